/**
 * Slack, noise, a ball and a convex constraint are each a cap: level(z) ≤ most. Its multiplier is a weight on that level,
 * which is added to the one that is minimised.
 */
import type { Sized, Units } from '../../certify/optimality.js';
import { noise } from '../../linalg/noise.js';
import { filled, indicesWhere, plus, times } from '../../linalg/vector.js';
import type { Envelope } from '../../model/atoms/atom.js';
import { squares } from '../../model/atoms/squares.js';
import { excessBeside, type Cap as Limit } from '../../model/cap.js';
import { Level, type Placed } from '../../model/level.js';
import { withParts, type Pieces } from '../../model/pieces.js';

export interface Cap extends Limit {
  readonly level: Level;
  /** Set where the level is affine and must equal `most`. Its weight may then be negative. */
  readonly isEquation?: boolean;
}

/** ‖x‖ ≤ radius, on the first `dimension` entries. */
export function ballCaps(blank: Pieces, dimension: number, radius: number): Cap[] {
  const level = new Level(blank, [{ atom: squares(1, 0), first: 0, end: dimension }]);
  return radius < Infinity ? [{ level, most: radius ** 2 / 2, least: 0 }] : [];
}

/** The share by which entries are moved, to see how much a value depends on them. */
const NUDGE = 2 ** -26;

/** The size of the terms in the level's first-order change. */
export function sensitivityOf(level: Level, { values, sizes }: Sized): number {
  const moved = plus(values, times(sizes, noise(values.length, 1)), NUDGE);
  return Math.abs(level.valueAt(moved) - level.valueAt(values)) / NUDGE || 0;
}

/** By how much the level is above its cap beyond rounding: as a share of its slack, or else of its terms. */
export function excessOf(cap: Cap, point: Sized): number {
  const terms = cap.least === undefined ? sensitivityOf(cap.level, point) : 0;
  return excessBeside(cap, cap.level.valueAt(point.values), terms);
}

/** The pieces plus each cap's, times its weight. On any one entry, all of them have their kink in the same place. */
export function withWeighted(pieces: Pieces, caps: readonly Pick<Cap, 'level'>[], weights: Float64Array): Pieces {
  return caps.reduce((total, { level }, i) => {
    const [own, { blank }] = [level.piecesAt(), level];
    const sum = (part: 'curvature' | 'cost' | 'weight'): Float64Array =>
      own[part] === blank[part] ? total[part] : plus(total[part], own[part], weights[i]);
    const kink =
      own.kink === blank.kink ? total.kink : total.kink.map((at, k) => (own.weight[k] > 0 ? own.kink[k] : at));
    return withParts(total, { curvature: sum('curvature'), cost: sum('cost'), weight: sum('weight'), kink });
  }, pieces);
}

/** They ignore only the entries that all of these do, whatever the weights. */
export function withUnweighted(pieces: Pieces, caps: readonly Pick<Cap, 'level'>[]): Pieces {
  return withWeighted(pieces, caps, filled(caps.length, 1));
}

/** With each atom as its tangent, held at the point where that touches. */
export function withTangents(pieces: Pieces, atoms: readonly Placed[], envelopes: readonly Envelope[]): Pieces {
  if (atoms.length === 0) return pieces;
  const [cost, min, max] = [pieces.cost.slice(), pieces.min.slice(), pieces.max.slice()];
  atoms.forEach(({ first }, k) => {
    cost.set(envelopes[k].slope, first);
    for (const bounds of [min, max]) bounds.set(envelopes[k].point, first);
  });
  return withParts(pieces, { cost, min, max });
}

/** The squares of the units, made even within each cap's curved rows, so that a prox takes those to a plain ball. */
export function squaredUnits(caps: readonly Cap[], units: Units, columns: number): Float64Array {
  const squared = times(units, units);
  for (const { level } of caps) {
    const { curvature } = level.piecesAt();
    const rows = indicesWhere(units.length, (k) => k >= columns && curvature[k] > 0);
    const mean = rows.reduce((total, k) => total + squared[k] * curvature[k], 0) / rows.length;
    for (const k of rows) squared[k] = mean / curvature[k];
  }
  return squared;
}

/** The Lagrangian at these weights. */
export function plusCaps(level: Level, caps: readonly Cap[], weights: Float64Array): Level {
  return caps.reduce((total, cap, i) => (weights[i] ? total.plusTimes(cap.level, weights[i]) : total), level);
}
