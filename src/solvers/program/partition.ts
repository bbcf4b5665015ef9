/**
 * Tells from the interior steps which bounds hold at the solution. As slack × multiplier falls to zero, the slack's share
 *
 *   log(slack's fall) / log(product's fall)
 *
 * tends to 1 where the bound binds, to 0 where it is loose, and to ½ where both vanish, as they can in a QP. No units
 * enter (El-Bakry, Tapia and Zhang, SIAM Rev. 36, 1994).
 */
import { filled } from '../../linalg/vector.js';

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

  /** `present` gives the steps' own slacks and multipliers, which change in place. */
  constructor(
    private readonly sides: Sides,
    private readonly present: () => Float64Array[],
  ) {}

  /** To be called after each step. */
  note(gap: number): void {
    const { marks } = this;
    if (marks.length && !(FALL * gap < marks[marks.length - 1].gap)) return;
    const [slacks, duals] = this.present();
    const mark = marks.length === 2 ? marks.shift() : undefined;
    mark?.slacks.set(slacks);
    mark?.duals.set(duals);
    marks.push({ gap, slacks: mark?.slacks ?? slacks.slice(), duals: mark?.duals ?? duals.slice() });
  }

  /** It is strict where the two sets of bounds are the same. */
  partition(min: Float64Array, max: Float64Array): Partition & { isStrict: boolean } {
    const { places, signs } = this.sides;
    const [[earlier], [slacks, duals]] = [this.marks, this.present()];
    const held = new Int8Array(min.length);
    for (let k = 0; k < min.length; k++) if (min[k] === max[k]) held[k] = 1;
    const binding = held.slice();
    let isStrict = true;
    for (let s = 0; s < places.length; s++) {
      const slack = slacks[s] / earlier.slacks[s];
      const dual = duals[s] / earlier.duals[s];
      if (slack * slack * slack < dual) held[places[s]] = signs[s];
      if (slack < dual * dual * dual) binding[places[s]] = signs[s];
      if (held[places[s]] !== binding[places[s]]) isStrict = false;
    }
    return { held, binding, isStrict };
  }
}
