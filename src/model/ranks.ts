/** A problem's levels in their order, and how far each may miss its optimum. */
import { InputError } from '../core/errors.js';
import { describe, pick, toScalars, type Scalars, type ScalarsInput } from './data.js';
import type { LeastSquares, Objective, StatedObjective } from './objectives.js';

/** A level may miss its optimum by the larger of the two. Each is one number, or one for each instance. */
export interface SlackInput {
  absolute?: ScalarsInput;
  /** A share of the optimum's absolute value: 0.05 is 5%. */
  relative?: ScalarsInput;
}

/** A level after the first. Its slack leaves the later levels more to choose from. */
export type RankedLevel = StatedObjective | { objective: StatedObjective; slack?: SlackInput };

export interface Slack {
  readonly absolute: Scalars;
  readonly relative: Scalars;
}

export interface Rank {
  readonly objective: Objective;
  readonly slack?: Slack;
}

export interface Ranking {
  readonly lower: Objective;
  readonly slack?: Slack;
  readonly noise?: Scalars;
  /** The levels between `lower` and `upper`. */
  readonly secondary?: readonly Rank[];
  readonly upper: Objective;
  readonly upperSlack?: Slack;
  /** The levels after `upper`. */
  readonly later?: readonly Rank[];
  /** By rank, where terms stand in for a function that is flat below some value of theirs, as relu(‖x‖ − 1) is. */
  readonly goals?: readonly (Scalars | undefined)[];
  /** By rank, where terms stand in for a function: its value from theirs, which it rises with. */
  readonly valuesFrom?: readonly (((value: number, instance: number) => number) | undefined)[];
}

export function toSlack(input: SlackInput | undefined, name: string): Slack | undefined {
  if (input === undefined) return undefined;
  const keys = typeof input === 'object' && input !== null ? Object.keys(input) : [];
  if (keys.length === 0 || keys.some((key) => key !== 'absolute' && key !== 'relative')) {
    const given = keys.length > 0 ? `{ ${keys.slice(0, 3).join(', ')} }` : describe(input);
    throw new InputError(`${name} must be { absolute } or { relative }, or hold both, not ${given}`);
  }
  const { absolute = 0, relative = 0 } = input;
  return { absolute: toScalars(absolute, `${name}.absolute`, 0), relative: toScalars(relative, `${name}.relative`, 0) };
}

export function ranksOf({ lower, slack, secondary = [], upper, upperSlack, later = [] }: Ranking): Rank[] {
  return [{ objective: lower, slack }, ...secondary, { objective: upper, slack: upperSlack }, ...later];
}

export function levelsOf(problem: Ranking): Objective[] {
  return ranksOf(problem).map(({ objective }) => objective);
}

/** The same problem with each level changed, and each slack too if that is given. */
export function withLevels<P extends Ranking>(
  problem: P,
  change: (level: Objective, rank: number) => Objective,
  changeSlack = (slack: Slack): Slack => slack,
): P {
  const ranks = ranksOf(problem).map(({ objective, slack }, rank) => ({
    objective: change(objective, rank),
    slack: slack && changeSlack(slack),
  }));
  const at = upperRank(problem);
  return {
    ...problem,
    upper: ranks[at].objective,
    lower: ranks[0].objective,
    slack: ranks[0].slack,
    secondary: problem.secondary && ranks.slice(1, at),
    upperSlack: ranks[at].slack,
    later: problem.later && ranks.slice(at + 1),
  };
}

/** The place of `upper` among the levels, where `lower` has 0. */
export function upperRank({ secondary = [] }: Ranking): number {
  return 1 + secondary.length;
}

/** For messages, which count from 1. */
export function rankName(problem: Ranking, rank: number): string {
  return rank === 0 ? 'the lower level' : rank === upperRank(problem) ? 'the upper level' : `level ${rank + 1}`;
}

export function hasMoreLevels({ secondary, later }: Ranking): boolean {
  return secondary !== undefined || later !== undefined;
}

/** Whether the problem is more than two levels that are each solved exactly. */
export function isRanked(problem: Ranking): boolean {
  return hasMoreLevels(problem) || (problem.slack ?? problem.noise ?? problem.goals) !== undefined;
}

export function hasSlack(slack: Slack | undefined, instance: number): slack is Slack {
  return slack !== undefined && pick(slack.absolute, instance) + pick(slack.relative, instance) > 0;
}

/** The kind of lower level that can have noise. */
export function isPlainFit(level: Objective): boolean {
  return typeof level !== 'function' && level.kind === 'least-squares' && !level.l1Weight.some(Boolean);
}

/** The greatest value of the fit that lies within the noise: ‖Ax − b‖ ≤ σ√m. Zero where there is no noise. */
export function noiseLimit({ lower, noise = [0] }: Ranking, instance: number): number {
  return pick(noise, instance) && (pick(noise, instance) ** 2 * (lower as LeastSquares).matrix.rows) / 2;
}

/** Whether some level before the last need not be solved exactly. */
export function isRelaxed(problem: Ranking, instance: number): boolean {
  const earlier = ranksOf(problem).slice(0, -1);
  const isLoose = ({ slack }: Rank, rank: number): boolean => hasSlack(slack, instance) || !!problem.goals?.[rank];
  return noiseLimit(problem, instance) > 0 || earlier.some(isLoose);
}
