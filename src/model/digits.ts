/** How many digits the data of a level or a set carry. */
import type { Origin } from '../../kernels/float64/singles.js';
import type { Matrix } from '../linalg/matrix.js';

export const SINGLE_DIGITS = 7;

/** What is left out is as good as a double. */
export interface Digits {
  /** Of the matrix or the Hessian. */
  readonly matrix?: number;
  /** Of a linear cost, or of the bounds of a set's rows. */
  readonly vector?: number;
  /** Set where they follow from the data's type. */
  readonly isImplied?: boolean;
  /** Set once the matrix has the rank that they support. Otherwise it gets that when it is solved. */
  readonly hasRank?: boolean;
}

export interface WithDigits {
  /** Absent for exact data. */
  readonly digits?: Digits;
}

/** The arrays that were read from float32 numbers. */
export const origins = new WeakMap<Float64Array, Origin>();

/** Notes that the array holds the numbers of these others. */
export function madeFrom(made: Float64Array, sources: readonly Float64Array[]): Float64Array {
  if (sources.some((source) => origins.get(source) === 'rounded')) origins.set(made, 'rounded');
  else if (sources.every((source) => origins.has(source))) origins.set(made, 'decimal');
  return made;
}

export function matrixFrom<M extends Matrix>(made: M, source: Pick<Matrix, 'values'>): M {
  madeFrom(made.values, [source.values]);
  return made;
}

export function singleDigits(ofMatrix: boolean, ofVector: boolean): WithDigits {
  if (!ofMatrix && !ofVector) return {};
  const digits = { ...(ofMatrix && { matrix: SINGLE_DIGITS }), ...(ofVector && { vector: SINGLE_DIGITS }) };
  return { digits: { ...digits, isImplied: true } };
}

const isRounded = (values: Float64Array): boolean => origins.get(values) === 'rounded';

export function impliedDigits(
  matrices: readonly Pick<Matrix, 'values'>[],
  ...vectors: (number | readonly Float64Array[])[]
): WithDigits {
  return singleDigits(
    matrices.some(({ values }) => isRounded(values)),
    vectors.some((field) => typeof field !== 'number' && field.some(isRounded)),
  );
}

export function digitsOf(part: object | undefined): Digits | undefined {
  return (part as WithDigits | undefined)?.digits;
}

/** Plain data with its float32 numbers as they came, in place of the decimals that they stand for, and without `digits`. */
export function asStored<T>(data: T): T {
  const copies = new Map<object, unknown>();
  const copyOf = (item: object): unknown => {
    if (item instanceof Float64Array) return origins.has(item) ? item.map(Math.fround) : item;
    if (Array.isArray(item)) return item.map(visit);
    if (Object.getPrototypeOf(item) !== Object.prototype) return item;
    return Object.fromEntries(
      Object.entries(item).flatMap(([key, own]) => (key === 'digits' ? [] : [[key, visit(own)]])),
    );
  };
  const visit = (item: unknown): unknown => {
    if (typeof item !== 'object' || item === null) return item;
    if (!copies.has(item)) copies.set(item, copyOf(item));
    return copies.get(item);
  };
  return visit(data) as T;
}
