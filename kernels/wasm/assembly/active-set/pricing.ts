// Finds the held coordinates that would lower the level, and moves them.
import { charge, dot, larger } from './columns';
import { columnOf, rows, variables } from './instance';
import { Stop, basicRates, blocker, rates, search } from './line-search';
import { NO_INTS, ints } from '../shared/memory';
import { findMultipliers, multiplierSize, plainMultiplierOf, y } from './multipliers';
import { Entry, State, basicAt, entryAt, exactColumn, freeColumn, height, pivot, release, sizes } from './tableau';

/** A violation under this share of its terms waits for the refined multipliers. */
const EVIDENT: f64 = 1e-9;
/** The same for a multiplier that is measured from its own column. */
const EVIDENT_ON_COLUMN: f64 = 1e-12;
/** With more entries in K than this, the coordinates that were violated last time are tried first. */
const PARTIAL_PRICING = 20000;
/** What pricing an entry costs besides its product. */
const ENTRY_WORK = 40;

/** The coordinates that were violated at the last pricing. */
let violated = NO_INTS;
let violatedCount = 0;
let moving = NO_INTS;

/** The coordinate that `price` chose or `measure` was given, and whether it should rise. */
export let chosen = changetype<Entry>(0);
let isRising = false;

export function reservePricing(): void {
  violated = ints(variables + rows);
  moving = ints(1);
}

export function resetPricing(): void {
  violatedCount = 0;
}

export enum Choice {
  None,
  /** Curved coordinates have been released together. */
  Released,
  /** `chosen` is to be moved alone. */
  One,
}

function priceListed(isGreedy: bool, largest: f64): Choice {
  let choice = Choice.None;
  let best: f64 = 0;
  let count = 0;
  const multipliers = y;
  const length = height;
  for (let c = 0; c < violatedCount; c++) {
    const entry = entryAt(violated[c]);
    if (entry.state != State.Held) continue;
    const multiplier = entry.isRow
      ? multipliers[entry.index - variables]
      : -dot(length, columnOf(entry.index), multipliers);
    const excess = larger(multiplier - entry.right, entry.left - multiplier);
    if (!(excess > EVIDENT * largest * entry.weight)) continue;
    const isRight = multiplier > entry.right;
    if (isGreedy && entry.piece.isCurved(entry.value, isRight)) {
      entry.enterSegment(isRight);
      if (!entry.isRow) freeColumn(entry);
      release(entry);
      choice = Choice.Released;
      continue;
    }
    violated[count++] = entry.index;
    const score = excess / entry.weight;
    if (score <= best) continue;
    best = score;
    chosen = entry;
    isRising = isRight;
  }
  charge(violatedCount * (length + ENTRY_WORK));
  violatedCount = count;
  return choice == Choice.None && count > 0 ? Choice.One : choice;
}

/** Releases every violated coordinate that has curvature if `isGreedy`, and otherwise chooses the most violated. */
export function price(isGreedy: bool): Choice {
  const largest = findMultipliers();
  if (violatedCount > 0 && height * variables > PARTIAL_PRICING && isGreedy) {
    const choice = priceListed(isGreedy, largest);
    if (choice != Choice.None) return choice;
  }
  violatedCount = 0;
  for (let k = 0; k < variables + height; k++) {
    const entry = entryAt(k);
    if (entry.state == State.Held && !entry.isFixed) violated[violatedCount++] = k;
  }
  return priceListed(isGreedy, largest);
}

/** After `measure`: the coordinate's multiplier, from its own exact column, and the level's curvature along that. */
export let edgeMultiplier: f64 = 0;
export let edgeCurvature: f64 = 0;
/** The sizes of its terms: all slopes, and those with the rounding of the curved entries' values. */
export let slopeTerms: f64 = 0;
export let allTerms: f64 = 0;

/**
 * With `isRefined`, the multiplier is −Kᵀy and a correction for what y leaves of each basic entry's slope. That has far
 * smaller terms where the basis is ill-conditioned.
 */
export function measure(entry: Entry, isRefined: bool): void {
  exactColumn(entry);
  const column = entry.column;
  const piece = entry.piece;
  let multiplier: f64 = isRefined ? plainMultiplierOf(entry) : 0;
  let curvature: f64 = 0;
  const costs = abs(piece.cost) + larger(abs(piece.below), abs(piece.above));
  let terms = costs + abs(piece.curvedSlope(entry.value)) + (isRefined ? multiplierSize : 0);
  let values = piece.curvature * entry.size;
  for (let p = 0; p < height; p++) {
    const basic = basicAt(p);
    const rate = abs(column[p]);
    let slope = basic.slope;
    if (isRefined && (sizes[p] > 0 || rate > 0)) {
      slope -= plainMultiplierOf(basic);
      terms += rate * multiplierSize;
    }
    multiplier -= column[p] * slope;
    curvature += rate * rate * basic.curvature;
    terms += larger(sizes[p], rate) * abs(slope);
    values += rate * basic.slopeSize;
  }
  chosen = entry;
  isRising = multiplier > entry.right;
  edgeMultiplier = multiplier;
  edgeCurvature = curvature;
  slopeTerms = terms;
  allTerms = terms + values;
}

/** By how much the measured multiplier lies outside the coordinate's slopes. It is negative inside them. */
export function edgeExcess(): f64 {
  return larger(edgeMultiplier - chosen.right, chosen.left - edgeMultiplier);
}

export function isEvident(): bool {
  return edgeExcess() > EVIDENT_ON_COLUMN * allTerms;
}

/** Moves the measured coordinate to the least value along its column. */
export function edgeStep(isPerturbed: bool): Stop {
  const entry = chosen;
  const column = entry.column;
  const rate: f64 = isRising ? 1 : -1;
  entry.enterSegment(isRising);
  moving[0] = entry.index;
  rates[0] = rate;
  for (let p = 0; p < height; p++) basicRates[p] = rate * column[p];
  const stop = search(moving, 1, -edgeExcess(), isPerturbed);
  if (stop == Stop.Blocked) pivot(entry, blocker).hold();
  else if (rates[0] == 0 || stop == Stop.Unbounded) return stop;
  else if (entry.curvature > 0) release(entry);
  else {
    // A flat entry is never free. The curved one that it moves most takes its place.
    let position = -1;
    let most: f64 = 0;
    for (let p = 0; p < height; p++) {
      const curvature = basicAt(p).curvature * column[p] * column[p];
      if (curvature > most) position = p;
      most = larger(most, curvature);
    }
    if (position >= 0) release(pivot(entry, position));
    else entry.hold();
  }
  return stop;
}
