/** A method's parameters, as the caller gives them. */
import { isRecord, type ScalarsInput, type VectorInput } from './data.js';

/**
 * The sequence initial · ratioᵏ / (1 + k / delay)^power, for k = 0, 1, …
 * Each field is one number or a number per instance, and one that is left out keeps the method's default.
 */
export interface Schedule {
  initial?: ScalarsInput;
  power?: ScalarsInput;
  delay?: ScalarsInput;
  ratio?: ScalarsInput;
}

/** A schedule spelled out: a function of k = 0, 1, …, or its first terms, of which the last holds from then on. */
export type Terms = ((k: number) => number) | { values: VectorInput };

/** Where a schedule is due, numbers stand for its `initial`, and a list of `Terms` has one for each instance. */
export type Parameters = Record<string, ScalarsInput | Schedule | Terms | readonly Terms[] | boolean | undefined>;

export function isTerms(value: unknown): value is Terms {
  return typeof value === 'function' || (isRecord(value) && 'values' in value);
}

/** initial / (1 + k / delay)^power */
export function powerSchedule(initial: ScalarsInput, power: ScalarsInput = 1, delay: ScalarsInput = 1): Schedule {
  return { initial, power, delay, ratio: 1 };
}

/** initial · ratioᵏ */
export function geometricSchedule(initial: ScalarsInput, ratio: ScalarsInput): Schedule {
  return { initial, power: 0, ratio };
}
