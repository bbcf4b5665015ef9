/** The one form that every structured level is brought into. */
import { addAccurately } from '../linalg/compensated.js';
import { transpose, type SparseMatrix } from '../linalg/matrix.js';
import { addTerms, magnitudes, multiply } from '../linalg/products.js';
import { absolute, clamp, plus } from '../linalg/vector.js';
import type { Rows } from './sets.js';

export type Region = Rows<SparseMatrix>;

/** Minimise ½ xᵀHx + cost · x on a region. H is positive semidefinite, with both triangles stored. */
export interface Program extends Region {
  readonly cost: Float64Array;
  readonly hessian?: SparseMatrix;
}

/** A point and its row multipliers: y > 0 at rowMin, y < 0 at rowMax. The reduced costs are Hx + cost − Aᵀy. */
export interface Point {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** The program that every point of the region solves. */
export function withoutCost(region: Region): Program {
  return { ...region, cost: new Float64Array(region.min.length), hessian: undefined };
}

export function gradientAt({ cost, hessian }: Program, x: Float64Array): Float64Array {
  return hessian ? plus(cost, multiply(hessian, x)) : cost;
}

export function clipped({ min, max }: Region, x: Float64Array): Float64Array {
  const inside = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) inside[j] = clamp(x[j], min[j], max[j]);
  return inside;
}

function remembered(derive: (matrix: SparseMatrix) => SparseMatrix): typeof derive {
  const known = new WeakMap<SparseMatrix, SparseMatrix>();
  return (matrix) => {
    const derived = known.get(matrix) ?? derive(matrix);
    known.set(matrix, derived);
    return derived;
  };
}

export const columnsOf = remembered(transpose);
export const sizesOf = remembered(magnitudes);

/**
 * The reduced costs, and the size of the terms that each sums. They are correct to the last digit, since ties and
 * preferences are told apart by what is left after cancellation.
 */
export function reducedCostsAndTerms(
  { matrix, cost, hessian }: Program,
  { x, y }: Point,
): { reduced: Float64Array; terms: Float64Array } {
  const [reduced, terms] = [cost.slice(), absolute(cost)];
  if (hessian) addAccurately(hessian, x, 1, reduced, terms);
  addAccurately(columnsOf(matrix), y, -1, reduced, terms);
  return { reduced, terms };
}

export const reducedCosts = (program: Program, point: Point): Float64Array =>
  reducedCostsAndTerms(program, point).reduced;

/** The size of the terms that each reduced cost sums. */
export function reducedCostTerms({ matrix, cost, hessian }: Program, { x, y }: Point): Float64Array {
  const terms = addTerms(columnsOf(matrix), y, absolute(cost));
  return hessian ? addTerms(hessian, x, terms) : terms;
}

/** The size of the terms that each row sums. */
export function rowTerms({ matrix }: Region, x: Float64Array): Float64Array {
  return addTerms(matrix, x, new Float64Array(matrix.rows));
}
