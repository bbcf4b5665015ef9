// The exact minimum along a path that bends where a moving coordinate reaches the end of its segment.
import { addScaled, charge, clamp, larger, smaller } from './columns';
import { marginStep, moveMargins } from './degeneracy';
import { rows, variables } from './instance';
import { EPSILON, Ints, NO_DOUBLES, NO_INTS, doubles, ints } from '../shared/memory';
import { scale } from './point';
import { Entry, basicAt, entryAt, height } from './tableau';

export enum Stop {
  /** At the least value, and no entry has left its segment. */
  Minimum,
  /** At the least value, after some have. */
  Bent,
  /** The basic entry at `blocker` has reached a bound or a kink. */
  Blocked,
  Unbounded,
}

/** A path whose slope has fallen to this share of the first is level, up to the rounding of its updates. */
const LEVEL: f64 = 1e-11;
/** Rounding can keep shorter moves going, as a share of the point. */
const REAL_MOVE: f64 = 1e-9;
/** A basic entry may pass its bound by this share of the point, if that gives a larger pivot (Harris, 1973). */
const OVERSHOOT: f64 = 2 * EPSILON;

const MOST_SEGMENTS = 4;

/** The caller's: each moving coordinate's rate, and the basic entries' rates by position. */
export let rates = NO_DOUBLES;
export let basicRates = NO_DOUBLES;
export let blocker = 0;
/** Whether the point has moved by more than rounding. */
export let hasMoved = false;
/** A binary heap of the coordinates, by the step at which each ends its segment. */
let heap = NO_INTS;
let ends = NO_DOUBLES;
let heapCount = 0;

export function reserveLineSearch(): void {
  rates = doubles(variables + 4);
  basicRates = doubles(rows);
  heap = ints(variables);
  ends = doubles(variables);
}

function siftDown(at: i32): void {
  const item = heap[at];
  for (let child = 2 * at + 1; child < heapCount; child = 2 * at + 1) {
    if (child + 1 < heapCount && ends[heap[child + 1]] < ends[heap[child]]) child++;
    if (ends[heap[child]] >= ends[item]) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}

function gapOf(entry: Entry, rate: f64): f64 {
  return rate > 0 ? entry.to - entry.value : entry.value - entry.from;
}

/** Of the basic entries that end their segments first, the one with the largest rate or the least margin. Otherwise −1. */
function firstBlock(step: f64, speed: f64, isPerturbed: bool): i32 {
  const slack = OVERSHOOT * scale;
  let limit = step;
  for (let p = 0; p < height; p++) {
    const entry = basicAt(p);
    const rate = abs(basicRates[p]) * entry.weight - OVERSHOOT * speed;
    const room = gapOf(entry, basicRates[p]) * entry.weight + slack;
    if (rate > 0 && room < limit * rate) limit = room / rate;
  }
  if (limit == step) return -1;
  let found = -1;
  let most: f64 = 0;
  for (let p = 0; p < height; p++) {
    const entry = basicAt(p);
    const rate = abs(basicRates[p]);
    if (rate == 0 || gapOf(entry, basicRates[p]) > limit * rate) continue;
    const score = isPerturbed ? 1 / marginStep(entry, basicRates[p]) : rate * entry.weight;
    if (score <= most) continue;
    most = score;
    found = p;
  }
  return found;
}

/**
 * Moves the listed coordinates at their `rates`, and holds those that end their segments. A negative `firstSlope` replaces
 * the path's own, which near the minimum is lost in the rounding of the columns.
 */
export function search(moving: Ints, count: i32, firstSlope: f64, isPerturbed: bool): Stop {
  let ownSlope: f64 = 0;
  let ownCurvature: f64 = 0;
  let speed: f64 = 0;
  heapCount = 0;
  for (let s = 0; s < count; s++) {
    const entry = entryAt(moving[s]);
    const rate = rates[s];
    if (rate == 0) continue;
    ownSlope += entry.slope * rate;
    ownCurvature += entry.curvature * rate * rate;
    speed = larger(speed, abs(rate) * entry.weight);
    ends[s] = gapOf(entry, rate) / abs(rate);
    if (ends[s] < Infinity) heap[heapCount++] = s;
  }
  for (let at = (heapCount >> 1) - 1; at >= 0; at--) siftDown(at);
  for (let p = 0; p < height; p++) speed = larger(speed, abs(basicRates[p]) * basicAt(p).weight);

  let stop = Stop.Minimum;
  let left = count;
  let travelled: f64 = 0;
  let level: f64 = 0;
  let crossed = -1;
  // An entry has few segments, but rounding can keep it from leaving one.
  for (let bends = count + MOST_SEGMENTS * height; bends >= 0; bends--) {
    let slope = ownSlope;
    let curvature = ownCurvature;
    for (let p = 0; p < height; p++) {
      const entry = basicAt(p);
      slope += entry.slope * basicRates[p];
      curvature += entry.curvature * basicRates[p] * basicRates[p];
    }
    charge(8 * height);
    if (firstSlope < 0) {
      ownSlope += firstSlope - slope;
      slope = firstSlope;
      firstSlope = 0;
    }
    if (level == 0) level = LEVEL * slope;
    if (!(slope < smaller(level, 0))) {
      if (crossed >= 0) stop = Stop.Blocked;
      break;
    }
    const least = curvature > 0 ? -slope / curvature : Infinity;
    const bend = heapCount > 0 ? larger(0, ends[heap[0]] - travelled) : Infinity;
    let step = smaller(least, bend);
    crossed = firstBlock(step, speed, isPerturbed);
    if (isPerturbed && crossed >= 0) moveMargins(entryAt(moving[0]), basicRates, crossed);
    if (crossed >= 0) step = gapOf(basicAt(crossed), basicRates[crossed]) / abs(basicRates[crossed]);
    if (!(step < Infinity)) return Stop.Unbounded;
    for (let p = 0; step > 0 && p < height; p++) {
      const entry = basicAt(p);
      entry.value = clamp(entry.value + step * basicRates[p], entry.from, entry.to);
    }
    travelled += step;
    ownSlope += step * ownCurvature;
    if (crossed < 0 && least < bend) break;
    stop = Stop.Bent;
    if (crossed >= 0) {
      const entry = basicAt((blocker = crossed));
      const isRight = basicRates[crossed] > 0;
      entry.value = isRight ? entry.to : entry.from;
      if (!(isRight ? entry.value < entry.max : entry.value > entry.min)) {
        stop = Stop.Blocked;
        break;
      }
      entry.enterSegment(isRight);
      continue;
    }
    const s = heap[0];
    const entry = entryAt(moving[s]);
    const rate = rates[s];
    heap[0] = heap[--heapCount];
    siftDown(0);
    entry.value = rate > 0 ? entry.to : entry.from;
    ownSlope -= entry.slope * rate;
    ownCurvature -= entry.curvature * rate * rate;
    entry.hold();
    rates[s] = 0;
    if (--left == 0) break;
    addScaled(height, -rate, entry.column, basicRates);
  }
  for (let s = 0; travelled > 0 && s < count; s++) {
    const entry = entryAt(moving[s]);
    if (rates[s] != 0) entry.value = clamp(entry.value + travelled * rates[s], entry.from, entry.to);
  }
  charge(16 * count);
  hasMoved = travelled * speed > REAL_MOVE * scale;
  return stop;
}
