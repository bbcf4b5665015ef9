// Checks an answer against the instance's data alone. It knows nothing of the basis, and recomputes Kx and each Kᵀy.
// Level by level, every entry's multiplier must be one of its slopes, within what the earlier levels' multipliers leave.
import { Answer } from './answer';
import { addSummand, clamp, clear, combine, dotSize, dotWithSize, larger, padded, sizeOfDot, smaller } from './columns';
import { columnOf, dimension, lastStated, pieceOf, rowEnds, rows, variables } from './instance';
import { Doubles, NO_DOUBLES, doubles } from '../shared/memory';
import { Piece } from './piece';
import { LONG_SUM, isInRange, isLongCost, isMatrixInRange, isMatrixLong } from './range';
import { CLEAR, MOST_HIDDEN, ON_BREAKPOINT, WIDEST_TIE, ZERO } from './tolerances';

/** For each entry: its value, the size of the terms that this sums, and what the levels so far leave it. */
let values = NO_DOUBLES;
let sizes = NO_DOUBLES;
let lows = NO_DOUBLES;
let highs = NO_DOUBLES;
/** For each row: its multiplier's size, what the rounding of a curved row's value adds to it, and its own slope's size. */
let ySizes = NO_DOUBLES;
let valueSizes = NO_DOUBLES;
let slopeSizes = NO_DOUBLES;
/** For each variable that the level can move: the size of the terms in its condition. Otherwise Infinity. */
let columnTerms = NO_DOUBLES;

/** The level's worst relative residual, or Infinity once it has failed. */
let residual: f64 = 0;
/** Whether the level has left some entry an interval. */
let hasTie = false;
let hasLongCost = false;
let leastCost: f64 = 0;

export function reserveJudge(): void {
  values = doubles(variables + rows);
  sizes = doubles(variables + rows);
  lows = doubles(variables + rows);
  highs = doubles(variables + rows);
  ySizes = doubles(rows);
  valueSizes = doubles(rows);
  slopeSizes = doubles(rows);
  columnTerms = doubles(variables);
}

function admit(missed: f64, terms: f64): void {
  if (residual < Infinity && !(missed <= residual * terms)) residual = missed > 0 ? missed / terms : Infinity;
}

/** The worst violation of the set. Its bounds become the entries' intervals. */
function checkSet(answer: Answer): f64 {
  residual = isMatrixInRange ? 0 : Infinity;
  for (let j = 0; j < variables; j++) {
    const value = (values[j] = answer.x[j]);
    if (!isInRange(value)) residual = Infinity;
    sizes[j] = abs(value);
    if (value != 0) addSummand(columnOf(j), value, abs(value));
  }
  clear(rows, values.from(variables));
  clear(rows, sizes.from(variables));
  combine(rows, values.from(variables), sizes.from(variables));
  for (let k = 0; k < variables + rows; k++) {
    const isBounded = k < variables ? k < dimension : k - variables < rowEnds[0];
    lows[k] = isBounded ? pieceOf(0, k).low : -Infinity;
    highs[k] = isBounded ? pieceOf(0, k).high : Infinity;
    const inside = clamp(values[k], lows[k], highs[k]);
    admit(lows[k] <= highs[k] ? abs(values[k] - inside) : Infinity, sizes[k] + abs(inside));
    // Beside timestamps, a miss of a whole unit is within rounding.
    if (values[k] != inside && sizes[k] > LONG_SUM) residual = Infinity;
  }
  return residual;
}

/** The end of the interval or the breakpoint that a row is on, or else its value. */
function snapped(k: i32, piece: Piece): f64 {
  const value = clamp(values[k], lows[k], highs[k]);
  const above = piece.breakAbove(value, highs[k]);
  const below = piece.breakBelow(above, lows[k]);
  const nearest = above - value < value - below ? above : below;
  return abs(nearest - value) <= ON_BREAKPOINT * sizes[k] ? nearest : value;
}

/** The least multiplier of a row that shows in some variable's condition, over the share of its terms that does. */
function visibleSize(row: i32): f64 {
  let least = Infinity;
  for (let j = 0; j < variables; j++) {
    const entry = abs(columnOf(j)[row]);
    if (entry > 0) least = smaller(least, columnTerms[j] / entry);
  }
  return least < Infinity ? least : 0;
}

/**
 * Whether the entry may move to that side of t without raising the level. It may not if the multiplier is clearly short of
 * the slope there, and a multiplier beyond the slope is a violation.
 */
function isLevelTowards(isRight: bool, k: i32, t: f64, piece: Piece, multiplier: f64, terms: f64, allTerms: f64): bool {
  if (isRight ? t >= highs[k] : t <= lows[k]) return false;
  const slope = piece.linearSlope(t, isRight) + piece.curvedSlope(t);
  const margin = isRight ? slope - multiplier : multiplier - slope;
  if (piece.isCurved(t, isRight)) {
    if (!(margin >= 0)) admit(-margin, allTerms + abs(slope) + piece.curvature * sizes[k]);
    return false;
  }
  if (abs(margin) <= 2 * ZERO * (allTerms + abs(slope))) {
    admit(abs(margin), allTerms + abs(slope));
    return (hasTie = true);
  }
  if (!(margin > 0.1 * CLEAR * ((k < variables ? terms : visibleSize(k - variables)) + abs(slope))))
    residual = Infinity;
  return false;
}

