// The passes of an interior-point step, for solvers/program/interior-point.ts. A place is a column, or after those a
// row. A side is a finite bound of a place other than an equation, and the columns' sides come first.
import { Direction, Interior } from './program/records';
import { larger, smaller } from './shared/extremes';
import { Doubles } from './shared/memory';
import { addScaled } from './vector';

/** Finds the levels and the places' residuals. Measures ‖gradient‖², Σ |gradient · x| and the equations' largest residual. */
export function assessPlaces(state: Interior): void {
  const kkt = state.kkt;
  const columns = kkt.columns;
  const starts = kkt.starts;
  const indices = kkt.indices;
  const values = kkt.values;
  const curvatures = kkt.curvatures;
  const point = state.point;
  const cost = state.cost;
  const levels = state.levels;
  const residuals = state.residuals;
  let squares: f64 = 0;
  let terms: f64 = 0;
  let largest: f64 = 0;
  let k = 0;
  for (let j = 0; j < columns; j++) {
    const end = starts[j + 1];
    let gradient = cost[j] + curvatures[j] * point[j];
    let paid: f64 = 0;
    for (; k < end && indices[k] < columns; k++) gradient += values[k] * point[indices[k]];
    for (; k < end; k++) paid += values[k] * point[indices[k]];
    levels[j] = point[j];
    residuals[j] = paid - gradient;
    squares += gradient * gradient;
    terms += abs(gradient * point[j]);
  }
  for (let i = columns; i < kkt.size; i++) {
    let level: f64 = 0;
    for (const end = starts[i + 1]; k < end; k++) level += values[k] * point[indices[k]];
    levels[i] = level;
    residuals[i] = state.min[i] == state.max[i] ? state.min[i] - level : 0;
    largest = larger(largest, abs(residuals[i]));
  }
  state.figures[0] = squares;
  state.figures[1] = terms;
  state.figures[2] = largest;
}

/** Adds the sides' part, and returns their largest residual, relative to the size of x and their slack. */
export function assessSides(state: Interior, primal: f64): f64 {
  const places = state.places;
  const signs = state.signs;
  const bounds = state.bounds;
  const slacks = state.slacks;
  const duals = state.duals;
  const inverseSlacks = state.inverseSlacks;
  const slackResiduals = state.slackResiduals;
  const levels = state.levels;
  const barrier = state.barrier;
  const residuals = state.residuals;
  const columnSides = state.columnSides;
  let largest: f64 = 0;
  memory.fill(barrier.address, 0, (<usize>state.kkt.size) << 3);
  for (let s = 0, sides = state.sides; s < sides; s++) {
    const k = places[s];
    const slack = slacks[s];
    const residual = signs[s] * (levels[k] - bounds[s]) - slack;
    const inverse = 1 / slack;
    slackResiduals[s] = residual;
    inverseSlacks[s] = inverse;
    if (abs(residual) > largest * (primal + slack)) largest = abs(residual) / (primal + slack);
    barrier[k] += duals[s] * inverse;
    if (s < columnSides) residuals[k] += signs[s] * duals[s];
  }
  return largest;
}

export function largestAbs(length: i32, values: Doubles): f64 {
  let largest: f64 = 0;
  for (let k = 0; k < length; k++) largest = larger(largest, abs(values[k]));
  return largest;
}

/** Writes the system's diagonal to `rhs`, and aims the changes at a gap of zero. */
export function startStep(state: Interior, ofColumns: f64, ofRows: f64): void {
  const barrier = state.barrier;
  const out = state.rhs;
  const changes = state.changes;
  const slacks = state.slacks;
  const duals = state.duals;
  const columns = state.kkt.columns;
  for (let k = 0; k < columns; k++) out[k] = barrier[k] + ofColumns;
  for (let k = columns; k < state.kkt.size; k++) out[k] = (barrier[k] != 0 ? 1 / barrier[k] : 0) + ofRows;
  for (let s = 0, sides = state.sides; s < sides; s++) changes[s] = -slacks[s] * duals[s];
}

/** The right-hand side for the changes, and for those shares of the primal and dual residuals. */
export function formRhs(state: Interior, primal: f64, dual: f64): void {
  const rhs = state.rhs;
  const residuals = state.residuals;
  const places = state.places;
  const signs = state.signs;
  const changes = state.changes;
  const duals = state.duals;
  const slackResiduals = state.slackResiduals;
  const inverseSlacks = state.inverseSlacks;
  const columns = state.kkt.columns;
  const columnSides = state.columnSides;
  for (let k = 0; k < columns; k++) rhs[k] = dual * residuals[k];
  for (let k = columns; k < state.kkt.size; k++) rhs[k] = primal * residuals[k];
  for (let s = 0, sides = state.sides; s < sides; s++) {
    const term = signs[s] * (changes[s] - duals[s] * primal * slackResiduals[s]) * inverseSlacks[s];
    rhs[places[s]] += s < columnSides ? term : term / state.barrier[places[s]];
  }
}

