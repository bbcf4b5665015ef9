/** The library's calls as users make them: each also takes a problem with named variables. */
import type { FieldInput } from '../../model/data.js';
import type { Options } from '../../model/options.js';
import type { Problem } from '../../model/problem.js';
import type { Ranges } from '../../model/ranges.js';
import type { Result } from '../../model/result.js';
import type { Verification } from '../../model/verification.js';
import * as distances from '../distance.js';
import type { Distance, LowerProblem } from '../distance.js';
import { mustWait, tensorParts, whenLoaded } from '../lazy-tensors.js';
import { deferred, prepare as prepareFlat, type Prepared } from '../prepare.js';
import * as ranging from '../ranges.js';
import type { RangesOptions } from '../ranges.js';
import * as solving from '../solve.js';
import type { Sweep } from '../sweep/points.js';
import type { SweepPoint } from '../sweep/run.js';
import { sweep as sweepFlat, type SweepOptions } from '../sweep/sweep.js';
import * as verifying from '../verify.js';
import type { VerifyOptions } from '../verify.js';
import {
  isNamed,
  type NamedLowerProblem,
  type NamedProblem,
  type NamedResult,
  type Point,
  type Variables,
} from './types.js';

function flatten(problem: unknown): Problem {
  return isNamed(problem) ? tensorParts().flatten(problem) : (problem as Problem);
}

function callFlat<Rest extends unknown[], Outcome>(
  call: (problem: Problem, ...rest: Rest) => Outcome | Promise<Outcome>,
  problem: unknown,
  ...rest: Rest
): Promise<Outcome> {
  return whenLoaded((own: unknown, ...others: Rest) => call(flatten(own), ...others), problem, ...rest);
}

function callAt<Settings, Outcome>(
  call: (problem: Problem, point: FieldInput, options: Settings) => Promise<Outcome>,
  ...given: [problem: unknown, point: unknown, options: Settings]
): Promise<Outcome> {
  return whenLoaded(
    (problem, point, options) => {
      const flat = isNamed(problem) ? tensorParts().flattenWith(problem, point) : [problem, point];
      return call(...(flat as [Problem, FieldInput]), options);
    },
    ...given,
  );
}

/** Finds the point that minimises `upper` among those that minimise `lower` on the set. */
export function solve<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, options?: Options): Promise<NamedResult<V, C>>;
export function solve(problem: Problem, options?: Options): Promise<Result>;
export async function solve(problem: unknown, options?: Options): Promise<Result> {
  return callFlat(solving.solve, problem, options);
}

/** Solves every instance of the problem, and gives one result for each. */
export function solveBatch<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, options?: Options): Promise<NamedResult<V, C>[]>;
export function solveBatch(problem: Problem, options?: Options): Promise<Result[]>;
export async function solveBatch(problem: unknown, options?: Options): Promise<Result[]> {
  return callFlat(solving.solveBatch, problem, options);
}

/** Keeps what solves of one problem share, for solves with other settings or data. */
export function prepare<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, options?: Options): Prepared<NamedResult<V, C>>;
export function prepare(problem: Problem, options?: Options): Prepared;
export function prepare(problem: unknown, options?: Options): Prepared {
  return mustWait(problem) ? deferred(callFlat(prepareFlat, problem, options)) : prepareFlat(flatten(problem), options);
}

/** Solves the problem at every point of a grid or a list, and gives the points in their order. */
export function sweep<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(
  problem: NamedProblem<V, D, I, C>,
  settings: Sweep,
  options?: SweepOptions,
): Promise<(SweepPoint & Partial<Pick<NamedResult<V, C>, 'values' | 'prices'>>)[]>;
export function sweep(problem: Problem, settings: Sweep, options?: SweepOptions): Promise<SweepPoint[]>;
export async function sweep(problem: unknown, settings: Sweep, options?: SweepOptions): Promise<SweepPoint[]> {
  return callFlat(sweepFlat, problem, settings, options);
}

/** How far the point is from the nearest solution of the lower level. */
export function distance<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(
  problem: NamedLowerProblem<V, D, I, C>,
  point: Point<NoInfer<V>>,
  options?: Options,
): Promise<NamedResult<V, C> & Distance>;
export function distance(problem: LowerProblem, point: FieldInput, options?: Options): Promise<Distance>;
export async function distance(problem: unknown, point: unknown, options?: Options): Promise<Distance> {
  return callAt(distances.distance, problem, point, options);
}

/** For each instance. The points may themselves make the batch. */
export function distanceBatch<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(
  problem: NamedLowerProblem<V, D, I, C>,
  points: Point<NoInfer<V>> | readonly Point<NoInfer<V>>[],
  options?: Options,
): Promise<(NamedResult<V, C> & Distance)[]>;
export function distanceBatch(problem: LowerProblem, points: FieldInput, options?: Options): Promise<Distance[]>;
export async function distanceBatch(problem: unknown, points: unknown, options?: Options): Promise<Distance[]> {
  return callAt(distances.distanceBatch, problem, points, options);
}

/** Whether the point is feasible and solves each level, with the residuals and multipliers that show it. */
export function verify<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, point: Point<NoInfer<V>>, options?: VerifyOptions): Promise<Verification>;
export function verify(problem: Problem, point: FieldInput, options?: VerifyOptions): Promise<Verification>;
export async function verify(problem: unknown, point: unknown, options?: VerifyOptions): Promise<Verification> {
  return callAt(verifying.verify, problem, point, options);
}

/** For each instance. The points may themselves make the batch. */
export function verifyBatch<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(
  problem: NamedProblem<V, D, I, C>,
  points: Point<NoInfer<V>> | readonly Point<NoInfer<V>>[],
  options?: VerifyOptions,
): Promise<Verification[]>;
export function verifyBatch(problem: Problem, points: FieldInput, options?: VerifyOptions): Promise<Verification[]>;
export async function verifyBatch(problem: unknown, points: unknown, options?: VerifyOptions): Promise<Verification[]> {
  return callAt(verifying.verifyBatch, problem, points, options);
}

/** Each variable's least and greatest value among the lower level's solutions, with any slack or noise. */
export function ranges<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedLowerProblem<V, D, I, C>, options?: RangesOptions): Promise<Ranges>;
export function ranges(problem: LowerProblem, options?: RangesOptions): Promise<Ranges>;
export async function ranges(problem: unknown, options?: RangesOptions): Promise<Ranges> {
  return callFlat(ranging.ranges, problem, options);
}

/** For each instance. */
export function rangesBatch<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedLowerProblem<V, D, I, C>, options?: RangesOptions): Promise<Ranges[]>;
export function rangesBatch(problem: LowerProblem, options?: RangesOptions): Promise<Ranges[]>;
export async function rangesBatch(problem: unknown, options?: RangesOptions): Promise<Ranges[]> {
  return callFlat(ranging.rangesBatch, problem, options);
}
