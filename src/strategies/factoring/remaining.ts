/** What the levels so far leave for the next one to choose from. */
import type { Task } from '../../core/task.js';
import { worstOf, type ProgramResiduals } from '../../certify/program-residuals.js';
import type { Step } from '../../model/answer.js';
import type { Capped } from '../../model/cap.js';
import type { Solution } from '../../solvers/program/search.js';
import type { Failure } from '../../solvers/failure.js';
import type { Minimum } from './minimise.js';
import type { SolutionSet } from './solution-set.js';

/** A level's own conditions at a point that a later level chose. */
export interface Condition {
  residualsAt?: SolutionSet['residualsAt'];
  /** A residual that needs calls of a function, and is formed only at the end. */
  confirm?(point: Float64Array): Task<number>;
  /** For the judge. */
  readonly steps?: readonly Step[];
}

/** The points of the domain that meet every cap. `first` is one of them. */
export interface Remaining extends SolutionSet {
  readonly conditions: readonly Condition[];
}

/** One minimiser of a level on what remains. */
export interface Found extends Solution {
  readonly status: 'solved';
  /** They prove that it minimises a built-in level. */
  readonly steps?: readonly Step[];
  /** The program that it solves, where it has multipliers. */
  readonly minimum?: Minimum;
  /** The estimated relative error in x. */
  readonly error?: number;
  /** The multiplier of each cap that holds it back. */
  readonly weights?: ReadonlyMap<Capped, number>;
  /** All the level's minimisers, where the solve can describe them. */
  solutions?(): Task<Remaining | Failure>;
}

export type Selected = Found | Failure;

export function residualsUnder(conditions: readonly Condition[], point: Float64Array): ProgramResiduals {
  const all = conditions.flatMap(({ residualsAt }) => residualsAt?.(point) ?? []);
  return {
    feasibility: Math.max(0, ...all.map(({ feasibility }) => feasibility)),
    stationarity: Math.max(0, ...all.map(({ stationarity }) => stationarity)),
  };
}

export function conditionOf({ residualsAt, steps }: SolutionSet): Condition {
  return { residualsAt, steps };
}

/** Of the conditions that were added since. */
export function stepsSince({ conditions }: Remaining, before: Remaining): Step[] {
  return conditions.slice(before.conditions.length).flatMap(({ steps = [] }) => steps);
}

/** For a level with slack: its optimum is proved at its own point, and not at the later level's. */
export function atOwnPoint({ residualsAt, steps, confirm }: Condition, first: Float64Array): Condition {
  const residuals = { feasibility: 0, stationarity: residualsAt ? worstOf(residualsAt(first)) : 0 };
  return {
    residualsAt: () => residuals,
    steps,
    confirm: confirm && (() => confirm(first)),
  };
}

/** That a solve met its own conditions. */
export function solvedBy(found: Found): Condition {
  const residuals = { feasibility: 0, stationarity: worstOf(found.residuals) };
  return {
    residualsAt: () => residuals,
    steps: found.steps,
  };
}

/** A subset of what remained before, whose conditions and doubts it keeps. */
export function within(
  before: Partial<Remaining>,
  set: Omit<SolutionSet, 'residualsAt'>,
  added: readonly Condition[],
): Remaining {
  const conditions = [...(before.conditions ?? []), ...added];
  const { status, region, caps, postsolve, first, minimum } = set;
  return {
    ...{ status, region, caps, postsolve, first, minimum },
    doubt: before.doubt ?? set.doubt,
    worstError: Math.max(before.worstError ?? 0, set.worstError ?? 0),
    condition: Math.max(before.condition ?? 0, set.condition ?? 0),
    conditions,
    residualsAt: (point) => residualsUnder(conditions, point),
  };
}
