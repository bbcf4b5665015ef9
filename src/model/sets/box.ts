import { toBounds, type Field, type FieldInput } from '../data.js';
import type { SetRules } from './rules.js';

export interface Box {
  readonly kind: 'box';
  readonly min: Field;
  readonly max: Field;
}

/** min ≤ x ≤ max. Bounds may be infinite. */
export function box(min: FieldInput, max: FieldInput): Box {
  const [least, most] = toBounds(min, max, 'box: min', 'box: max');
  return { kind: 'box', min: least, max: most };
}

/** x ≥ 0 */
export function nonNegative(): Box {
  return box(0, Infinity);
}

/** @hidden */
box.rules = { kind: 'box', name: 'a box', shape: ({ min, max }) => ({ min, max }) } satisfies SetRules<Box>;
