/** Refining x, its misfit and its multipliers together (after Björck) gains digits even where the system is inconsistent. */
import type { Size } from '../../certify/fit/fit.js';
import type { Point } from '../../certify/fit/measure.js';
import { isZero } from '../../device/resident.js';
import { plus } from '../../linalg/vector.js';

export interface Correction {
  readonly x: Float64Array;
  readonly r: Float64Array;
  readonly y: Float64Array;
  /** Set where the solve ended early, so that the correction's size says nothing of the error. */
  readonly isPartial?: boolean;
  /** Where it is the sum of two solves, the size of the second, which is what shows the error. */
  readonly lastPart?: Size;
}

/** What rounding left out of y = before + change, added to what it had left out earlier. */
function roundedOff(y: Float64Array, before: Float64Array, change: Float64Array, earlier: Float64Array): Float64Array {
  const rest = new Float64Array(y.length);
  for (let i = 0; i < y.length; i++) {
    const added = y[i] - before[i];
    rest[i] = earlier[i] + (before[i] - (y[i] - added) + (change[i] - added));
  }
  return rest;
}

export function corrected(point: Point, correction: Correction): Point {
  const [x, r, y] = (['x', 'r', 'y'] as const).map((part) =>
    isZero(point[part]) ? correction[part] : plus(point[part], correction[part]),
  );
  const yRest = y === correction.y ? point.yRest : roundedOff(y, point.y, correction.y, point.yRest);
  return { instance: point.instance, x, r, y, yRest, intercept: point.intercept };
}
