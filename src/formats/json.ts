/** JSON in which typed arrays are plain ones. It has no infinity, so a figure that was not measured is null. */

/** A part of a file or of a stream. Text is written as UTF-8. */
export type Piece = string | Uint8Array;

const PIECE_LENGTH = 2 ** 20;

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

/** Short texts come together, since each piece costs a write. The whole may be too long for one string. */
export function* inPieces(texts: Iterable<string>): Generator<string> {
  let piece = '';
  for (const text of texts) {
    piece += text;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

export function* jsonLines(values: readonly unknown[]): Generator<string> {
  for (const value of values) yield `${toJson(value)}\n`;
}

/** One line, an entry at a time. */
export function* jsonList(values: readonly unknown[]): Generator<string> {
  yield '[';
  for (const [k, value] of values.entries()) yield `${k > 0 ? ',' : ''}${toJson(value)}`;
  yield ']\n';
}
