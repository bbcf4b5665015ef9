// Compiles assembly/ and embeds the module as text, so that Node, bundlers and workers all load it the same way.
// Hexadecimal keeps the bytes aligned, and so compresses better than base64.
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const baseDir = fileURLToPath(new URL('assembly', import.meta.url));
const sources = readdirSync(baseDir).filter((name) => name.endsWith('.ts'));
const flags = ['-O3', '--noAssert', '--enable', 'simd', '--runtime', 'stub', '--use', 'abort='];
const memory = ['--importMemory', '--maximumMemory', '65536'];

let binary;
const { error } = await asc.main([...sources, '--baseDir', baseDir, '--outFile', 'kernels.wasm', ...flags, ...memory], {
  stderr: process.stderr,
  writeFile: (_name, contents) => void (binary = contents),
});
if (error) throw error;

const bytes = Buffer.from(binary);
// The import's two names, each after its length, and the code for a memory. Its flags come next.
const memoryImport = '\x03env\x06memory\x02';
writeFileSync(
  new URL('binary.generated.ts', import.meta.url),
  `export const BINARY: string = '${bytes.toString('hex')}';\n` +
    `export const MEMORY_FLAGS_AT: number = ${bytes.indexOf(memoryImport) + memoryImport.length};\n`,
);
