// Minimises one level from a feasible point, by a primal active-set method.
import { Ending } from './answer';
import { charge, work } from './columns';
import { perturb } from './degeneracy';
import { pieceOf, rowEnds, variables } from './instance';
import { Stop, hasMoved } from './line-search';
import { EPSILON } from '../shared/memory';
import { isStationary, refineMultipliers } from './multipliers';
import { newtonStep } from './newton';
import { refinePoint } from './point';
import { Choice, chosen, edgeStep, isEvident, measure, price, resetPricing } from './pricing';
import { Finding, examine } from './solution-set';
import { State, clearFree, entryAt, extendTo, freeColumn, free, freeCount, height, release } from './tableau';
import { MOST_REFINEMENTS, ONE_PASS, ZERO } from './tolerances';

/** What a step costs besides its products. */
const STEP_WORK = 1000;
/** What a level costs for each entry besides its steps, with its checks. */
const LEVEL_WORK = 400;
/** After so many choices in a row that did not move the point, coordinates move singly, and with perturbed bounds. */
const MOST_IDLE = 3;
/** Steps that rounding keeps alive are given up after so many for each entry. */
const MOST_STEPS_PER_ENTRY = 30;

export let steps = 0;
let hasCosts = false;

export function resetSteps(): void {
  steps = 0;
}

/** Gives each entry its piece of the level, at the present point. */
export function beginLevel(level: i32): void {
  for (let s = 0; s < freeCount; s++) entryAt(free[s]).state = State.Held;
  clearFree();
  const before = height;
  extendTo(rowEnds[level]);
  for (let i = before; i < height; i++) {
    const row = entryAt(variables + i);
    row.from = -Infinity;
    row.to = Infinity;
    row.centre = 0;
  }
  if (height > before) refinePoint(2 * EPSILON, false);
  hasCosts = false;
  for (let k = 0; k < variables + height; k++) {
    const entry = entryAt(k);
    if (entry.isFixed && entry.state == State.Held) continue;
    const piece = (entry.piece = pieceOf(level, k));
    if (!entry.isFixed && (piece.cost != 0 || piece.below != 0 || piece.above != 0)) hasCosts = true;
    const isInside = entry.value > entry.min && entry.value < entry.max;
    if (entry.state == State.Basic || (isInside && piece.curvature > 0)) entry.enterSegment(entry.value < entry.max);
    if (entry.state == State.Basic) continue;
    if (isInside && piece.curvature > 0 && entry.curvature > 0 && entry.value > entry.from) {
      if (!entry.isRow) freeColumn(entry);
      release(entry);
    } else entry.hold();
  }
  charge(LEVEL_WORK * (variables + height));
  resetPricing();
}

/**
 * Refines the point and the multipliers against K. Anything but `Minimum` means that the active set has changed. Only
 * the early times chase the last bits, which later steps could undo for ever.
 */
function refine(isEarly: bool): Stop {
  for (let pass = 0; ; pass++) {
    const isRough = refinePoint(isEarly && pass == 0 ? 2 * EPSILON : ZERO, isEarly) > ONE_PASS;
    if (isRough && pass < MOST_REFINEMENTS) continue;
    refineMultipliers();
    if (pass >= MOST_REFINEMENTS || isStationary()) break;
    const stop = newtonStep(true);
    if (stop != Stop.Minimum) return stop;
  }
  return Stop.Minimum;
}

export function minimise(mostWork: f64): Ending {
  const mostSteps = steps + MOST_STEPS_PER_ENTRY * (variables + height);
  let stop = Stop.Bent;
  let idle = 0;
  let refinements = 0;
  while (stop != Stop.Unbounded && steps < mostSteps) {
    if (work > mostWork) return Ending.OutOfWork;
    charge(STEP_WORK);
    const isStuck = idle >= MOST_IDLE;
    if (stop != Stop.Minimum && freeCount > 0) {
      if (idle > MOST_IDLE) refineMultipliers();
      stop = newtonStep(idle > MOST_IDLE);
    } else {
      if (idle++ == MOST_IDLE) perturb();
      const choice = price(!isStuck);
      stop = Stop.Bent;
      if (choice == Choice.Released) continue;
      if (choice == Choice.One) measure(chosen, false);
      if (choice == Choice.None || !isEvident()) {
        const refined = refine(refinements++ < MOST_REFINEMENTS);
        if (refined != Stop.Minimum) {
          stop = refined;
          steps++;
          continue;
        }
        const finding = examine(hasCosts);
        if (finding != Finding.Violated) return finding == Finding.Least ? Ending.Accepted : Ending.Unclear;
      }
      if (edgeStep(isStuck) == Stop.Unbounded) return Ending.NoMinimum;
    }
    steps++;
    if (hasMoved) idle = 0;
  }
  return Ending.Stalled;
}
