/** Slack, noise, balls and constraints as the judge sees them: each holds a part's value under a cap. */
import { TOLERANCES } from '../core/tolerances.js';
import { noise } from '../linalg/noise.js';
import { plus, ratio, times } from '../linalg/vector.js';
import type { Cap } from '../model/cap.js';
import type { Bounds } from '../model/pieces.js';
import { valueOf, type Part } from './lagrangian.js';
import type { Sized } from './optimality.js';

export interface Capped extends Cap {
  readonly part: Part;
}

/** The share of their sizes by which entries are moved, to see how much a value depends on them. */
const NUDGE = 2 ** -26;

/** With each entry moved at random by up to this share of its size. */
export function valueNear(part: Part, { values, sizes }: Sized, share: number): number {
  return valueOf(part, plus(values, times(sizes, noise(values.length, 1)), share));
}

/** The size of the terms in the part's first-order change. */
export function sensitivityOf(part: Part, point: Sized): number {
  return Math.abs(valueNear(part, point, NUDGE) - valueOf(part, point.values)) / NUDGE || 0;
}

/** How far the part's value is from the cap, beyond its rounding. */
export function distanceFrom({ part, most }: Capped, point: Sized, sensitivity = sensitivityOf(part, point)): number {
  return Math.max(
    0,
    Math.abs(valueOf(part, point.values) - most) - TOLERANCES.capRounding * (Math.abs(most) + sensitivity),
  );
}

/** Positive above the cap, as a share of the slack: a fee in every cost must not excuse that. Below, x's own error counts. */
export function excessOf(cap: Capped, point: Sized): number {
  const { part, most, least } = cap;
  const [value, sensitivity] = [valueOf(part, point.values), sensitivityOf(part, point)];
  const excess = distanceFrom(cap, point, sensitivity);
  const room = least === undefined ? sensitivity + Math.abs(most) : most - least;
  return value > most ? ratio(excess, room) : -ratio(excess, room + sensitivity);
}

/** The worst violation of the bounds and the caps. */
export function violationOf({ min, max }: Bounds, caps: readonly Capped[], point: Sized): number {
  let worst = Math.max(0, ...caps.map((cap) => excessOf(cap, point)));
  const { values, sizes } = point;
  for (let k = 0; k < values.length; k++) {
    const z = values[k];
    if (!(z >= min[k] && z <= max[k])) worst = Math.max(worst, Math.max(min[k] - z, z - max[k]) / sizes[k]);
  }
  return Number.isNaN(worst) ? Infinity : worst;
}
