import { readProblem } from '../../src/formats/read-problem.js';
import { toDense } from '../../src/linalg/matrix.js';

export function rowsOf(matrix) {
  const { rows, columns, values } = toDense(matrix);
  // Adding 0 turns -0 into 0.
  return Array.from({ length: rows }, (_, i) =>
    Array.from(values.subarray(i * columns, (i + 1) * columns), (v) => v + 0),
  );
}

export const plain = (vector) => Array.from(vector, (value: number) => value + 0);
export const file = (name, data) => ({ name, data });
export const joined = (pieces) => Buffer.concat(Array.from(pieces, (piece: string) => Buffer.from(piece)));

/** A model as its file states it, in plain arrays. */
export async function readModel(name, data, options = {}) {
  const { problem, warnings } = await readProblem({ name, data }, options);
  const { lower, set, names } = problem as never;
  const { negated, cost, constant, hessian } = lower;
  const stated = (value) => (negated ? -value : value) + 0;
  const { matrix, rowMin, rowMax, min, max, rowNames } = set;
  return {
    maximize: negated,
    cost: plain(cost[0]).map(stated),
    constant: stated(constant),
    hessian: hessian && rowsOf(hessian).map((row) => row.map(stated)),
    matrix: rowsOf(matrix),
    rowMin: plain(rowMin[0]),
    rowMax: plain(rowMax[0]),
    min: plain(min[0]),
    max: plain(max[0]),
    names,
    rowNames,
    warnings,
  };
}

export async function readFit(name, data, options = {}) {
  const { problem, warnings } = await readProblem({ name, data }, options);
  const { matrix, targets } = problem.lower as never;
  return { matrix: rowsOf(matrix), targets: targets.map(plain), names: problem.names, warnings };
}

/** A right-hand side, for tests that are about the matrix. */
export const ones = (count) => ({ rhs: file('b.csv', '1\n'.repeat(count)) });
