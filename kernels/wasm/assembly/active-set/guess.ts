// A first point for a wide exact fit. If every row can be met, the answer is the point within the bounds that meets them
// and is nearest to the last level's centre. That is clip(centre + Kᵀy), and a few Newton steps on the dual find y, where
// the active-set method would take a step for each bound. It is only a start, so nothing here needs to be certain.
import { solveShifted } from './cholesky';
import { addScaled, charge, clamp, clear, dot, larger, padded } from './columns';
import { columnOf, dimension, levels, pieceOf, rowEnds, rows, variables } from './instance';
import { Doubles, NO_DOUBLES, doubles, ints, NO_INTS } from '../shared/memory';
import { Piece } from './piece';

/** With fewer rows nothing is saved, and with more a step costs as much as many pivots. */
const LEAST_ROWS = 3;
const MOST_ROWS = 64;
const MOST_STEPS = 30;
/** Rows that cannot be met show in a miss that does not fall to this share within so many steps. */
const PROGRESS: f64 = 0.5;
const MOST_IDLE = 7;
/** Shares of a row's length, and of the targets' length. */
const DEPENDENT: f64 = 1e-11;
const MET: f64 = 1e-10;
/** Added to the dual's Hessian, which is singular where few variables are off their bounds. */
const SHIFT: f64 = 1e-14;
/** A step this many times the targets shows that they cannot be met. */
const DIVERGED: f64 = 1e9;

/** All in variables that are scaled by the roots of their curvatures. The rows are orthonormal, and `rank` are kept. */
let basis = NO_DOUBLES;
let rank = 0;
/** L, with the reciprocals of its diagonal, and the row of K behind each of its rows. */
let triangle = NO_DOUBLES;
let keptRows = NO_INTS;
let targets = NO_DOUBLES;
let scales = NO_DOUBLES;
let lows = NO_DOUBLES;
let highs = NO_DOUBLES;
let unclipped = NO_DOUBLES;
let point = NO_DOUBLES;
let rates = NO_DOUBLES;
let gradient = NO_DOUBLES;
let step = NO_DOUBLES;
/** The variables that are off their bounds, and their part of the rows. */
let inside = NO_INTS;
let insideRows = NO_DOUBLES;
/** Where a variable meets a bound along the step, and how the dual's curvature changes there. */
let times = NO_DOUBLES;
let changes = NO_DOUBLES;

function isWide(): bool {
  const count = rowEnds[levels - 1];
  return (
    count >= LEAST_ROWS &&
    count <= MOST_ROWS &&
    count < variables &&
    count == rowEnds[levels - 2] &&
    dimension == variables
  );
}

export function reserveGuess(): void {
  const length = isWide() ? padded(variables) : 0;
  basis = doubles(rows * length);
  insideRows = doubles(rows * length);
  triangle = doubles(length > 0 ? rows * rows : 0);
  keptRows = ints(rows);
  targets = doubles(rows);
  gradient = doubles(rows);
  step = doubles(rows);
  scales = doubles(length);
  lows = doubles(length);
  highs = doubles(length);
  unclipped = doubles(length);
  point = doubles(length);
  rates = doubles(length);
  inside = ints(length);
  times = doubles(2 * length);
  changes = doubles(2 * length);
}

function isSquare(piece: Piece): bool {
  return piece.curvature > 0 && piece.low == piece.high && piece.cost == 0 && piece.below + piece.above == 0;
}

/** The piece that a row has in its own level. */
export function ownPiece(row: i32): Piece {
  let level = 0;
  while (row >= rowEnds[level]) level++;
  return pieceOf(level, variables + row);
}

function loadVariables(length: i32): bool {
  for (let j = variables; j < length; j++) unclipped[j] = lows[j] = highs[j] = 0;
  for (let j = 0; j < variables; j++) {
    for (let level = 1; level < levels - 1; level++) {
      const piece = pieceOf(level, j);
      if (piece.cost != 0 || piece.curvature + piece.below + piece.above > 0) return false;
    }
    const piece = pieceOf(levels - 1, j);
    if (!isSquare(piece)) return false;
    const root = piece.curvature == 1 ? 1 : sqrt(piece.curvature);
    scales[j] = root == 1 ? 1 : 1 / root;
    unclipped[j] = piece.low * root;
    lows[j] = pieceOf(0, j).low * root;
    highs[j] = pieceOf(0, j).high * root;
  }
  return true;
}

