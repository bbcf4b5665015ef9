/** The closed convex sets that a lower level is minimised on, in the one form that all of them share. */
import type { Matrix } from '../linalg/matrix.js';
import { fieldAt, pick } from './data.js';
import * as catalogue from './sets/catalogue.js';
import type { SetRules, SetShape } from './sets/rules.js';

export type ConvexSet = ReturnType<(typeof catalogue)[keyof typeof catalogue]>;

/** A problem, as far as its set goes. */
export interface WithSet {
  readonly set?: ConvexSet;
  readonly dimension: number;
}

/** rowMin ≤ Ax ≤ rowMax and min ≤ x ≤ max. Bounds may be infinite. */
export interface Rows<M extends Matrix = Matrix> {
  readonly matrix: M;
  readonly rowMin: Float64Array;
  readonly rowMax: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

export const SET_RULES = Object.fromEntries(
  Object.values(catalogue).flatMap((make) => ('rules' in make ? [[make.rules.kind, make.rules]] : [])),
) as Record<ConvexSet['kind'], SetRules<ConvexSet>>;

export function shapeOf({ set, dimension }: WithSet): SetShape {
  return set ? SET_RULES[set.kind].shape(set, dimension) : {};
}

/** One instance's rows and bounds. The arrays may be shared, so do not write to them. */
export function rowsOf(problem: WithSet, instance: number): Rows {
  const { dimension } = problem;
  const { min = -Infinity, max = Infinity, rows } = shapeOf(problem);
  const matrix: Matrix = rows
    ? pick(rows.matrices, instance)
    : { kind: 'dense', rows: 0, columns: dimension, values: new Float64Array(0) };
  return {
    matrix,
    rowMin: fieldAt(rows?.min ?? 0, instance, matrix.rows),
    rowMax: fieldAt(rows?.max ?? 0, instance, matrix.rows),
    min: fieldAt(min, instance, dimension),
    max: fieldAt(max, instance, dimension),
  };
}

/** Infinity unless the set is a ball in that norm. */
export function radiusOf(problem: WithSet, instance: number, norm: 1 | 2): number {
  const { ball } = shapeOf(problem);
  return ball?.norm === norm ? pick(ball.radius, instance) : Infinity;
}

/** The rows that the user wrote. They come first in every region. */
export function rowNamesOf(problem: WithSet): readonly string[] {
  const { rows } = shapeOf(problem);
  return rows?.names ?? Array.from({ length: rows?.matrices[0].rows ?? 0 }, (_, i) => `r${i + 1}`);
}

/** The first variable, or else row, whose least value is above its greatest. */
export function crossedBounds(
  problem: WithSet & { readonly names: readonly string[] },
  instance: number,
): { name: string; isRow: boolean; min: number; max: number } | undefined {
  const { set } = problem;
  // Bounds that all variables share need not be spelled out.
  if (set?.kind === 'box' && typeof set.min === 'number' && typeof set.max === 'number' && set.min <= set.max)
    return undefined;
  const rows = rowsOf(problem, instance);
  for (const isRow of [false, true]) {
    const [min, max] = isRow ? [rows.rowMin, rows.rowMax] : [rows.min, rows.max];
    const k = min.findIndex((bound, at) => bound > max[at]);
    if (k >= 0) return { name: (isRow ? rowNamesOf(problem) : problem.names)[k], isRow, min: min[k], max: max[k] };
  }
  return undefined;
}
