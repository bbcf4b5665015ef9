/** Numbers with a shape: a named variable's values, or named data. */
import type { Tensor } from '@tensorflow/tfjs';
import { InputError } from '../core/errors.js';
import { concatenate } from '../linalg/vector.js';
import { describe, isList, isTensor, toVector, valuesOf } from './data.js';
import { madeFrom } from './digits.js';

export type Shape = readonly number[];
export type ShapedInput = number | ArrayLike<number> | Tensor | readonly ShapedInput[];
export type Nested = number | Nested[];

export interface Shaped {
  readonly shape: Shape;
  /** Row by row. */
  readonly values: Float64Array;
}

export const sizeOf = (shape: Shape): number => shape.reduce((size, length) => size * length, 1);
export const shapeText = (shape: Shape): string => `[${shape.join(', ')}]`;
export const isSameShape = (a: Shape, b: Shape): boolean => a.length === b.length && a.every((own, k) => own === b[k]);

function numberAt(value: unknown, name: () => string): number {
  if (typeof value === 'number' && !Number.isNaN(value)) return value;
  throw new InputError(`${name()} must be a number, not ${describe(value)}`);
}

/** A copy. It may hold infinities, since a bound uses one to mean "none". */
export function toShaped(input: unknown, name: string): Shaped {
  if (isTensor(input)) {
    if (input.isDisposed) throw new InputError(`${name} is a tensor that has been disposed of`);
    const values = valuesOf(input);
    if (values.some(Number.isNaN)) throw new InputError(`${name} holds NaN`);
    return { shape: input.shape, values: madeFrom(values.slice(), [values]) };
  }
  if (typeof input === 'number') return { shape: [], values: Float64Array.of(numberAt(input, () => name)) };
  if (!isList(input)) throw new InputError(`${name} must be a number, an array or a tensor, not ${describe(input)}`);
  if (input instanceof Float32Array && input.every(Number.isFinite))
    return { shape: [input.length], values: toVector(input, name) };
  if (!isList(input[0]) && !isTensor(input[0])) {
    const values = new Float64Array(input.length);
    for (let k = 0; k < values.length; k++) values[k] = numberAt(input[k], () => `${name}[${k}]`);
    return { shape: [values.length], values: input instanceof Float64Array ? madeFrom(values, [input]) : values };
  }
  const parts = Array.from(input, (part, k) => toShaped(part, `${name}[${k}]`));
  parts.forEach((part, k) => requireShape(part.shape, `${name}[${k}]`, parts[0].shape, `${name}[0]`));
  const rows = parts.map(({ values }) => values);
  return { shape: [parts.length, ...parts[0].shape], values: madeFrom(concatenate(rows), rows) };
}

export function requireShape(given: Shape, name: string, wanted: Shape, whose: string): void {
  if (!isSameShape(given, wanted))
    throw new InputError(`${name} has the shape ${shapeText(given)}, but ${whose} has ${shapeText(wanted)}`);
}

/** The entries along the first axis, which share the values. */
export function unstacked({ shape: [count, ...rest], values }: Shaped): Float64Array[] {
  const size = sizeOf(rest);
  return Array.from({ length: count }, (_, k) => madeFrom(values.subarray(k * size, (k + 1) * size), [values]));
}

export function nested(values: Float64Array, shape: Shape, first = 0): Nested {
  if (shape.length === 0) return values[first];
  const [list, rest] = [new Array<Nested>(shape[0]), shape.slice(1)];
  for (let k = 0, size = sizeOf(rest); k < list.length; k++) list[k] = nested(values, rest, first + k * size);
  return list;
}

/** `flow[0,0]`, `flow[0,1]` and so on. A single number goes by the name alone. */
export function entryNames(name: string, shape: Shape): string[] {
  let names = [name];
  shape.forEach((length, axis) => {
    const [before, after] = [axis === 0 ? '[' : ',', axis === shape.length - 1 ? ']' : ''];
    const longer: string[] = [];
    for (const start of names) for (let k = 0; k < length; k++) longer.push(`${start}${before}${k}${after}`);
    names = longer;
  });
  return names;
}
