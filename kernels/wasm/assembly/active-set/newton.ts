// Newton steps on the free coordinates. With each entry scaled by the root of its curvature, the reduced Hessian is
// I + WᵀW, where W holds the free columns' curved basic entries. Pivots keep W small, so this matrix is well conditioned
// however K is (Peters and Wilkinson, 1970). Where W is wide, the smaller I + WWᵀ is factored instead.
import { solveShifted } from './cholesky';
import { addScaled, charge, clear, dot, padded } from './columns';
import { rows, variables } from './instance';
import { Stop, basicRates, blocker, rates, search } from './line-search';
import { NO_DOUBLES, NO_INTS, doubles, ints } from '../shared/memory';
import { gatherSlopes, multiplierOf, slopes } from './multipliers';
import { basicAt, entryAt, exactColumn, free, freeCount, height, pivot, pruneFree, release } from './tableau';

/** The largest entry of W that is left as it is. */
const MOST_COUPLING: f64 = 4;

/** The positions of the curved basic entries, and the roots of their curvatures. */
let curved = NO_INTS;
let roots = NO_DOUBLES;
/** One over the root of each free coordinate's curvature. */
let scales = NO_DOUBLES;
/** W or its transpose, whichever has the longer rows. */
let coupling = NO_DOUBLES;
let gradient = NO_DOUBLES;

export function reserveNewton(): void {
  const side = padded(min(rows, variables));
  curved = ints(rows);
  roots = doubles(rows);
  scales = doubles(variables);
  coupling = doubles(side * padded(max(rows, variables)));
  gradient = doubles(variables);
}

/** Fills `coupling`. False if it had to pivot instead. */
function gatherCoupling(curvedCount: i32): bool {
  const isWide = curvedCount < freeCount;
  const length = padded(isWide ? freeCount : curvedCount);
  const across = isWide ? 1 : length;
  const down = isWide ? length : 1;
  for (let i = 0; i < min(curvedCount, freeCount); i++) clear(4, coupling.from((i + 1) * length - 4));
  let most = MOST_COUPLING;
  let entering = -1;
  let position = 0;
  const positions = curved;
  const weights = roots;
  for (let s = 0; s < freeCount; s++) {
    const column = entryAt(free[s]).column;
    const target = coupling.from(s * across);
    const scale = scales[s];
    for (let c = 0; c < curvedCount; c++) {
      const value = column[positions[c]] * weights[c] * scale;
      target[c * down] = value;
      if (abs(value) <= most) continue;
      most = abs(value);
      entering = free[s];
      position = positions[c];
    }
  }
  charge(4 * freeCount * curvedCount);
  if (entering >= 0) release(pivot(entryAt(entering), position));
  return entering < 0;
}

/** Leaves the step in `rates` and `basicRates`. False if it had to pivot instead. */
function findDirection(isRefined: bool): bool {
  let curvedCount = 0;
  for (let p = 0; p < height; p++) {
    const curvature = basicAt(p).curvature;
    if (curvature == 0) continue;
    curved[curvedCount] = p;
    roots[curvedCount++] = curvature == 1 ? 1 : sqrt(curvature);
  }
  const count = freeCount;
  for (let s = 0; s < count; s++) {
    const curvature = entryAt(free[s]).curvature;
    scales[s] = curvature == 1 ? 1 : 1 / sqrt(curvature);
  }
  if (curvedCount > 0 && !gatherCoupling(curvedCount)) return false;
  if (!isRefined) gatherSlopes();
  clear(4, rates.from(count));
  for (let s = 0; s < count; s++) {
    const entry = entryAt(free[s]);
    const multiplier = isRefined ? multiplierOf(entry) : -dot(height, entry.column, slopes);
    rates[s] = (gradient[s] = entry.slope - multiplier) * -scales[s];
  }
  if (curvedCount >= count) solveShifted(count, padded(curvedCount), coupling, 1, rates);
  else if (curvedCount > 0) {
    const length = padded(count);
    const image = basicRates;
    clear(padded(curvedCount), image);
    for (let c = 0; c < curvedCount; c++) image[c] = dot(length, coupling.from(c * length), rates);
    solveShifted(curvedCount, length, coupling, 1, image);
    for (let c = 0; c < curvedCount; c++) addScaled(length, -image[c], coupling.from(c * length), rates);
  }
  clear(height, basicRates);
  for (let s = 0; s < count; s++) addScaled(height, (rates[s] *= scales[s]), entryAt(free[s]).column, basicRates);
  charge(4 * height * count);
  return true;
}

/** Holds the blocking entry, in exchange for the free coordinate that moves it most. */
function exchangeBlocker(): void {
  const blocking = basicAt(blocker);
  let most: f64 = 0;
  let entering = blocking;
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    const rate = entry.column[blocking.position];
    if (rate * rate > most * entry.curvature) {
      most = (rate * rate) / entry.curvature;
      entering = entry;
    }
  }
  if (entering == blocking) return;
  exactColumn(entering);
  if (entering.column[blocking.position] != 0) pivot(entering, blocking.position).hold();
  // The block was rounding, and the other columns will hold more of it.
  else for (let s = 0; s < freeCount; s++) exactColumn(entryAt(free[s]));
}

/** With `isRefined`, it takes the gradient from the refined multipliers. `Minimum` means that the point is stationary. */
export function newtonStep(isRefined: bool): Stop {
  if (!findDirection(isRefined)) return Stop.Bent;
  let slope: f64 = 0;
  for (let s = 0; isRefined && s < freeCount; s++) slope += gradient[s] * rates[s];
  const stop = search(free, freeCount, slope, false);
  pruneFree();
  if (stop == Stop.Blocked) exchangeBlocker();
  return stop;
}
