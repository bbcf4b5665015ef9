/** Turns the numbers that callers give, in whatever container, into checked float64 copies. */
import type { Tensor } from '@tensorflow/tfjs';
import { exactValues } from '../../kernels/float64/exact.js';
import { readSingles } from '../../kernels/float64/singles.js';
import { InputError } from '../core/errors.js';
import { madeFrom, origins } from './digits.js';

export type VectorInput = ArrayLike<number> | Tensor;
/** One number for every entry, one vector for every instance, or a vector per instance. */
export type FieldInput = number | VectorInput | readonly VectorInput[];
/** One number for every instance, or a number per instance. */
export type ScalarsInput = number | VectorInput;

export type Field = number | readonly Float64Array[];
export type Scalars = readonly number[];

/** The infinity, if any, that the data may hold: bounds use one to mean "none". */
type Allowed = number | undefined;

// Recognised by shape, so that data is read without loading tf.js.
export function isTensor(value: unknown): value is Tensor {
  return typeof value === 'object' && value !== null && 'dataSync' in value && 'shape' in value;
}

function meantBy(singles: Float32Array): Float64Array {
  const values = new Float64Array(singles.length);
  origins.set(values, readSingles(singles, values));
  return values;
}

/** They may be shared, so do not write to them. */
export function valuesOf(tensor: Tensor): Float64Array {
  const values = exactValues.get(tensor.dataId) ?? tensor.dataSync();
  if (values instanceof Float32Array) return meantBy(values);
  return values instanceof Float64Array ? values : Float64Array.from(values);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !isList(value) && !isTensor(value);
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (isTensor(value)) return `a tensor of shape [${value.shape.join(', ')}]`;
  if (isList(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

function isAcceptable(value: unknown, allowed: Allowed): value is number {
  return typeof value === 'number' && (Number.isFinite(value) || value === allowed);
}

export function toNumber(value: unknown, name: string, allowed?: Allowed): number {
  if (isAcceptable(value, allowed)) return value;
  const wanted = allowed === undefined ? 'a finite number' : `a finite number or ${allowed}`;
  throw new InputError(`${name} must be ${wanted}, not ${describe(value)}`);
}

export function toCount(value: unknown, name: string, least = 1): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  throw new InputError(`${name} must be a whole number of at least ${least}, not ${describe(value)}`);
}

export function toVector(input: unknown, name: string, allowed?: Allowed): Float64Array {
  const list =
    isTensor(input) && input.rank === 1 ? valuesOf(input) : input instanceof Float32Array ? meantBy(input) : input;
  if (!isList(list)) throw new InputError(`${name} must be a vector of numbers, not ${describe(input)}`);
  const vector = new Float64Array(list.length);
  for (let i = 0; i < list.length; i++) {
    const value = list[i];
    vector[i] = isAcceptable(value, allowed) ? value : toNumber(value, `${name}[${i}]`, allowed);
  }
  return list instanceof Float64Array ? madeFrom(vector, [list]) : vector;
}

/** The rows of a rank-2 tensor or of an array of vectors; undefined for anything else. */
export function toRows(input: unknown, name: string, allowed?: Allowed): Float64Array[] | undefined {
  let rows: unknown[];
  if (isTensor(input) && input.rank === 2) {
    const [count, length] = input.shape;
    const values = valuesOf(input);
    rows = Array.from({ length: count }, (_, i) => madeFrom(values.subarray(i * length, (i + 1) * length), [values]));
  } else if (Array.isArray(input) && (isList(input[0]) || isTensor(input[0]))) {
    rows = input;
  } else {
    return undefined;
  }
  const vectors = Array.from(rows, (row, i) => toVector(row, `${name}[${i}]`, allowed));
  const ragged = vectors.findIndex((vector) => vector.length !== vectors[0].length);
  if (ragged < 0) return vectors;
  throw new InputError(
    `${name}[${ragged}] has ${vectors[ragged].length} entries, but ${name}[0] has ${vectors[0].length}`,
  );
}

export function toField(input: FieldInput, name: string, allowed?: Allowed): Field {
  if (typeof input === 'number') return toNumber(input, name, allowed);
  const rows = toRows(input, name, allowed) ?? [toVector(input, name, allowed)];
  if (rows.length === 0) throw new InputError(`${name} has no instances`);
  return rows;
}

/** A float32 number may be read as a decimal in one bound and not in the other. Bounds that came equal stay so. */
export function toBounds(min: FieldInput, max: FieldInput, minName: string, maxName: string): [Field, Field] {
  const [least, most] = [toField(min, minName, -Infinity), toField(max, maxName, Infinity)];
  if (typeof least === 'number' || typeof most === 'number' || least.length !== most.length) return [least, most];
  least.forEach((low, instance) => {
    const high = most[instance];
    for (let k = 0; origins.has(low) && origins.has(high) && k < low.length; k++) {
      if (Math.fround(low[k]) === high[k]) high[k] = low[k];
      else if (Math.fround(high[k]) === low[k]) low[k] = high[k];
    }
  });
  return [least, most];
}

export function toScalars(input: ScalarsInput, name: string, least = -Infinity): Scalars {
  const values = isList(input) || isTensor(input) ? Array.from(toVector(input, name)) : [toNumber(input, name)];
  if (values.length === 0) throw new InputError(`${name} is empty`);
  const small = values.find((value) => value < least);
  if (small !== undefined) throw new InputError(`${name} must be at least ${least}, not ${small}`);
  return values;
}

/** An instance's entry in a list that holds either one entry for all instances or one each. */
export function pick<T>(list: readonly T[], instance: number): T {
  return list[list.length === 1 ? 0 : instance];
}

/** An instance's vector. It may be shared, so do not write to it. */
export function fieldAt(field: Field, instance: number, length: number): Float64Array {
  return typeof field === 'number' ? new Float64Array(length).fill(field) : pick(field, instance);
}

/** How many instances the data spells out; 1 means that all share it. */
export function instanceCount(data: Field | Scalars): number {
  return typeof data === 'number' ? 1 : data.length;
}

export function requireLength(field: Field, length: number, name: string, reason: string): void {
  if (typeof field === 'number' || field[0].length === length) return;
  const isTurned = field.length === length && length > 1;
  const hint = isTurned ? `. It is ${length} × ${field[0].length}, and each row is an instance: transpose it` : '';
  throw new InputError(`${name} has ${field[0].length} entries, but ${reason}${hint}`);
}
