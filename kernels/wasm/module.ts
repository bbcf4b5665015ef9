import { BINARY, MEMORY_FLAGS_AT } from './binary.generated.js';
import { isShared, memory } from './heap.js';

const SHARED_FLAG = 2;

let module: WebAssembly.Module | undefined;
let instance: WebAssembly.Instance | undefined;

export function compiled(): WebAssembly.Module {
  if (!module) {
    const bytes = new Uint8Array(BINARY.length / 2);
    for (let k = 0; k < BINARY.length; k++) {
      const code = BINARY.charCodeAt(k);
      bytes[k >> 1] = (bytes[k >> 1] << 4) | ((code & 15) + 9 * (code >> 6));
    }
    // A module must declare whether its memory is shared, and nothing else in it depends on that.
    if (isShared) bytes[MEMORY_FLAGS_AT] |= SHARED_FLAG;
    module = new WebAssembly.Module(bytes);
  }
  return module;
}

/** The functions of assembly/, compiled on first use. Each wrapper declares the signatures that it calls. */
export function wasm<Functions>(): Functions {
  instance ??= new WebAssembly.Instance(compiled(), { env: { memory } });
  return instance.exports as Functions;
}
