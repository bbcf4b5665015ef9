// Finds the held coordinates that would lower the level, and moves them.
import { charge, dot, larger } from './columns';
import { columnOf, rows, variables } from './instance';
import { Stop, basicRates, blocker, rates, search } from './line-search';
import { NO_INTS, ints } from './memory';
import { findMultipliers, gatherSlopes, slopes, y } from './multipliers';
import { Entry, State, basicAt, entryAt, exactColumn, formColumn, height, pivot, release, sizes } from './tableau';

/** A violation under this share of its terms waits for the refined multipliers. */
const EVIDENT: f64 = 1e-9;

/** The coordinates that were violated at the last pricing. */
let violated = NO_INTS;
let violatedCount = 0;
let moving = NO_INTS;
let random: u32 = 0;

/** The coordinate that `price` chose or `measure` was given, and whether it should rise. */
export let chosen = changetype<Entry>(0);
let isRising = false;

export function reservePricing(): void {
  violated = ints(variables + rows);
  moving = ints(1);
}

export function resetPricing(): void {
  violatedCount = 0;
  random = 1;
}

function nextRandom(): f64 {
  random = random * 1664525 + 1013904223;
  return <f64>(random >> 8) + 1;
}

export enum Choice {
  None,
  /** Curved coordinates have been released together. */
  Released,
  /** `chosen` is to be moved alone. */
  One,
}

export enum Rule {
  /** Every violated coordinate that has curvature, or else the most violated. */
  Greedy,
  MostViolated,
  /** Any violated one, which leaves a cycle of degenerate steps with probability one. */
  Random,
}

function priceListed(rule: Rule, largest: f64): Choice {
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
    if (rule == Rule.Greedy && entry.piece.isCurved(entry.value, isRight)) {
      entry.enterSegment(isRight);
      if (!entry.isRow) formColumn(entry);
      release(entry);
      choice = Choice.Released;
      continue;
    }
    violated[count++] = entry.index;
    const score = rule == Rule.Random ? nextRandom() : excess / entry.weight;
    if (score <= best) continue;
    best = score;
    chosen = entry;
    isRising = isRight;
  }
  charge(violatedCount * (length + 8));
  violatedCount = count;
  return choice == Choice.None && count > 0 ? Choice.One : choice;
}

/** With long columns, those that were violated last time are tried first. */
export function price(rule: Rule): Choice {
  const largest = findMultipliers();
  if (violatedCount > 0 && height * variables > 20000 && rule == Rule.Greedy) {
    const choice = priceListed(rule, largest);
    if (choice != Choice.None) return choice;
  }
  violatedCount = 0;
  for (let k = 0; k < variables + height; k++) {
    const entry = entryAt(k);
    if (entry.state == State.Held && !entry.isFixed) violated[violatedCount++] = k;
  }
  return priceListed(rule, largest);
}

/** After `measure`: the coordinate's multiplier, from its own exact column, and the level's curvature along that. */
export let edgeMultiplier: f64 = 0;
export let edgeCurvature: f64 = 0;
/** The sizes of its terms: the linear costs, all slopes, and those with the rounding of the curved entries' values. */
export let costTerms: f64 = 0;
export let slopeTerms: f64 = 0;
export let allTerms: f64 = 0;

export function measure(entry: Entry): void {
  exactColumn(entry);
  gatherSlopes();
  const column = entry.column;
  const piece = entry.piece;
  let multiplier: f64 = 0;
  let curvature: f64 = 0;
  let costs = abs(piece.cost) + larger(abs(piece.below), abs(piece.above));
  let terms = costs + abs(piece.curvedSlope(entry.value));
  let values = piece.curvature * entry.size;
  for (let p = 0; p < height; p++) {
    const basic = basicAt(p);
    const size = larger(sizes[p], abs(column[p]));
    multiplier -= column[p] * slopes[p];
    curvature += column[p] * column[p] * basic.curvature;
    costs += abs(column[p] * basic.cost);
    terms += size * abs(slopes[p]);
    values += abs(column[p]) * basic.slopeSize;
  }
  chosen = entry;
  isRising = multiplier > entry.right;
  edgeMultiplier = multiplier;
  edgeCurvature = curvature;
  costTerms = costs;
  slopeTerms = terms;
  allTerms = terms + values;
}

/** By how much the measured multiplier lies outside the coordinate's slopes. It is negative inside them. */
export function edgeExcess(): f64 {
  return larger(edgeMultiplier - chosen.right, chosen.left - edgeMultiplier);
}

export function isEvident(): bool {
  return edgeExcess() > 1e-12 * allTerms;
}

/** Moves the measured coordinate to the least value along its column. */
export function edgeStep(): Stop {
  const entry = chosen;
  const column = entry.column;
  const rate: f64 = isRising ? 1 : -1;
  entry.enterSegment(isRising);
  moving[0] = entry.index;
  rates[0] = rate;
  for (let p = 0; p < height; p++) basicRates[p] = rate * column[p];
  const stop = search(moving, 1);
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
