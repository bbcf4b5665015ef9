/** One instance, as its routine sees it. */
import type { Units } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import type { Level } from '../../model/level.js';
import type { Model } from '../../model/model.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import type { Goals, Start } from '../../solvers/batched/problem.js';
import { SETTINGS } from '../../solvers/proximal/shared/settings.js';
import type { Probe } from './determined.js';

/** Where each level ended, for a later solve to start from. */
export interface Starts {
  /** By rank. */
  readonly levels: (Start | undefined)[];
  /** Multipliers that proved the lower level's solution set, and may do so for other data too. */
  guess?: Float64Array;
}

export interface Context {
  readonly problem: MatrixFreeProblem;
  readonly index: number;
  readonly model: Model;
  /** By rank. */
  readonly levels: readonly Level[];
  /** A level's value as its terms state it. */
  valueAt(rank: number, z: Float64Array): number;
  readonly units: Units;
  readonly tol: number;
  /** The relative error in x that the certificate allows. */
  readonly mostError: number;
  readonly matrix: Goals['entries'];
  readonly origin: Float64Array;
  readonly probe: Probe;
  /** Names a solver for the plan. */
  describe(solver: string): void;
}

/** Later levels rest on an earlier one's multipliers, so that is solved to rounding. Caps need be met no closer than `tol`. */
export function goalsFor(
  context: Pick<Context, 'units' | 'tol' | 'mostError' | 'matrix'>,
  name: string,
  isLast = false,
  isCapped = false,
): Goals {
  const { units, tol, mostError, matrix: entries } = context;
  const residual = Math.max(
    TOLERANCES.rounding,
    isLast ? (isCapped ? SETTINGS.capMargin : TOLERANCES.dualMargin) * tol : 0,
  );
  const enough = { residual: isLast ? tol : Math.min(tol, TOLERANCES.tie), error: mostError };
  return { name, isLast, units, residual, error: tol, enough, entries };
}
