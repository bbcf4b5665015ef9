// Breaks ties in the ratio test, so that steps of length zero cannot cycle (Wolfe, 1963). Each basic entry is given a
// random infinitesimal margin from the end of its segment, and the steps then lower the level by an infinitesimal.
import { larger } from './columns';
import { Doubles } from '../shared/memory';
import { Entry, basicAt, height } from './tableau';

/** A fixed entry's margin is from the lower end of an interval of this width, once weighted. */
const WIDTH: f64 = 3;
/** Among entries without a margin, this lets the largest pivot win. */
const LEAST_MARGIN: f64 = 1e-9;

export function perturb(): void {
  let random: u32 = 1;
  for (let p = 0; p < height; p++) {
    random = random * 1664525 + 1013904223;
    basicAt(p).margin = (1 + <f64>random / <f64>u32.MAX_VALUE) / basicAt(p).weight;
  }
}

/** The infinitesimal step at which the entry blocks. */
export function marginStep(entry: Entry, rate: f64): f64 {
  const room = entry.isFixed && rate > 0 ? WIDTH / entry.weight - entry.margin : entry.margin;
  return larger(room, LEAST_MARGIN / entry.weight) / abs(rate);
}

/** Takes the infinitesimal step along the coordinate's column, up to the entry at that position. */
export function moveMargins(coordinate: Entry, rates: Doubles, position: i32): void {
  const step = marginStep(basicAt(position), rates[position]);
  for (let p = 0; p < height; p++) {
    const entry = basicAt(p);
    entry.margin += step * (entry.value - entry.from <= entry.to - entry.value ? rates[p] : -rates[p]);
  }
  coordinate.margin = step;
}
