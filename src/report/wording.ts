/** Figures and findings as a person reads them, in the terminal and on a page alike. */
import { indicesWhere } from '../linalg/vector.js';
import type { Residuals, Result, Selection } from '../model/result.js';

export function figure(value: number, digits = 10): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e10 ? rounded.toExponential() : String(rounded);
}

/** A number of up to this many digits was typed, and is shown whole. */
const TYPED_DIGITS = 9;

/** A text for each value. Computed numbers are rounded, but never so far that two look alike. */
export function labelsFor<Value>(values: readonly Value[], digits = 6, typed = TYPED_DIGITS): Map<Value, string> {
  const labelOf = (value: Value): string => {
    if (typeof value !== 'number' || Number.isSafeInteger(value)) return String(value);
    return figure(value, Number(value.toPrecision(typed)) === value ? typed : digits);
  };
  const labels = new Map(values.map((value) => [value, labelOf(value)]));
  const areApart = new Set(labels.values()).size === labels.size;
  return areApart || digits >= 17 ? labels : labelsFor(values, digits + 1, typed);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function instanceLabel(instance: number, names?: readonly string[]): string {
  return names?.[instance] ?? `instance ${instance + 1}`;
}

export function residual(value: number): string {
  if (!Number.isFinite(value)) return 'unmeasured';
  return value === 0 ? '0' : value.toExponential(1);
}

export function describeResiduals({ feasibility, lower, upper }: Residuals): string {
  return `feasibility ${residual(feasibility)}, lower ${residual(lower)}, upper ${residual(upper)}`;
}

export function describeAccuracy(accuracy: number): string {
  return `x is off by about ${residual(accuracy)} of its size`;
}

export function describeSelection({ distance, gain, unique }: Selection): string {
  if (unique) return 'did not matter: the lower level has only one solution';
  const change = `${figure(distance, 4)} away from the first solution found, and better by ${figure(gain, 4)}`;
  if (unique === false)
    return distance > 0 ? `mattered: this point is ${change}` : 'mattered: there are other solutions';
  return distance > 0 ? `this point is ${change}` : 'the first solution found was already the best';
}

export const DENSE_TIE = 'the l1 level ties, and a point that is as good has more zeros: --vertex finds one';

export function describeLevels(levels: readonly number[]): string {
  return levels.map((value) => figure(value)).join(', then ');
}

export function describeWork(
  work: Pick<Result, 'iterations' | 'seconds'> & { method?: string; backend?: string },
): string {
  const { iterations, method, backend, seconds } = work;
  const how = method ? ` of ${method} on ${backend}` : '';
  return `${counted(iterations, 'iteration')}${how}, ${seconds.toFixed(2)} s`;
}

export function countNonZeros(values: Float64Array): number {
  return values.reduce((count, value) => count + Number(value !== 0), 0);
}

/** Every index of a short vector; of a long one, those of the largest entries that are not zero. */
export function entriesToShow(values: Float64Array, most: number): number[] {
  if (values.length <= most) return Array.from(values.keys());
  return indicesWhere(values.length, (j) => values[j] !== 0)
    .sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]))
    .slice(0, most);
}
