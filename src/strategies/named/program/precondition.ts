/**
 * The same conditions in rows that suit gradient steps. The equations get orthonormal rows, so that one step solves them, and
 * the rest lose their parts along those. x keeps its units: other ones would spoil the upper level's conditioning.
 */
import type { Task } from '../../../core/task.js';
import {
  rescale,
  rowOf,
  stacked,
  toDense,
  toSparse,
  type DenseMatrix,
  type Matrix,
  type SparseMatrix,
} from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { rowBasis, solveCoefficients } from '../../../linalg/row-basis.js';
import { spectralNorm } from '../../../linalg/spectral-norm.js';
import { concatenate, dot, minus, norm, times } from '../../../linalg/vector.js';
import { rowLengths, type Conditions, type Gap } from './conditions.js';

/** Orthonormal rows are dense. Beyond this many entries they would cost more than they save, and the rows are only scaled. */
const MOST_ENTRIES = 2 ** 17;
const POWER_STEPS = 30;
/** The power method falls short of the norm by about this much. */
const NORM_MARGIN = 1.02;
/** What is left of a row that the equations nearly imply is not blown up beyond this. */
const LEAST_LENGTH = 1e-3;

/** rowMin ≤ Mu ≤ rowMax, and the gap. The gradient of their squared violations has a Lipschitz constant of about 1. */
export interface Preconditioned {
  readonly matrix: Matrix;
  readonly instances: readonly { rowMin: Float64Array; rowMax: Float64Array; gap: Gap }[];
}

function* orthonormal({ equations, inequalities, instances }: Conditions): Task<Conditions> {
  const factors = yield* rowBasis(toDense(equations));
  const { basis } = factors;
  const rest = (row: Float64Array): Float64Array => minus(row, multiplyTransposed(basis, multiply(basis, row)));
  const given = toDense(inequalities);
  const rows = Array.from({ length: given.rows }, (_, i) => rest(rowOf(given, i)));
  const remainders: DenseMatrix = { ...given, values: concatenate(rows) };
  return {
    equations: toSparse(basis),
    inequalities: toSparse(remainders),
    instances: instances.map(({ rhs, rowMin, rowMax, gap, ...box }) => {
      const coordinates = solveCoefficients(factors, rhs);
      const shortest = multiplyTransposed(basis, coordinates);
      const shifts = multiply(given, shortest);
      return {
        ...box,
        rhs: coordinates,
        rowMin: minus(rowMin, shifts),
        rowMax: minus(rowMax, shifts),
        gap: { ...gap, slopes: rest(gap.slopes), limit: gap.limit - dot(gap.slopes, shortest) },
      };
    }),
  };
}

/** For rows of one length, and a block whose squared norm is the given share. */
function* rowScaleOf(block: SparseMatrix, share: number): Task<Float64Array> {
  const scale = rowLengths(block).map((length) => 1 / Math.max(length, LEAST_LENGTH));
  const size = yield* spectralNorm(rescale(block, scale), POWER_STEPS);
  return times(scale, Math.sqrt(share) / (NORM_MARGIN * size || 1));
}

export function* preconditioned(given: Conditions): Task<Preconditioned> {
  const isSmall = (given.equations.rows + given.inequalities.rows) * given.equations.columns <= MOST_ENTRIES;
  const { equations, inequalities, instances } = isSmall ? yield* orthonormal(given) : given;
  // Blocks that are orthogonal need not share the curvature of 1.
  const [own, shared] = isSmall ? [1, 1 / 2] : [1 / 2, 1 / 4];
  const scale = concatenate([yield* rowScaleOf(equations, own), yield* rowScaleOf(inequalities, shared)]);
  const matrix = rescale(stacked([equations, inequalities]), scale);
  return {
    matrix: isSmall ? toDense(matrix) : matrix,
    instances: instances.map(({ rhs, rowMin, rowMax, gap: { curvature, slopes, limit } }, k) => {
      const whole = norm(given.instances[k].gap.slopes);
      const factor = Math.sqrt(shared) / (Math.max(norm(slopes), LEAST_LENGTH * whole) + (curvature ? whole : 0) || 1);
      return {
        rowMin: times(concatenate([rhs, rowMin]), scale),
        rowMax: times(concatenate([rhs, rowMax]), scale),
        gap: { curvature: curvature && times(curvature, factor), slopes: times(slopes, factor), limit: limit * factor },
      };
    }),
  };
}