/** K = LQ by the modified Gram–Schmidt method, which takes K's own condition out of the Newton steps. */
function orthogonalise(length: i32): void {
  rank = 0;
  for (let i = 0; i < rowEnds[levels - 1]; i++) {
    const row = basis.from(rank * length);
    const shares = triangle.from(rank * rows);
    for (let j = 0; j < length; j++) row[j] = j < variables ? columnOf(j)[i] * scales[j] : 0;
    const before = dot(length, row, row);
    for (let r = 0; r < rank; r++) {
      shares[r] = dot(length, row, basis.from(r * length));
      addScaled(length, -shares[r], basis.from(r * length), row);
    }
    const after = dot(length, row, row);
    if (after <= DEPENDENT * DEPENDENT * before) continue;
    const inverse = (shares[rank] = 1 / sqrt(after));
    for (let j = 0; j < length; j++) row[j] *= inverse;
    keptRows[rank++] = i;
  }
}

function loadTargets(length: i32): bool {
  for (let i = 0; i < rowEnds[levels - 1]; i++) if (!isSquare(ownPiece(i))) return false;
  if (rank < 0) orthogonalise(length);
  for (let r = 0; r < rank; r++) {
    const shares = triangle.from(r * rows);
    let target = ownPiece(keptRows[r]).low;
    for (let q = 0; q < r; q++) target -= shares[q] * targets[q];
    targets[r] = target * shares[r];
  }
  return true;
}

/** After a change in K or in a curvature. */
export function forgetGuess(): void {
  rank = -1;
}

/** The dual's maximum along the step, up to 1. Its slope is piecewise linear, and each pass halves the breakpoints. */
function bestLength(slope: f64): f64 {
  let curvature: f64 = 0;
  let count = 0;
  for (let j = 0; j < variables; j++) {
    const rate = rates[j];
    const enters = rate > 0 ? lows[j] - unclipped[j] : unclipped[j] - highs[j];
    const leaves = rate > 0 ? highs[j] - unclipped[j] : unclipped[j] - lows[j];
    if (leaves <= 0 || enters >= abs(rate)) continue;
    if (enters <= 0) curvature += rate * rate;
    else {
      times[count] = enters / abs(rate);
      changes[count++] = rate * rate;
    }
    if (leaves >= abs(rate)) continue;
    times[count] = leaves / abs(rate);
    changes[count++] = -rate * rate;
  }
  while (count > 0) {
    const time = times[count >> 1];
    let passedSlope = slope;
    let passedCurvature = curvature;
    for (let e = 0; e < count; e++) {
      const change = select<f64>(changes[e], 0, times[e] <= time);
      passedSlope += change * times[e];
      passedCurvature += change;
    }
    const isBeyond = passedSlope > passedCurvature * time;
    if (isBeyond) {
      slope = passedSlope;
      curvature = passedCurvature;
    }
    let kept = 0;
    for (let e = 0; e < count; e++) {
      times[kept] = times[e];
      changes[kept] = changes[e];
      kept += <i32>(isBeyond ? times[e] > time : times[e] < time);
    }
    count = kept;
  }
  return slope < curvature ? slope / curvature : 1;
}

/** Leaves the Newton step in `step`, and its image in `rates`. */
function findStep(length: i32, isFirst: bool): void {
  let count = 0;
  for (let j = 0; j < variables; j++) {
    inside[count] = j;
    count += <i32>(point[j] == unclipped[j]);
  }
  const width = padded(count);
  for (let r = 0; r < rank && !isFirst; r++) {
    const row = basis.from(r * length);
    const part = insideRows.from(r * width);
    for (let s = 0; s < width; s++) part[s] = s < count ? row[inside[s]] : 0;
  }
  for (let r = 0; r < rows; r++) step[r] = gradient[r];
  if (!isFirst) solveShifted(rank, width, insideRows, SHIFT, step);
  clear(length, rates);
  for (let r = 0; r < rank; r++) addScaled(length, step[r], basis.from(r * length), rates);
}

/** No doubles unless the instance has this form and its rows were met. */
export function guess(): Doubles {
  const length = padded(variables);
  if (!isWide() || !loadVariables(length) || !loadTargets(length)) return NO_DOUBLES;
  clear(rows, gradient);
  let size: f64 = 0;
  let least = Infinity;
  let idle = 0;
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    for (let j = 0; j < length; j++) point[j] = clamp(unclipped[j], lows[j], highs[j]);
    for (let r = 0; r < rank; r++) gradient[r] = targets[r] - dot(length, basis.from(r * length), point);
    const missed = sqrt(dot(rows, gradient, gradient));
    size = larger(size, missed);
    if (missed <= MET * size) {
      for (let j = 0; j < variables; j++) point[j] *= scales[j];
      return point;
    }
    if (missed < PROGRESS * least) {
      least = missed;
      idle = 0;
    } else if (++idle > MOST_IDLE) break;
    findStep(length, steps == 0);
    const share = bestLength(dot(rows, gradient, step));
    if (!(share > 0 && share * sqrt(dot(rows, step, step)) < DIVERGED * size)) break;
    addScaled(length, share, rates, unclipped);
    charge(length * (3 * rank + 16));
  }
  return NO_DOUBLES;
}
