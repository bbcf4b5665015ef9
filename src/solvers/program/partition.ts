/**
 * Tells from the interior steps which bounds hold at the solution. As slack × multiplier falls to zero, the slack's share
 *
 *   log(slack's fall) / log(product's fall)
 *
 * tends to 1 where the bound binds, to 0 where it is loose, and to ½ where both vanish, as they can in a QP. No units
 * enter (El-Bakry, Tapia and Zhang, SIAM Rev. 36, 1994).
 */
import { dot, filled } from '../../linalg/vector.js';

/** The finite bounds other than equations. A place is a column's index, or the number of columns plus a row's. */
export interface Sides {
  places: Int32Array;
  /** 1 for a lower bound, −1 for an upper one. */
  signs: Int8Array;
  bounds: Float64Array;
}

export function finiteSides(min: Float64Array, max: Float64Array): Sides {
  const [places, signs, bounds] = [
    new Int32Array(2 * min.length),
    new Int8Array(2 * min.length),
    filled(2 * min.length, 0),
  ];
  let count = 0;
  for (let k = 0; k < min.length; k++) {
    for (let sign = 1; sign >= -1 && min[k] < max[k]; sign -= 2) {
      bounds[count] = sign > 0 ? min[k] : max[k];
      if (!Number.isFinite(bounds[count])) continue;
      places[count] = k;
      signs[count++] = sign;
    }
  }
  return { places: places.subarray(0, count), signs: signs.subarray(0, count), bounds: bounds.subarray(0, count) };
}

/** By place: 1 at the lower bound, −1 at the upper one, else 0. Equations are at their lower bound. */
export interface Partition {
  /** The bounds that every solution lies on. */
  readonly held: Int8Array;
  /** Those of them that can have a multiplier. */
  readonly binding: Int8Array;
}

/** The gap falls at least this many times between the two points that are compared. */
const FALL = 30;

export class Trend {
  private readonly marks: { gap: number; slacks: Float64Array; duals: Float64Array }[] = [];

  /** The slacks and multipliers are the steps' own arrays, which change in place. */
  constructor(
    private readonly sides: Sides,
    private readonly slacks: Float64Array,
    private readonly duals: Float64Array,
  ) {}

  /** To be called after each step. */
  note(): void {
    const { marks, slacks, duals } = this;
    const gap = dot(slacks, duals);
    if (marks.length && !(FALL * gap < marks[marks.length - 1].gap)) return;
    if (marks.push({ gap, slacks: slacks.slice(), duals: duals.slice() }) > 2) marks.shift();
  }

  partition(min: Float64Array, max: Float64Array): Partition {
    const { places, signs } = this.sides;
    const [earlier] = this.marks;
    const held = new Int8Array(min.length).map((_, k) => Number(min[k] === max[k]));
    const binding = held.slice();
    for (let s = 0; s < places.length; s++) {
      const [slack, dual] = [this.slacks[s] / earlier.slacks[s], this.duals[s] / earlier.duals[s]];
      if (slack ** 3 < dual) held[places[s]] = signs[s];
      if (slack < dual ** 3) binding[places[s]] = signs[s];
    }
    return { held, binding };
  }
}
