/**
 * The numbers that were typed. tf.js turns a literal into `new Float32Array(numbers)` and hands that straight to the
 * backend, with no hook between. So for the length of one synchronous call the constructor notes its last argument.
 */
const Native = Float32Array;

let converted: Float32Array | undefined;
let typed: ArrayLike<number> | undefined;

/** Makes ordinary Float32Arrays, and has the same prototype and statics. */
function Noting(...given: unknown[]): Float32Array {
  const [source] = given;
  const isPlain = new.target === Noting && given.length === 1;
  const array = isPlain ? new Native(source as number) : Reflect.construct(Native, given, new.target);
  if (Array.isArray(source)) [converted, typed] = [array, source];
  return array;
}
Object.setPrototypeOf(Noting, Native).prototype = Native.prototype;

export function withLiterals<T>(work: () => T): T {
  if (Float32Array !== Native) return work();
  Reflect.set(globalThis, 'Float32Array', Noting);
  try {
    return work();
  } finally {
    Reflect.set(globalThis, 'Float32Array', Native);
    converted = typed = undefined;
  }
}

/** The doubles that the array was just rounded from, unless either has been changed since. */
export function literalsOf(array: Float32Array): ArrayLike<number> | undefined {
  if (array !== converted || typed?.length !== array.length) return undefined;
  for (let k = 0; k < array.length; k++) if (!Object.is(Math.fround(typed[k]), array[k])) return undefined;
  return typed;
}
