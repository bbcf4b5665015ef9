import { InputError } from '../../core/errors.js';
import { toSparse, type SparseMatrix } from '../../linalg/matrix.js';
import { requireLength, toBounds, type Field, type FieldInput } from '../data.js';
import { impliedDigits, matrixFrom } from '../digits.js';
import { toMatrices, withMatrices, type MatricesInput, type WithMatrix } from '../matrix.js';
import type { SetRules } from './rules.js';

export interface Polyhedron extends WithMatrix<SparseMatrix> {
  readonly kind: 'polyhedron';
  readonly rowMin: Field;
  readonly rowMax: Field;
  readonly min: Field;
  readonly max: Field;
  readonly rowNames?: readonly string[];
}

export interface PolyhedronInput {
  matrix: MatricesInput;
  rowMin?: FieldInput;
  rowMax?: FieldInput;
  min?: FieldInput;
  max?: FieldInput;
  /** For messages and duals. */
  rowNames?: readonly string[];
}

/** rowMin ≤ Ax ≤ rowMax and min ≤ x ≤ max. A bound that is left out is infinite. */
export function polyhedron(input: PolyhedronInput): Polyhedron {
  const all = toMatrices(input?.matrix, 'polyhedron: matrix').map((given) => matrixFrom(toSparse(given), given));
  const [matrix] = all;
  const [rowMin, rowMax] = toBounds(
    input.rowMin ?? -Infinity,
    input.rowMax ?? Infinity,
    'polyhedron: rowMin',
    'polyhedron: rowMax',
  );
  const rowCount = `the matrix has ${matrix.rows} rows`;
  requireLength(rowMin, matrix.rows, 'polyhedron: rowMin', rowCount);
  requireLength(rowMax, matrix.rows, 'polyhedron: rowMax', rowCount);
  const rowNames = input.rowNames?.slice();
  if (rowNames && rowNames.length !== matrix.rows) {
    throw new InputError(`polyhedron: rowNames has ${rowNames.length} entries, but ${rowCount}`);
  }
  const [min, max] = toBounds(input.min ?? -Infinity, input.max ?? Infinity, 'polyhedron: min', 'polyhedron: max');
  return {
    kind: 'polyhedron',
    ...withMatrices(all),
    rowMin,
    rowMax,
    min,
    max,
    rowNames,
    ...impliedDigits(all, rowMin, rowMax),
  };
}

/** @hidden */
polyhedron.rules = {
  kind: 'polyhedron',
  name: 'a polyhedron',
  shape: ({ matrix, matrices = [matrix], rowMin, rowMax, min, max, rowNames }) => ({
    min,
    max,
    rows: { matrices, min: rowMin, max: rowMax, names: rowNames },
  }),
} satisfies SetRules<Polyhedron>;
