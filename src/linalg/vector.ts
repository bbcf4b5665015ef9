export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** NaN if any entry is. */
export function maxAbs(a: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i]));
  return largest;
}

/** The Euclidean norm, safe from overflow and underflow. */
export function norm(a: Float64Array): number {
  const squared = dot(a, a);
  if (squared > 1e-280 && squared < 1e280) return Math.sqrt(squared);
  const scale = maxAbs(a);
  if (scale === 0 || !Number.isFinite(scale)) return scale;
  const scaled = a.map((value) => value / scale);
  return scale * Math.sqrt(dot(scaled, scaled));
}

export function sum(a: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i];
  return total;
}

/** a + factor * b */
export function plus(a: Float64Array, b: Float64Array, factor = 1): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

export function minus(a: Float64Array, b: Float64Array): Float64Array {
  return plus(a, b, -1);
}

/** The product with a number, or entry by entry with a vector. */
export function times(a: Float64Array, b: Float64Array | number): Float64Array {
  const out = new Float64Array(a.length);
  if (typeof b === 'number') for (let i = 0; i < a.length; i++) out[i] = a[i] * b;
  else for (let i = 0; i < a.length; i++) out[i] = a[i] * b[i];
  return out;
}

export function concatenate(parts: readonly ArrayLike<number>[]): Float64Array {
  const out = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    out.set(part, at);
    at += part.length;
  }
  return out;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** part / whole, where nothing out of nothing is 0. */
export function ratio(part: number, whole: number): number {
  return part === 0 ? 0 : part / whole;
}

/** The power of two nearest to 1 / size: scaling by it changes no digits. */
export function unitScale(size: number): number {
  return size > 0 ? 2 ** clamp(-Math.round(Math.log2(size)), -1000, 1000) : 1;
}

export function filled(length: number, value: number): Float64Array {
  return new Float64Array(length).fill(value);
}

/** From one allocation, which costs far less than one each. */
export function zeroVectors(...lengths: number[]): Float64Array[] {
  const all = new Float64Array(lengths.reduce((total, length) => total + length, 0));
  let end = 0;
  return lengths.map((length) => all.subarray(end, (end += length)));
}

export function indicesWhere(length: number, holds: (index: number) => boolean): number[] {
  const indices: number[] = [];
  for (let index = 0; index < length; index++) if (holds(index)) indices.push(index);
  return indices;
}

export function gather(a: Float64Array, indices: readonly number[]): Float64Array {
  const out = new Float64Array(indices.length);
  for (let k = 0; k < indices.length; k++) out[k] = a[indices[k]];
  return out;
}

/** Writes the values into the target at the given places, and returns the target. */
export function scatter(target: Float64Array, indices: readonly number[], values: Float64Array): Float64Array {
  for (let k = 0; k < indices.length; k++) target[indices[k]] = values[k];
  return target;
}

export function absolute(a: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = Math.abs(a[i]);
  return out;
}

/** a / b, entry by entry. */
export function over(a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] / b[i];
  return out;
}

export function rootMeanSquare(a: Float64Array): number {
  return a.length && norm(a) / Math.sqrt(a.length);
}

/** Zeroes the values that are within this share of their terms, in place. */
export function withoutRounding(values: Float64Array, terms: Float64Array, share: number): Float64Array {
  for (let k = 0; k < values.length; k++) if (Math.abs(values[k]) <= share * terms[k]) values[k] = 0;
  return values;
}
