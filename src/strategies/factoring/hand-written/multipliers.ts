/**
 * Hestenes and Powell's method of multipliers, for caps that are known only by their values and gradients. Each round
 * minimises the level plus ρ/2 max(0, value − most + λ/ρ)² for each cap, and then moves λ.
 */
import type { Task } from '../../../core/task.js';
import { minus, norm, plus, ratio } from '../../../linalg/vector.js';
import type { Capped } from '../../../model/cap.js';
import type { Stage } from '../minimise.js';
import type { Found, Selected } from '../remaining.js';
import type { PointFunction } from './restriction.js';

const SETTINGS = {
  mostRounds: 40,
  /** The first ρ makes a cap outweigh the level's slope after a move of this share of x. */
  firstMove: 0.03,
  /** ρ grows by this factor while a round cuts the residual by less than `gain`. */
  growth: 10,
  gain: 0.05,
  /** The rounds end this far within the tolerance. */
  margin: 0.1,
} as const;

interface Term {
  readonly cap: Capped;
  readonly tangentAt: PointFunction;
  multiplier: number;
  penalty: number;
  residual: number;
}

function* termsAt(x: Float64Array, level: PointFunction, caps: ReadonlyMap<Capped, PointFunction>): Task<Term[]> {
  const { gradient } = yield* level(x);
  const [slope, move] = [norm(gradient) || 1, SETTINGS.firstMove * (norm(x) || 1)];
  const terms: Term[] = [];
  for (const [cap, tangentAt] of caps) {
    const [here, ahead] = [yield* tangentAt(x), yield* tangentAt(plus(x, gradient, -move / slope))];
    const change = Math.max(
      Math.abs(cap.most - here.value),
      norm(here.gradient) * move,
      Math.abs(ahead.value - here.value) || 0,
    );
    terms.push({
      cap,
      tangentAt,
      multiplier: 0,
      penalty: (slope * move) / (change || 1) ** 2,
      residual: Infinity,
    });
  }
  return terms;
}

function penaltyOf(terms: readonly Term[]): PointFunction {
  return function* (x) {
    let [total, slopes]: [number, Float64Array] = [0, new Float64Array(x.length)];
    for (const { cap, tangentAt, multiplier, penalty } of terms) {
      const { value, gradient } = yield* tangentAt(x);
      const weight = Math.max(0, multiplier + penalty * (value - cap.most));
      total += weight ** 2 / (2 * penalty);
      if (weight !== 0) slopes = plus(slopes, gradient, weight);
    }
    return { value: total, gradient: slopes };
  };
}

/** `solveWith` minimises the level plus a function. `first` is a point of the set that it works on. */
export function* byMultipliers(
  level: PointFunction,
  caps: ReadonlyMap<Capped, PointFunction>,
  solveWith: (penalty: PointFunction) => Task<Selected>,
  first: Float64Array,
  { job, observe }: Stage,
): Task<Selected> {
  const { dimension } = job.problem;
  const { tol } = job.settings;
  const terms = yield* termsAt(first.subarray(0, dimension), level, caps);
  let best: Found | undefined;
  for (let round = 0, last = first; round < SETTINGS.mostRounds; round++) {
    const found = yield* solveWith(penaltyOf(terms.map((term) => ({ ...term }))));
    if (found.status !== 'solved') return best ?? { ...found, status: 'stalled' };
    const point = found.point.x.slice(0, first.length);
    const x = point.subarray(0, dimension);
    let distance = 0;
    for (const term of terms) {
      const { cap, multiplier, penalty } = term;
      const { value, gradient } = yield* term.tangentAt(x);
      const residual = Math.abs(Math.max(value - cap.most, -multiplier / penalty));
      distance = Math.max(distance, ratio(residual, norm(gradient) * (norm(x) || norm(first))));
      term.multiplier = Math.max(0, multiplier + penalty * (value - cap.most));
      if (residual > SETTINGS.gain * term.residual) term.penalty *= SETTINGS.growth;
      term.residual = residual;
    }
    // Where a cap leaves no interior, it is all but met long before x has settled.
    const hasWeights = terms.some(({ multiplier }) => multiplier > 0);
    const error = Math.max(distance, hasWeights ? ratio(norm(minus(x, last)), norm(x)) / 10 : 0);
    last = point;
    const residuals = {
      feasibility: Math.max(found.residuals.feasibility, distance),
      stationarity: Math.max(found.residuals.stationarity, error),
    };
    const weights = new Map(
      terms.filter(({ multiplier }) => multiplier > 0).map(({ cap, multiplier }) => [cap, multiplier]),
    );
    const solved = { ...found, residuals, weights };
    if (observe) yield* observe(solved);
    if (error <= SETTINGS.margin * tol) return solved;
    if (error > tol) continue;
    if (best) return solved;
    best = solved;
  }
  return best ?? { status: 'stalled', x: first };
}
