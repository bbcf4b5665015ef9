/** The software Vulkan driver that Chromium ships, for a Linux machine without a GPU on which `webgpu` was named. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { findPackage } from './peer.js';

const LOADER = 'libvulkan.so.1';
const MANIFEST = 'vk_swiftshader_icd.json';
const LIBRARY = 'libvk_swiftshader.so';
const BROWSER_FOLDERS = ['/usr/lib/chromium', '/usr/lib64/chromium-browser', '/opt/google/chrome'];
const RTLD_NODELETE = 0x1000;

function packagedArchive(): string | undefined {
  const entry = findPackage('@sparticuz/chromium');
  const archive = entry && join(dirname(entry), '../../bin/swiftshader.tar.br');
  return archive && process.arch === 'x64' && existsSync(archive) ? archive : undefined;
}

/** Into a fresh private folder: code must not be loaded from a path that another user could have prepared. */
function unpack(archive: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-swiftshader-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const input = brotliDecompressSync(readFileSync(archive));
  execFileSync('tar', ['-xof', '-', '-C', folder, LOADER, MANIFEST, LIBRARY], { input });
  return folder;
}

/** Dawn asks for the Vulkan loader by name, which finds one that is already in the process. */
function preload(library: string): void {
  try {
    process.dlopen({ exports: {} }, library, constants.dlopen.RTLD_LAZY | RTLD_NODELETE);
  } catch {
    // Node objects that it is no add-on, but it stays loaded.
  }
}

let found: string | undefined;

function findFolder(): string | undefined {
  const installed = BROWSER_FOLDERS.find((folder) => existsSync(join(folder, MANIFEST)));
  const archive = packagedArchive();
  return installed ?? (archive && unpack(archive));
}

/**
 * Does the work with Chromium's Vulkan loader, pointed at SwiftShader unless the user has named a driver. Undefined if
 * no browser here has it.
 */
export async function withSwiftShader<T>(work: () => Promise<T>): Promise<T | undefined> {
  if (process.platform !== 'linux' || !(found ??= findFolder())) return undefined;
  preload(join(found, LOADER));
  if (process.env.VK_ICD_FILENAMES) return work();
  process.env.VK_ICD_FILENAMES = join(found, MANIFEST);
  try {
    return await work();
  } finally {
    delete process.env.VK_ICD_FILENAMES;
  }
}