/** Completes a direction from its solution. Measures the largest share of its value that a slack loses, and a dual. */
export function completeDirection(state: Interior, direction: Direction, primal: f64): void {
  const places = state.places;
  const signs = state.signs;
  const changes = state.changes;
  const slacks = state.slacks;
  const duals = state.duals;
  const slackResiduals = state.slackResiduals;
  const inverseSlacks = state.inverseSlacks;
  const solution = direction.solution;
  const ofSlacks = direction.slacks;
  const ofDuals = direction.duals;
  const columnSides = state.columnSides;
  const sides = state.sides;
  for (let s = 0; s < sides; s++) {
    const k = places[s];
    const moved = s < columnSides ? solution[k] : state.rhs[k] + solution[k] / state.barrier[k];
    const change = signs[s] * moved + primal * slackResiduals[s];
    ofSlacks[s] = change;
    ofDuals[s] = (changes[s] - duals[s] * change) * inverseSlacks[s];
  }
  // Where a row's slack is under its residual, that sum has cancelled, and the multiplier's change is the one to trust.
  for (let s = sides - 1; s >= columnSides; s--) {
    const k = places[s];
    const isDominant = 2 * duals[s] > state.barrier[k] * slacks[s];
    if (!(isDominant && slacks[s] < abs(slackResiduals[s]))) continue;
    const other =
      s > 0 && places[s - 1] == k ? ofDuals[s - 1] : s + 1 < sides && places[s + 1] == k ? ofDuals[s + 1] : 0;
    ofDuals[s] = other - signs[s] * solution[k];
    ofSlacks[s] = (changes[s] - slacks[s] * ofDuals[s]) / duals[s];
  }
  state.figures[0] = largestFall(sides, slacks, ofSlacks);
  state.figures[1] = largestFall(sides, duals, ofDuals);
}

function largestFall(length: i32, values: Doubles, changes: Doubles): f64 {
  let most: f64 = 0;
  for (let s = 0; s < length; s++) if (!(-changes[s] <= most * values[s])) most = max(most, -changes[s] / values[s]);
  return most;
}

/** The gap after steps of those lengths. */
export function gapAfter(state: Interior, direction: Direction, primal: f64, dual: f64): f64 {
  const slacks = state.slacks;
  const duals = state.duals;
  const ofSlacks = direction.slacks;
  const ofDuals = direction.duals;
  let gap: f64 = 0;
  for (let s = 0, sides = state.sides; s < sides; s++)
    gap += (slacks[s] + primal * ofSlacks[s]) * (duals[s] + dual * ofDuals[s]);
  return gap;
}

/** Mehrotra's correction: the target, less a share of the predictor's second-order term. */
export function aimAtTarget(state: Interior, predictor: Direction, target: f64, share: f64): void {
  const changes = state.changes;
  const ofSlacks = predictor.slacks;
  const ofDuals = predictor.duals;
  for (let s = 0, sides = state.sides; s < sides; s++) changes[s] += target - share * ofSlacks[s] * ofDuals[s];
}

/** Gondzio's: brings the products after steps of those lengths within a factor of ten of the target. */
export function aimAtCentre(state: Interior, direction: Direction, primal: f64, dual: f64, target: f64): void {
  const changes = state.changes;
  const slacks = state.slacks;
  const duals = state.duals;
  const ofSlacks = direction.slacks;
  const ofDuals = direction.duals;
  for (let s = 0, sides = state.sides; s < sides; s++) {
    const product = (slacks[s] + primal * ofSlacks[s]) * (duals[s] + dual * ofDuals[s]);
    changes[s] += larger(smaller(larger(product, 0.1 * target), 10 * target) - product, -10 * target);
  }
}

export function moveAlong(state: Interior, direction: Direction, primal: f64, dual: f64): void {
  const point = state.point;
  const solution = direction.solution;
  const columns = state.kkt.columns;
  addScaled(columns, primal, solution.address, point.address);
  addScaled(state.sides, primal, direction.slacks.address, state.slacks.address);
  addScaled(state.sides, dual, direction.duals.address, state.duals.address);
  for (let k = columns; k < state.kkt.size; k++) point[k] = state.barrier[k] != 0 ? 0 : point[k] - dual * solution[k];
  for (let s = state.columnSides; s < state.sides; s++) point[state.places[s]] += state.signs[s] * state.duals[s];
}

/** The most by which a level passes a bound. */
export function largestExcess(state: Interior): f64 {
  let largest: f64 = 0;
  for (let s = 0; s < state.sides; s++)
    largest = larger(largest, state.signs[s] * (state.bounds[s] - state.levels[state.places[s]]));
  return largest;
}

/** The first slacks and duals, from assessed places: each is its estimate, pushed well inside. */
export function pushInside(state: Interior, primal: f64, dual: f64): void {
  const point = state.point;
  for (let s = 0; s < state.sides; s++) {
    const k = state.places[s];
    const multiplier = s < state.columnSides ? -state.residuals[k] : point[k];
    state.slacks[s] = larger(0, state.signs[s] * (state.levels[k] - state.bounds[s])) + primal;
    state.duals[s] = (larger(0, state.signs[s] * multiplier) + dual) * smaller(1, (10 * primal) / state.slacks[s]);
  }
  for (let s = state.columnSides; s < state.sides; s++) point[state.places[s]] = 0;
  for (let s = state.columnSides; s < state.sides; s++) point[state.places[s]] += state.signs[s] * state.duals[s];
}
