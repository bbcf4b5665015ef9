import { InputError } from '../../core/errors.js';
import { filled } from '../../linalg/vector.js';
import { toField, toScalars, type Field, type FieldInput, type Scalars, type ScalarsInput } from '../data.js';
import { impliedDigits, type WithDigits } from '../digits.js';
import { oneRow, type SetRules } from './rules.js';

export interface HalfSpace extends WithDigits {
  readonly kind: 'half-space';
  readonly normal: Field;
  readonly offset: Scalars;
}

/** normal · x ≤ offset */
export function halfSpace(normal: FieldInput, offset: ScalarsInput): HalfSpace {
  const field = toField(normal, 'halfSpace: the normal');
  const isZero = typeof field === 'number' ? field === 0 : field.some((vector) => !vector.some(Boolean));
  if (isZero) throw new InputError('halfSpace: the normal must not be zero');
  const normals = typeof field === 'number' ? [] : field.map((values) => ({ values }));
  return {
    kind: 'half-space',
    normal: field,
    offset: toScalars(offset, 'halfSpace: the offset'),
    ...impliedDigits(normals),
  };
}

/** @hidden */
halfSpace.rules = {
  kind: 'half-space',
  name: 'a half-space',
  hasProjection: true,
  shape: ({ normal, offset }, dimension) => ({
    rows: oneRow('half-space', typeof normal === 'number' ? [filled(dimension, normal)] : normal, [-Infinity], offset),
  }),
} satisfies SetRules<HalfSpace>;
