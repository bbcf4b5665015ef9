/**
 * A routine is plain float64 code for one instance that yields whenever it needs the problem's functions. The requests
 * of a whole batch are answered by one tensor call, so each instance keeps its own control flow and shares the cost.
 */
import { Scheduler, type Call, type Coroutine } from '../../core/scheduler.js';
import type { Tangent } from '../../device/evaluation/point-function.js';
import type { Level } from '../../model/traits.js';

export type { Tangent };

/** A function's value and subgradient at x. */
export interface Evaluation extends Tangent {
  x: Float64Array;
}

/** Sharp terms are left out: `Instance.whole` adds them. */
export interface Sample {
  x: Float64Array;
  upper: Tangent;
  lower: Tangent;
  constraints: Tangent[];
}

export interface Request {
  wanted: 'projection' | 'all' | Level;
  x: Float64Array;
  /** Float32 will do, so a GPU may answer. */
  isRough: boolean;
}

export type Pause = Request | Call;
export type Routine<Outcome = void> = Coroutine<Request, Outcome>;

export function* project(x: Float64Array): Routine<Float64Array> {
  return (yield { wanted: 'projection', x, isRough: false }) as Float64Array;
}

export function* sample(x: Float64Array, isRough = false): Routine<Sample> {
  return (yield { wanted: 'all', x, isRough }) as Sample;
}

export function* tangentOf(level: Level, x: Float64Array): Routine<Evaluation> {
  const at = (yield { wanted: level, x, isRough: false }) as Sample;
  const { value, gradient } = level === 'upper' ? at.upper : at.lower;
  return { x, value, gradient };
}

export function isFiniteTangent({ value, gradient }: Tangent): boolean {
  let total = value;
  for (let j = 0; j < gradient.length; j++) total += gradient[j];
  return Number.isFinite(total);
}

/** Undefined if the routine has not ended after so many requests. */
export function* within<Outcome>(requests: number, routine: Routine<Outcome>): Routine<Outcome | undefined> {
  const alone = new Scheduler([routine]);
  for (let made = 0, request = alone.resume(0); request && made < requests; made++)
    request = alone.resume(0, yield request);
  return alone.outcomes[0];
}
