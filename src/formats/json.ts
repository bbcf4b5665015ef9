/** JSON in which typed arrays are plain ones. It has no infinity, so a figure that was not measured is null. */
import { printList } from '../../kernels/wasm/decimals.js';

/** A part of a file or of a stream. Text is written as UTF-8. */
export type Piece = string | Uint8Array;

/** From this length, a list is a piece by itself. */
const LONG_LIST = 2000;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Several times faster than `Array.from`. */
function plainArray(values: Float64Array): number[] {
  const plain: number[] = [];
  for (let k = 0; k < values.length; k++) plain.push(values[k]);
  return plain;
}

/** A replacer would do the same, but is called for every number. What holds no typed array is not copied. */
function withPlainArrays(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (ArrayBuffer.isView(value)) return plainArray(value as Float64Array);
  if (Array.isArray(value)) return value.some(isObject) ? value.map(withPlainArrays) : value;
  const members = value as Record<string, unknown>;
  let copy: typeof members | undefined;
  for (const key of Object.keys(members)) {
    const plain = withPlainArrays(members[key]);
    if (plain !== members[key]) (copy ??= { ...members })[key] = plain;
  }
  return copy ?? value;
}

export function toJson(value: unknown): string {
  return JSON.stringify(withPlainArrays(value));
}

function isLongList(value: unknown): value is object {
  return (value instanceof Float64Array || (Array.isArray(value) && !isObject(value[0]))) && value.length >= LONG_LIST;
}

function holdsLongList(value: unknown): boolean {
  if (isLongList(value)) return true;
  if (!isObject(value) || ArrayBuffer.isView(value)) return false;
  return (Array.isArray(value) ? value : Object.values(value)).some(holdsLongList);
}

/** Writes what `toJson` does, but in pieces, and long lists far sooner. */
export class JsonWriter {
  /** The instances of a batch share their names, which must not change meanwhile. */
  private readonly lists = new WeakMap<object, Uint8Array>();

  /** A line for each value. Short lines come together, since each piece costs a write. */
  *lines(values: readonly unknown[]): Generator<Piece> {
    let text = '';
    for (const value of values) {
      for (const piece of this.pieces(value)) {
        if (typeof piece === 'string') text += piece;
        if (typeof piece === 'string' && text.length < 2 ** 20) continue;
        if (text) yield text;
        if (typeof piece !== 'string') yield piece;
        text = '';
      }
      text += '\n';
    }
    yield text;
  }

  private *pieces(value: unknown): Generator<Piece> {
    if (!holdsLongList(value)) yield toJson(value) ?? 'null';
    else if (value instanceof Float64Array) {
      yield `[${toJson(value[0])}`;
      yield* printList(value.subarray(1));
      yield ']';
    } else if (isLongList(value)) {
      if (!this.lists.has(value)) this.lists.set(value, new TextEncoder().encode(toJson(value)));
      yield this.lists.get(value) as Uint8Array;
    } else {
      const isList = Array.isArray(value);
      const members = Object.entries(value as object).filter(([, item]) => isList || item !== undefined);
      for (const [k, [key, item]] of members.entries()) {
        yield `${k > 0 ? ',' : isList ? '[' : '{'}${isList ? '' : `${JSON.stringify(key)}:`}`;
        yield* this.pieces(item);
      }
      yield isList ? ']' : '}';
    }
  }
}
