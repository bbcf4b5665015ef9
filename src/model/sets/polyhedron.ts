import { InputError } from '../../core/errors.js';
import { toSparse, type SparseMatrix } from '../../linalg/matrix.js';
import { requireLength, toField, type Field, type FieldInput } from '../data.js';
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
  const all = toMatrices(input?.matrix, 'polyhedron: matrix').map(toSparse);
  const [matrix] = all;
  const rowMin = toField(input.rowMin ?? -Infinity, 'polyhedron: rowMin', -Infinity);
  const rowMax = toField(input.rowMax ?? Infinity, 'polyhedron: rowMax', Infinity);
  const rowCount = `the matrix has ${matrix.rows} rows`;
  requireLength(rowMin, matrix.rows, 'polyhedron: rowMin', rowCount);
  requireLength(rowMax, matrix.rows, 'polyhedron: rowMax', rowCount);
  const { rowNames } = input;
  if (rowNames && rowNames.length !== matrix.rows) {
    throw new InputError(`polyhedron: rowNames has ${rowNames.length} entries, but ${rowCount}`);
  }
  const min = toField(input.min ?? -Infinity, 'polyhedron: min', -Infinity);
  const max = toField(input.max ?? Infinity, 'polyhedron: max', Infinity);
  return { kind: 'polyhedron', ...withMatrices(all), rowMin, rowMax, min, max, rowNames };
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
