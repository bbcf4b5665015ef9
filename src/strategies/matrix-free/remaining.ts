/** What the levels so far leave of the entries z = (x, Kx): a box, faces of atoms, and caps. */
import type { LevelResiduals, Sized } from '../../certify/optimality.js';
import type { Level, Placed } from '../../model/level.js';
import type { Objective } from '../../model/objectives.js';
import type { Bounds } from '../../model/pieces.js';
import type { Cap } from '../../solvers/batched/caps.js';
import type { LevelProblem } from '../../solvers/batched/problem.js';

export interface NamedCap extends Cap {
  /** Whose weight it is, in the answer. */
  readonly name: Objective | 'ball';
  /** Set for a level's slack or noise, and not for a constraint. */
  readonly isSlack?: boolean;
}

/** How well a point still solves an earlier level. */
export interface Condition {
  /** For the entries from `from` on. */
  residualsAt(point: Sized, from: number): Pick<LevelResiduals, 'feasibility' | 'worst'>;
  /** What those do not show, as a share of the level. */
  hiddenAt(point: Sized): number;
}

export interface Remaining {
  readonly bounds: Bounds;
  /** Indicators, for the entries that the bounds cannot describe. */
  readonly faces: readonly Placed[];
  readonly caps: readonly NamedCap[];
  readonly conditions: readonly Condition[];
  /** One of its points, where a level has been minimised. */
  readonly first?: Sized;
  /** Set where it rests on a guess, and may be empty. */
  readonly isPresumed?: boolean;
  /** Set where `first` is proved to be its only point. */
  readonly isUnique?: boolean;
  /** The estimated relative error in x that the earlier levels leave. */
  readonly error: number;
}

export function intersection(a: Bounds, b: Bounds): Bounds {
  const tighter = (side: 'min' | 'max', pick: (p: number, q: number) => number): Float64Array =>
    a[side] === b[side] ? a[side] : a[side].map((bound, k) => pick(bound, b[side][k]));
  return { min: tighter('min', Math.max), max: tighter('max', Math.min) };
}

export function withCap(set: Remaining, cap: NamedCap): Remaining {
  return { ...set, bounds: intersection(set.bounds, cap.level.piecesAt()), caps: [...set.caps, cap] };
}

/** Undefined where no solver could take it: its bounds cross, or two of its levels have different kinks on one entry. */
export function problemOn(level: Level, { bounds, faces, caps }: Remaining): LevelProblem | undefined {
  const within = level.within(bounds).plus(...faces);
  const { min, max } = within.piecesAt();
  const all = [within, ...caps.map((cap) => cap.level)];
  const clashes = all.some((one, i) => all.slice(0, i).some((other) => !one.canTake(other)));
  return clashes || min.some((bound, k) => bound > max[k]) ? undefined : { level: within, caps };
}
