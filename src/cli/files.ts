/** Reading and writing files, with the system's failures put as input errors. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../core/errors.js';
import type { Piece } from '../formats/json.js';
import { grouped, MAX_BYTES } from '../formats/limits.js';
import { pathOf, type InputFile } from '../formats/source.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied, or another program has it open',
  EBUSY: 'another program has it open',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached the largest size allowed',
};

/** Any other error than the system's is given back as it is. */
export function fileFailure(verb: 'read' | 'write', path: string, error: unknown): unknown {
  const { code, syscall, message } = error as NodeJS.ErrnoException;
  return code && syscall ? new InputError(`cannot ${verb} ${path}: ${CAUSES[code] ?? message}`) : error;
}

export function onFile<T>(verb: 'read' | 'write', path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileFailure(verb, path, error);
  }
}

/** A pipe or a device does not say how long it is, so it is read piece by piece up to the limit. */
function readWithinLimit(descriptor: number): Uint8Array | undefined {
  const stats = fs.fstatSync(descriptor);
  if (stats.isFile()) return stats.size <= MAX_BYTES ? fs.readFileSync(descriptor) : undefined;
  const pieces: Buffer[] = [];
  const buffer = Buffer.alloc(1 << 16);
  for (let size = 0; size <= MAX_BYTES;) {
    const count = fs.readSync(descriptor, buffer);
    if (count === 0) return Buffer.concat(pieces);
    pieces.push(Buffer.from(buffer.subarray(0, count)));
    size += count;
  }
  return undefined;
}

/** The name may be `FILE:NAME`. */
export function readInput(name: string): InputFile {
  const path = pathOf(name);
  const data = onFile('read', path, () => {
    const descriptor = fs.openSync(path, 'r');
    try {
      return readWithinLimit(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  });
  if (!data) throw new InputError(`${path}: the file is too large: the limit is ${grouped(MAX_BYTES)} bytes`);
  return { name, data };
}

function statOf(path: string): fs.BigIntStats | undefined {
  return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
}

/** Writing goes through a link, and leaves the link in place. */
function destinationOf(path: string): string {
  return statOf(path) ? fs.realpathSync(path) : path;
}

function temporaryBeside(path: string): string {
  return join(dirname(path), `.${basename(path).slice(0, 100)}.${crypto.randomUUID()}.tmp`);
}

/** Fails now, before the solve, where writing would fail later or would replace an input under any of its names. */
export function checkWritable(path: string, inputs: readonly string[]): void {
  onFile('write', path, () => {
    const existing = statOf(path);
    if (existing) {
      if (!existing.isFile()) throw new InputError(`cannot write ${path}: it is not a plain file`);
      for (const input of inputs) {
        const stats = onFile('read', input, () => statOf(pathOf(input)));
        if (stats?.ino !== existing.ino || stats.dev !== existing.dev) continue;
        throw new InputError(`cannot write ${path}: it would overwrite the input ${input}`);
      }
      fs.accessSync(path, fs.constants.W_OK);
    }
    if (/[\\/]$/.test(path)) throw new InputError(`cannot write ${path}: it is a folder`);
    const trial = temporaryBeside(destinationOf(path));
    fs.writeFileSync(trial, '', { flag: 'wx' });
    fs.rmSync(trial);
  });
}

function writePieces(descriptor: number, pieces: Iterable<Piece>): void {
  try {
    for (const piece of pieces) fs.writeFileSync(descriptor, piece);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The path holds either its old content or all of the new, whenever the process ends. */
export function writeAtomically(path: string, content: string | Iterable<Piece>): void {
  onFile('write', path, () => {
    const destination = destinationOf(path);
    const temporary = temporaryBeside(destination);
    const mode = Number(statOf(destination)?.mode ?? 0o666) & 0o777;
    try {
      writePieces(fs.openSync(temporary, 'wx', mode), typeof content === 'string' ? [content] : content);
      fs.renameSync(temporary, destination);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  });
}
