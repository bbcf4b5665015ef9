/** `matrix` as a setting: the lower level's own, or else the set's rows, or else the lower level's Hessian. */
import { InputError } from '../core/errors.js';
import { toSparse, type Matrix } from '../linalg/matrix.js';
import { pick } from '../model/data.js';
import { digitsOf, impliedDigits, matrixFrom } from '../model/digits.js';
import { requireShape, toMatrix, type MatrixInput } from '../model/matrix.js';
import { hessianOf } from '../model/objectives.js';
import { ownMatricesOf, withOwnMatrices } from '../model/own-matrices.js';
import type { CheckedProblem } from '../model/problem.js';

interface Owner {
  readonly key: 'lower' | 'set';
  readonly matrix: Matrix;
  /** From the matrix as the user states it to the one that the problem stores. */
  store?(matrix: Matrix): Matrix;
}

export function ownerIn({ lower, set, naming }: CheckedProblem): Owner {
  const level = typeof lower === 'function' ? undefined : lower;
  if (level && 'matrix' in level && level.matrix.kind !== 'function') return { key: 'lower', matrix: level.matrix };
  if (set && 'matrix' in set && !naming && !(level && 'matrix' in level))
    return { key: 'set', matrix: set.matrix, store: set.kind === 'polyhedron' ? toSparse : undefined };
  if (level?.kind === 'quadratic' && level.hessian)
    return { key: 'lower', matrix: level.hessian, store: (matrix) => hessianOf(matrix, level.negated) };
  throw new InputError('this problem has no matrix with entries in its lower level or its set');
}

/** The batch with each instance's new matrix, where it has one. */
export function withNewMatrices(batch: CheckedProblem, inputs: readonly (MatrixInput | undefined)[]): CheckedProblem {
  if (inputs.every((input) => input === undefined)) return batch;
  const { key, matrix: first, store = (matrix) => matrix } = ownerIn(batch);
  const part = batch[key] as object;
  const own = ownMatricesOf(part) ?? [first];
  const matrices = inputs.map((input, instance) => {
    if (input === undefined) return pick(own, instance);
    const name = inputs.length > 1 ? `the matrix of instance ${instance + 1}` : 'matrix';
    const matrix = toMatrix(input, name);
    requireShape(matrix, name, first, 'that of the problem');
    return matrixFrom(store(matrix), matrix);
  });
  const old = digitsOf(part);
  const keepsDigits = old?.matrix && (!old.isImplied || inputs.includes(undefined));
  const fresh = impliedDigits(matrices).digits;
  const digits = (old ?? fresh) && {
    ...fresh,
    ...old,
    matrix: keepsDigits ? old.matrix : fresh?.matrix,
    hasRank: false,
  };
  // Even a single one counts as the instance's own, which keeps it from the factorisations of the problem's matrix.
  return { ...batch, [key]: { ...withOwnMatrices(part, matrices), digits } };
}
