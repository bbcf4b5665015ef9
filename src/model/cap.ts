/** Slack, noise, a ball and a constraint each leave the points at which some value is at most a cap. */
import { TOLERANCES } from '../core/tolerances.js';
import { norm, ratio } from '../linalg/vector.js';
import { pick } from './data.js';
import { termsAt, valueAt } from './evaluate.js';
import { squaredNorm, type BuiltInObjective, type Objective } from './objectives.js';
import type { CheckedProblem } from './problem.js';
import { radiusOf, type WithSet } from './sets.js';
import { constraintName } from './traits.js';

export interface Cap {
  readonly most: number;
  /** The level's optimum, or a bound below it. A constraint has none. */
  readonly least?: number;
}

/** By how much the value is off the cap beyond rounding, as a share of the slack. Positive where it is above. */
export function excessOver({ most, least }: Cap, value: number): number {
  const excess = Math.max(0, Math.abs(value - most) - TOLERANCES.capRounding * Math.abs(most));
  return (Math.sign(value - most) * excess) / (least === undefined ? Math.abs(most) || 1 : most - least);
}

/** A bound on a level with slack, a constraint, or a Euclidean ball. */
export interface Capped<O extends Objective = Objective> extends Cap {
  readonly objective: O;
  /** What its multiplier weighs. */
  readonly owner: Objective | 'ball';
  /** For a constraint or a ball: its name in messages. */
  readonly name?: string;
  /** For a level with slack: the point at which it is least. */
  readonly minimiser?: Float64Array;
}

export type Constrained = Pick<CheckedProblem, 'caps' | 'constraints'>;

const HALF_SQUARED_NORM = squaredNorm();

/** What the set's rows and bounds leave out: a Euclidean ball, the constraints that were read, and the opaque ones. */
export function capsOf(problem: WithSet & Partial<Constrained>, instance: number): Capped[] {
  const { caps = [], constraints = [] } = problem;
  const radius = radiusOf(problem, instance, 2);
  const ball = {
    objective: HALF_SQUARED_NORM,
    owner: 'ball',
    name: 'the ball',
    most: radius ** 2 / 2,
    least: 0,
  } as const;
  return [
    ...(radius > 0 && radius < Infinity ? [ball] : []),
    ...caps.map(({ objective, most, name }) => ({ objective, owner: objective, most: pick(most, instance), name })),
    ...constraints.map((objective, k) => ({ objective, owner: objective, most: 0, name: constraintName(k) })),
  ];
}

/** The same at a point. `terms` is the size of the value's first-order terms, by which a constraint is measured. */
export function excessBeside({ most, least }: Cap, value: number, terms: number): number {
  const size = Math.abs(most) + terms;
  const excess = Math.max(0, Math.abs(value - most) - TOLERANCES.capRounding * size);
  return Math.sign(value - most) * ratio(excess, least === undefined ? size : most - least);
}

export function excessAt(cap: Capped<BuiltInObjective>, x: Float64Array, instance: number): number {
  return excessBeside(cap, valueAt(cap.objective, x, instance), termsAt(cap.objective, x, instance));
}

export function opaqueExcess(
  cap: Cap,
  x: Float64Array,
  { value, gradient }: { value: number; gradient: Float64Array },
): number {
  return excessBeside(cap, value, norm(gradient) * norm(x));
}
