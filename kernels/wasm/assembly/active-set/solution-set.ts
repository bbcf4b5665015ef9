// What a solved level leaves to the next: an interval for each entry. Also how far rounding can move the point.
import { charge, larger } from './columns';
import { columnOf, dimension, rows, variables } from './instance';
import { Doubles, EPSILON, NO_DOUBLES, doubles } from '../shared/memory';
import { multiplierOf, multiplierSize, slopeSizes, y } from './multipliers';
import { allTerms, edgeCurvature, edgeExcess, edgeMultiplier, measure, slopeTerms } from './pricing';
import { Entry, State, basicAt, entryAt, free, freeCount, height, pivotCount, pivotRows, rowAt } from './tableau';
import { CLEAR, CLEAR_COST, ZERO } from './tolerances';

export enum Finding {
  Least,
  /** `chosen` would lower the level. */
  Violated,
  /** A tie cannot be told from a preference. */
  Unclear,
}

/** Each entry's multiplier, which for a tie is exactly one of its slopes. */
let multipliers = NO_DOUBLES;
/** By position, and then by row. */
let variances = NO_DOUBLES;
let rowVariances = NO_DOUBLES;
/** How far x moves with the data, over their relative change: in the last level, and along ties that have curvature. */
export let sensitivity: f64 = 0;
export let tieSensitivity: f64 = 0;
let levelTieSensitivity: f64 = 0;
/** How many coordinates can still move. */
export let freedom = 0;

export function reserveSolutionSet(): void {
  multipliers = doubles(variables + rows);
  variances = doubles(rows);
  rowVariances = doubles(rows);
}

export function resetSolutionSet(): void {
  tieSensitivity = 0;
}

/** The length in x of a coordinate's column. */
function lengthOf(entry: Entry): f64 {
  let squares: f64 = entry.index < dimension ? 1 : 0;
  for (let r = 0; r < pivotCount; r++) {
    const rate = entry.column[pivotRows[r]];
    if (basicAt(pivotRows[r]).index < dimension) squares += rate * rate;
  }
  return sqrt(squares);
}

/** Decides each held coordinate from the refined multipliers, and from its own column where those leave a doubt. */
export function examine(hasCosts: bool): Finding {
  const clear = hasCosts ? CLEAR_COST : CLEAR;
  let finding = Finding.Least;
  levelTieSensitivity = 0;
  let isFlat = true;
  for (let p = 0; p < height; p++) isFlat = isFlat && basicAt(p).cost == 0 && basicAt(p).curvature == 0;
  for (let k = 0; k < variables + height; k++) {
    const entry = entryAt(k);
    if (entry.state != State.Held || entry.isFixed) continue;
    // With no slope or curvature on any basic entry, every multiplier is exactly zero.
    multipliers[k] = 0;
    if (isFlat && entry.left <= 0 && entry.right >= 0 && (entry.left == 0 || entry.right == 0)) continue;
    const multiplier = (multipliers[k] = multiplierOf(entry));
    charge(2 * height);
    const margin = -larger(multiplier - entry.right, entry.left - multiplier);
    const terms = multiplierSize + abs(multiplier) + entry.piece.curvature * entry.size;
    if (margin >= clear * terms) continue;
    measure(entry, true);
    const excess = edgeExcess();
    if (excess > ZERO * allTerms) return Finding.Violated;
    const isCurved = entry.piece.isCurved(entry.value, entry.right - edgeMultiplier < edgeMultiplier - entry.left);
    if (excess < -ZERO * allTerms) {
      // Where the entry itself has curvature, a tie would hold it just as a preference does.
      if (!isCurved && -excess < clear * slopeTerms) finding = Finding.Unclear;
      continue;
    }
    multipliers[k] = edgeMultiplier - entry.left < entry.right - edgeMultiplier ? entry.left : entry.right;
    // Where the edge has curvature, the doubt in its slope is a doubt in how far x should move along it.
    const curvature = edgeCurvature + (isCurved ? entry.piece.curvature : 0);
    const doubt = allTerms + larger(excess, 0) / EPSILON;
    if (curvature > 0) levelTieSensitivity = larger(levelTieSensitivity, (lengthOf(entry) * doubt) / curvature);
  }
  return finding;
}

function spread(column: Doubles, variance: f64): void {
  for (let p = 0; p < height; p++) variances[p] += variance * column[p] * column[p];
}

/** Takes the rounding of each row and each slope as independent, and follows it through the basis. */
function estimateSensitivity(): void {
  for (let p = 0; p < height; p++) variances[p] = rowVariances[p] = 0;
  let total: f64 = 0;
  for (let j = 0; j < variables; j++) {
    const entry = entryAt(j);
    if (entry.state != State.Held || entry.sensitivity == 0) continue;
    const variance = entry.sensitivity * entry.sensitivity;
    const data = columnOf(j);
    for (let i = 0; i < height; i++) rowVariances[i] += variance * data[i] * data[i];
    if (j < dimension) total += variance;
  }
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    let squares = entry.slopeSize * entry.slopeSize;
    for (let p = 0; p < height; p++) squares += entry.column[p] * slopeSizes[p] * (entry.column[p] * slopeSizes[p]);
    entry.sensitivity = sqrt(squares) / entry.curvature;
    if (entry.isRow) continue;
    spread(entry.column, entry.sensitivity * entry.sensitivity);
    if (entry.index < dimension) total += entry.sensitivity * entry.sensitivity;
  }
  for (let r = 0; r < pivotCount; r++) {
    const row = rowAt(pivotRows[r]);
    const size = larger(row.size, row.sensitivity);
    spread(row.column, size * size + rowVariances[pivotRows[r]]);
  }
  for (let p = 0; p < height; p++) {
    const entry = basicAt(p);
    if (entry.curvature > 0) entry.sensitivity = sqrt(variances[p]);
    if (entry.index < dimension) total += larger(variances[p], entry.sensitivity * entry.sensitivity);
  }
  charge(4 * height * (pivotCount + 2 * freeCount));
  sensitivity = sqrt(total);
}

/** Leaves each entry the values at which its multiplier is a slope, and writes the rows' multipliers. */
export function restrictToSolutions(rowMultipliers: Doubles): void {
  estimateSensitivity();
  tieSensitivity = larger(tieSensitivity, levelTieSensitivity);
  freedom = 0;
  for (let k = 0; k < variables + height; k++) {
    const entry = entryAt(k);
    if (entry.isFixed) continue;
    const piece = entry.piece;
    const t = entry.value;
    const multiplier = entry.state == State.Held ? multipliers[k] : entry.slope;
    const isLevelRight = !piece.isCurved(t, true) && piece.linearSlope(t, true) == multiplier;
    const isLevelLeft = !piece.isCurved(t, false) && piece.linearSlope(t, false) == multiplier;
    entry.max = isLevelRight ? piece.breakAbove(t, entry.max) : t;
    entry.min = isLevelLeft ? piece.breakBelow(t, entry.min) : t;
    if (entry.isFixed) continue;
    entry.sensitivity = 0;
    if (entry.state != State.Basic) freedom++;
    if (entry.isRow) y[k - variables] = multiplier;
  }
  if (rowMultipliers.address != 0) for (let i = 0; i < rows; i++) rowMultipliers[i] = i < height ? y[i] : 0;
}
