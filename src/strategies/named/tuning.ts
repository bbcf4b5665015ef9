/** One instance's parameters: the caller's where given, and otherwise the method's defaults. */
import { pick } from '../../model/data.js';
import type { CheckedParameters, CheckedSchedule } from '../../model/parameters.js';
import type { Schedule } from '../../model/schedules.js';

/** With `term`, the caller has spelled it out. Nothing is then known of its limit, and it passes for whatever is asked. */
export type Sequence = Record<keyof Schedule, number> & { term?: (k: number) => number };

export function termOf({ initial, power, delay, ratio, term }: Sequence, k: number): number {
  return term ? term(k) : (initial * ratio ** k) / (1 + k / delay) ** power;
}

export function decaying(initial: number, power: number, delay = 1): Sequence {
  return { initial, power, delay, ratio: 1 };
}

/** The instance's own fields of the schedule, and the fallback's for the rest. */
export function sequenceOf(schedule: CheckedSchedule | undefined, instance: number, fallback: Sequence): Sequence {
  if (!schedule) return fallback;
  const fields = Object.entries(schedule).map(([field, values]) => [field, pick<unknown>(values, instance)]);
  return { ...fallback, term: undefined, ...Object.fromEntries(fields) };
}

export const vanishes = ({ power, ratio, term }: Sequence): boolean => !!term || power > 0 || ratio < 1;
export const isSummable = ({ power, ratio, term }: Sequence): boolean => !!term || power > 1 || ratio < 1;
export const isConstant = (sequence: Sequence): boolean => !!sequence.term || !vanishes(sequence);

/** Whether a / b tends to 0. */
export function vanishesFaster(a: Sequence, b: Sequence): boolean {
  return !!(a.term ?? b.term) || (a.ratio === b.ratio ? a.power > b.power : a.ratio < b.ratio);
}

/** The conditions of a convergence theorem, each in words, with whether it holds. */
export type Conditions = Record<string, boolean>;

export function vanishesSlowly(key: string, sequence: Sequence): Conditions {
  return {
    [`${key} tends to 0`]: vanishes(sequence),
    [`the sum of ${key} is infinite`]: !!sequence.term || !isSummable(sequence),
  };
}

export class Tuning {
  constructor(
    private readonly parameters: CheckedParameters,
    private readonly instance: number,
    private readonly warn: (condition: string, instance: number) => void,
  ) {}

  /** The numbers and switches that the caller has set. */
  get given(): Record<string, number | boolean | undefined> {
    const { numbers, switches } = this.parameters;
    return { ...switches, ...Object.fromEntries(Object.keys(numbers).map((key) => [key, this.number(key)])) };
  }

  isGiven(key: string): boolean {
    return Object.values(this.parameters).some((kind) => Object.hasOwn(kind, key));
  }

  number(key: string): number | undefined {
    const values = this.parameters.numbers[key];
    return values && pick(values, this.instance);
  }

  sequence(key: string, fallback: Sequence): Sequence {
    return sequenceOf(this.parameters.schedules[key], this.instance, fallback);
  }

  /** Warns of each that is broken. */
  expect(conditions: Conditions): void {
    for (const [condition, holds] of Object.entries(conditions)) if (!holds) this.warn(condition, this.instance);
  }
}
