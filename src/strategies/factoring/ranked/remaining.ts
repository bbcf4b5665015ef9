/** What the levels so far leave for the next one to choose from. */
import type { Task } from '../../../core/task.js';
import { worstOf, type ProgramResiduals } from '../../../certify/program-residuals.js';
import type { Step } from '../../../model/answer.js';
import type { Objective } from '../../../model/objectives.js';
import type { Cap } from '../../../model/cap.js';
import type { SolutionSet } from '../solution-set.js';
import type { Found } from '../upper-level.js';

/** A level with slack that no rows can describe. */
export interface Capped extends Cap {
  readonly objective: Objective;
}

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
  readonly caps: readonly Capped[];
  readonly conditions: readonly Condition[];
}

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
  caps = before.caps ?? [],
): Remaining {
  const conditions = [...(before.conditions ?? []), ...added];
  const { status, region, radius, postsolve, first, minimum } = set;
  return {
    ...{ status, region, radius, postsolve, first, minimum },
    doubt: before.doubt ?? set.doubt,
    worstError: Math.max(before.worstError ?? 0, set.worstError ?? 0),
    condition: Math.max(before.condition ?? 0, set.condition ?? 0),
    caps,
    conditions,
    residualsAt: (point) => residualsUnder(conditions, point),
  };
}
