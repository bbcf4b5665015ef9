/** A Lagrangian's Hessian on the directions that are still free, in the coordinates of a block of the elimination. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import { finish } from '../../core/task.js';
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { gmres } from '../../linalg/gmres.js';
import { AFFORDABLE_WORK, SparseLdl } from '../../linalg/ldl.js';
import { MatrixBuilder } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { analyse } from '../../linalg/symbolic.js';
import { concatenate, maxAbs, minus, norm, times } from '../../linalg/vector.js';
import { Cholesky, choleskyByParts, diagonalSizes, ILL_CONDITIONED, MOST_DENSE } from './cholesky.js';
import { hasDependentRows, requireRoom, solveLower, TOO_LARGE, type Block, type Elimination } from './elimination.js';
import { NoDerivative } from './errors.js';
import type { Row, Term } from './jacobian.js';
import { copyOf } from './scratch.js';

const { curved, adjointResidual, adjointError } = GRADIENT_TOLERANCES;

/** Up to this size the dense factorisation is the quicker. Beyond it, it serves only to find a null space. */
const SMALL = 100;
/** The square of a longer row stays a product, with a node of its own in the sparse factorisation. */
const LONG_ROW = 12;
const REGULARISATION = 1e-11;
const MOST_STEPS = 40;

export const TIE =
  'its last level leaves a tie, so the solution is no function of the data: add a strictly convex level';

/** The directions in which a level is curved, with a solve by its Hessian on them. */
export interface Curved {
  readonly block: Block;
  solve(rhs: Float64Array): Float64Array;
}

function multiplyTerms(terms: readonly Term[], x: Float64Array): Float64Array {
  const image = new Float64Array(x.length);
  for (const { weight, left, right } of terms) {
    let rate = 0;
    for (let at = 0; at < right.columns.length; at++) rate += right.values[at] * x[right.columns[at]];
    for (let at = 0; at < left.columns.length; at++) image[left.columns[at]] += weight * rate * left.values[at];
  }
  return image;
}

/** A regularised sparse LDLᵀ, scaled to a unit diagonal, and GMRES to make up for the regularisation. */
function factorSparse(
  terms: readonly Term[],
  size: number,
  arena: Arena,
): Pick<Curved, 'solve'> & { isRegular: boolean } {
  const scales = diagonalSizes(terms, size).map((own) => 1 / Math.sqrt(own || 1));
  const [builder, diagonal] = [new MatrixBuilder(), new Array<number>(size).fill(0)];
  let entries = 0;
  for (const { weight, left, right } of terms) {
    const isProduct = left === right && left.columns.length > LONG_ROW;
    requireRoom((entries += left.columns.length * (isProduct ? 2 : right.columns.length)));
    const node = isProduct ? diagonal.push(-Math.sign(weight)) - 1 : -1;
    left.columns.forEach((i, p) => {
      const entry = left.values[p] * scales[i];
      if (isProduct) {
        builder.add(i, node, entry * Math.sqrt(Math.abs(weight)));
        builder.add(node, i, entry * Math.sqrt(Math.abs(weight)));
        return;
      }
      right.columns.forEach((j, q) => {
        const value = weight * entry * right.values[q] * scales[j];
        if (i === j) diagonal[i] += value;
        // Halves that are added alike on both sides keep the pattern symmetric.
        else
          for (const [row, column] of [
            [i, j],
            [j, i],
          ])
            builder.add(row, column, value / 2);
      });
    });
  }
  const offDiagonal = builder.build(diagonal.length, diagonal.length);
  const analysis = finish(analyse(offDiagonal, AFFORDABLE_WORK, (node) => node >= size && diagonal.length > 2 * size));
  if (!analysis) throw new NoDerivative(TOO_LARGE);
  const ldl = new SparseLdl(arena, offDiagonal, analysis);
  finish(ldl.factor(Float64Array.from(diagonal, (own, j) => (j < size ? Math.max(own, 0) + REGULARISATION : own))));
  const padding = new Float64Array(diagonal.length - size);
  const apply = (x: Float64Array): Float64Array => times(multiplyTerms(terms, times(x, scales)), scales);
  const precondition = (rhs: Float64Array): Float64Array => ldl.solve(concatenate([rhs, padding])).subarray(0, size);
  const solveScaled = (rhs: Float64Array): Float64Array =>
    gmres(apply, precondition, rhs, adjointResidual * norm(rhs), MOST_STEPS);
  const known = noise(size, 1);
  const isRegular = maxAbs(minus(solveScaled(apply(known)), known)) <= adjointError;
  const solve = (rhs: Float64Array): Float64Array => {
    const scaled = times(rhs, scales);
    const x = solveScaled(scaled);
    // Where it is singular, a part of the right side in its null space would be divided by the regularisation.
    if (!isRegular && norm(x) * Math.sqrt(REGULARISATION) > norm(scaled))
      throw new NoDerivative(`${ILL_CONDITIONED}, or ${TIE}`);
    return times(x, scales);
  };
  return { solve, isRegular };
}

/** Independent squares are factored already, as LᵀWL. */
function solveSquares(block: Block, terms: readonly Term[], rhs: Float64Array): Float64Array {
  const x = solveLower(block, copyOf(rhs));
  for (let k = 0; k < x.length; k++) {
    const { columns, values } = block.lower[block.owners[k]];
    const last = columns.length - 1;
    let rest = x[k] / terms[block.owners[k]].weight;
    for (let at = 0; at < last; at++) rest -= values[at] * x[columns[at]];
    x[k] = rest / values[last];
  }
  return x;
}

/** Adds the directions in which the sum of the terms is curved. After the last level, flat ones may be added too. */
export function addCurved(elimination: Elimination, given: readonly Term[], isLast: boolean, arena: Arena): Curved {
  const rows: Row[] = [];
  for (const { left, right } of given) {
    rows.push(left);
    if (right !== left) rows.push(right);
  }
  const block = elimination.add(rows);
  if (block.weakest ** 2 < curved) throw new NoDerivative(ILL_CONDITIONED);
  const size = block.owners.length;
  const isSquares = rows.length === given.length && given.every(({ weight }) => weight > 0 && weight < Infinity);
  if (isSquares && !hasDependentRows(block)) return { block, solve: (rhs) => solveSquares(block, given, rhs) };
  let at = 0;
  const terms = given.map(({ weight, left, right }) => {
    const own = block.lower[at++];
    return { weight, left: own, right: right === left ? own : block.lower[at++] };
  });
  if (size > SMALL) {
    const { solve, isRegular } = factorSparse(terms, size, arena);
    if (isRegular || (isLast && size > MOST_DENSE)) return { block, solve };
  }
  const cholesky = size > SMALL ? choleskyByParts(terms, size) : new Cholesky(terms, size);
  if (cholesky.rank === size) return { block, solve: cholesky.solve };
  // Terms cancel, as a norm's do along its ray. The factor's rows give the same Hessian without that.
  const roots = cholesky.rows().map((row) => elimination.combined(block, row));
  elimination.truncate(block.first);
  return addCurved(
    elimination,
    roots.map((row) => ({ weight: 1, left: row, right: row })),
    isLast,
    arena,
  );
}
