import { requireLength, toField, type Field, type FieldInput } from '../data.js';
import { impliedDigits } from '../digits.js';
import { toMatrices, withMatrices, type MatricesInput, type WithMatrix } from '../matrix.js';
import type { SetRules } from './rules.js';

export interface AffineSet extends WithMatrix {
  readonly kind: 'affine';
  readonly rhs: Field;
}

/** Ax = b */
export function affineSet(a: MatricesInput, b: FieldInput): AffineSet {
  const all = toMatrices(a, 'affineSet: the matrix');
  const [matrix] = all;
  const rhs = toField(b, 'affineSet: the right-hand side');
  requireLength(rhs, matrix.rows, 'affineSet: the right-hand side', `the matrix has ${matrix.rows} rows`);
  return { kind: 'affine', ...withMatrices(all), rhs, ...impliedDigits(all, rhs) };
}

/** @hidden */
affineSet.rules = {
  kind: 'affine',
  name: 'an affine set',
  hasProjection: true,
  shape: ({ matrix, matrices = [matrix], rhs }) => ({ rows: { matrices, min: rhs, max: rhs } }),
} satisfies SetRules<AffineSet>;