function checkEntry(k: i32, piece: Piece, multiplier: f64, terms: f64, allTerms: f64): void {
  const t = k < variables ? clamp(values[k], lows[k], highs[k]) : snapped(k, piece);
  admit(abs(values[k] - t), sizes[k] + abs(t));
  if (!isInRange(piece.curvedSlope(t))) residual = Infinity;
  const high = isLevelTowards(true, k, t, piece, multiplier, terms, allTerms) ? piece.breakAbove(t, highs[k]) : t;
  lows[k] = isLevelTowards(false, k, t, piece, multiplier, terms, allTerms) ? piece.breakBelow(t, lows[k]) : t;
  highs[k] = high;
}

/** Takes in the piece of an entry that the level can move. */
function notePiece(piece: Piece): void {
  const hinge = piece.below + piece.above;
  if (piece.cost != 0) leastCost = smaller(leastCost, abs(piece.cost));
  if (hinge > 0) leastCost = smaller(leastCost, hinge);
  hasLongCost = hasLongCost || isLongCost(piece.cost) || isLongCost(piece.below) || isLongCost(piece.above);
  if (!(isInRange(piece.cost) && isInRange(hinge) && isInRange(piece.curvature))) residual = Infinity;
}

/** The size of the entry's slopes, and of the rounding in them. */
function slopeSizeOf(k: i32, piece: Piece): f64 {
  const curved = abs(piece.curvedSlope(values[k])) + ZERO * piece.curvature * sizes[k];
  return abs(piece.cost) + larger(abs(piece.below), abs(piece.above)) + curved;
}

function sizeRows(level: i32, height: i32, y: Doubles): void {
  for (let i = 0; i < height; i++) {
    const k = variables + i;
    const piece = pieceOf(level, k);
    const isMovable = lows[k] < highs[k];
    ySizes[i] = abs(y[i]);
    valueSizes[i] = isMovable && y[i] != 0 ? piece.curvature * sizes[k] : 0;
    slopeSizes[i] = isMovable ? slopeSizeOf(k, piece) : 0;
    if (isMovable) notePiece(piece);
    if (!isInRange(y[i])) residual = Infinity;
  }
}

function writeReducedCost(j: i32, piece: Piece, multiplier: f64, terms: f64, answer: Answer): void {
  const reduced = piece.cost + piece.curvedSlope(values[j]) - multiplier;
  const isOnBound = values[j] <= lows[j] || values[j] >= highs[j];
  answer.reducedCosts[j] = isOnBound && abs(reduced) > 2 * ZERO * (terms + abs(piece.cost)) ? reduced : 0;
}

/** The level's worst residual. It also writes the lower level's reduced costs. */
function checkLevel(level: i32, answer: Answer): f64 {
  const y = answer.multipliers(level);
  const height = padded(rowEnds[level]);
  residual = 0;
  leastCost = Infinity;
  hasTie = hasLongCost = false;
  sizeRows(level, height, y);
  let gradient: f64 = 0;
  let mostTerms: f64 = 0;
  for (let j = 0; j < variables; j++) {
    const piece = pieceOf(level, j);
    const isMovable = lows[j] < highs[j];
    columnTerms[j] = Infinity;
    if (!isMovable && level > 1) continue;
    const multiplier = -dotWithSize(height, columnOf(j), y, ySizes);
    const terms = dotSize;
    if (level == 1) writeReducedCost(j, piece, multiplier, terms, answer);
    if (!isMovable) continue;
    columnTerms[j] = terms;
    notePiece(piece);
    const hasRows = terms > 0 && rowEnds[level] > rowEnds[level - 1];
    gradient = larger(gradient, slopeSizeOf(j, piece) + (hasRows ? sizeOfDot(height, columnOf(j), slopeSizes) : 0));
    checkEntry(j, piece, multiplier, terms, terms + (hasRows ? sizeOfDot(height, columnOf(j), valueSizes) : 0));
    if (lows[j] < highs[j] || piece.curvature > 0) mostTerms = larger(mostTerms, terms);
  }
  for (let i = 0; i < height; i++) {
    const k = variables + i;
    if (lows[k] < highs[k]) checkEntry(k, pieceOf(level, k), y[i], ySizes[i], ySizes[i]);
  }
  const rounding = ZERO * mostTerms;
  const isTieInDoubt = hasTie && (rounding > WIDEST_TIE * leastCost || hasLongCost || isMatrixLong);
  return rounding <= MOST_HIDDEN * gradient && !isTieInDoubt ? residual : Infinity;
}

function valueOf(level: i32): f64 {
  let value: f64 = 0;
  for (let k = 0; k < variables + rowEnds[level]; k++) value += pieceOf(level, k).valueAt(values[k]);
  return value;
}

/** Writes the levels' values and the three residuals. One is infinite where a condition fails, or where a tie cannot be told from a preference. */
export function judge(answer: Answer): bool {
  answer.feasibility = checkSet(answer);
  for (let level = 1; level <= lastStated; level++) answer.values[level - 1] = valueOf(level);
  answer.lower = 0;
  for (let level = 1; level < lastStated; level++) answer.lower = max(answer.lower, checkLevel(level, answer));
  answer.upper = checkLevel(lastStated, answer);
  return max(answer.feasibility, max(answer.lower, answer.upper)) <= ON_BREAKPOINT;
}
