/**
 * Mehrotra's interior-point method for a program whose rows are equations, with the iterates and the residuals in
 * double-double. The steps go on until even the faintest multiplier shows, so no scale has to be guessed. Each is found
 * in doubles and refined. Only rows or a Hessian that are too ill-conditioned for that need a factor in double-double.
 */
import { Arena } from '../../../kernels/wasm/heap.js';
import { MULTIPLIER_RANGE } from '../../certify/optimality.js';
import type { Task } from '../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES } from '../../core/tolerances.js';
import { addProduct, extendedResidual, sumError, zerosOf, type Extended } from '../../linalg/compensated.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { diagonalOf, MatrixBuilder, submatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { isExact } from '../../linalg/precision.js';
import {
  absolute,
  clamp,
  concatenate,
  filled,
  gather,
  indicesWhere,
  maxAbs,
  norm,
  times,
} from '../../linalg/vector.js';
import { columnsOf, sizesOf, type Program } from '../../model/program.js';
import { analyseKkt, EXTENDED_WORK, KktSystem, LEAST_PIVOTS, pivotFloors } from './kkt.js';
import { RefinedKkt } from './refined-kkt.js';

/** Bounds that hold at every minimiser, although their multipliers vanish. Left open, they leave the next level no interior. */
export interface Degenerate {
  readonly held: readonly number[];
  /** The w and then the y for which Hw + Aᵀy presses on those bounds, and on nothing that can move. */
  readonly weights: Extended;
}

export interface ExtendedSolution {
  /** x and then y. */
  readonly point: Extended;
  readonly reducedCosts: Float64Array;
  /** The variables whose multipliers keep them on a bound. */
  readonly held: readonly number[];
  readonly degenerate?: Degenerate;
  /** The last step, as a share of x. */
  readonly change: number;
  /** Whether the data have been rounded, so that residuals were left at that rounding. */
  readonly isRounded: boolean;
}

export interface Request {
  /** The lower parts of the fixed variables. */
  readonly fixedLows: Float64Array;
  readonly isLast: boolean;
  /** The share of its terms by which data that were cut short can break a tie. */
  readonly blur: number;
  /** The operations that one step may take. */
  readonly work: number;
}

/** Without pivoting, a factorisation needs this much on its diagonal. The next steps make up the difference. */
const LEAST_COLUMN_PIVOT = 1e-22;
/** The first steady rows that are dependent, and the second see rows that are all but so. */
const LEAST_EXTENDED_PIVOTS = [
  { inTurn: 1e-28, outOfTurn: 1e-15 },
  { inTurn: 1e-60, outOfTurn: 1e-22 },
];
/** What a step costs besides its factorisation, in operations for each entry of the system. */
const WORK_PER_ENTRY = 500;
const MOST_STEPS = 200;
/** The steps are given up after so many that have not halved the error. */
const MOST_IDLE = 15;
const STEP_SHARE = 0.995;
const MOST_CENTRING = 0.9;

/** One finite bound of an open variable. */
interface Sides {
  /** The variable's place among the open ones, and 1 for a lower bound or −1 for an upper one. */
  readonly places: number[];
  readonly signs: number[];
  readonly bounds: number[];
}

interface Direction {
  /** The open variables, and then minus the rows' multipliers. */
  readonly point: Extended;
  readonly gaps: Float64Array;
  readonly multipliers: Float64Array;
}

function longestStep(values: Float64Array, changes: Float64Array): number {
  let step = 1 / STEP_SHARE;
  for (let k = 0; k < values.length; k++) if (values[k] + step * changes[k] < 0) step = -values[k] / changes[k];
  return STEP_SHARE * step;
}

class Iteration {
  private readonly point: Extended;
  private readonly sides: Sides = { places: [], signs: [], bounds: [] };
  /** [−H, Aᵀ; A, 0], and the costs and the right-hand side that it has to give. */
  private readonly system: SparseMatrix;
  private readonly targets: Float64Array;
  /** The open variables and the rows, as entries of (x, y). */
  private readonly entries: number[];
  private readonly curvatures: Float64Array;
  /** The shares of their terms that the data's rounding can leave in a reduced cost and in a row, and the costs' own. */
  private readonly noise: { dual: number; primal: number; cost: number };
  private multipliers: Float64Array = new Float64Array(0);
  private residuals = zerosOf(0);
  private largestTerms = 0;
  private change = 0;

  constructor(
    private readonly program: Program,
    private readonly open: readonly number[],
    private readonly ldl: ExtendedLdl | RefinedKkt,
    private readonly floors: Float64Array,
    private readonly request: Request,
  ) {
    const [{ matrix, hessian, cost, min, max, rowMin }, { fixedLows }] = [program, request];
    const { rows, columns } = matrix;
    const entries = new MatrixBuilder();
    if (hessian) entries.addBlock(0, 0, hessian, -1);
    entries.addBlock(0, columns, columnsOf(matrix));
    entries.addBlock(columns, 0, matrix);
    this.system = entries.build(columns + rows, columns + rows);
    this.targets = concatenate([cost, rowMin]);
    this.entries = [...open, ...Array.from(rowMin, (_, i) => columns + i)];
    this.curvatures = concatenate([gather(hessian ? diagonalOf(hessian) : times(cost, 0), open), times(rowMin, 0)]);
    const high = concatenate([min.map((bound, j) => clamp(0, bound, max[j])), filled(rows, 0)]);
    this.point = { high, low: concatenate([fixedLows, filled(rows, 0)]) };
    open.forEach((j, place) => {
      for (const [sign, bound] of [
        [1, min[j]],
        [-1, max[j]],
      ]) {
        if (!Number.isFinite(bound)) continue;
        this.sides.places.push(place);
        this.sides.signs.push(sign);
        this.sides.bounds.push(bound);
      }
    });
    const noiseIn = (...data: ArrayLike<number>[]): number =>
      data.every((values) => Array.prototype.every.call(values, (value) => isExact(value))) ? 0 : Number.EPSILON;
    this.noise = {
      dual: noiseIn(this.system.values, hessian ? cost : []),
      cost: Number.EPSILON * maxAbs(gather(cost, open).filter((value) => !isExact(value))),
      primal: noiseIn(
        matrix.values,
        rowMin,
        this.sides.bounds,
        min.filter((bound, j) => bound === max[j] && !fixedLows[j]),
      ),
    };
  }

  *run(): Task<ExtendedSolution | undefined> {
    const goal = TOLERANCES.product[this.request.isLast ? 'last' : 'earlier'];
    const [{ high }, { columns }] = [this.point, this.program.matrix];
    yield* this.start();
    let [best, idle]: [number, number] = [Infinity, 0];
    let found: ExtendedSolution | undefined;
    for (let steps = 0; steps < MOST_STEPS && idle < MOST_IDLE; steps++, idle++) {
      const gaps = this.gaps();
      const mean = gaps.reduce((total, gap, s) => total + gap * this.multipliers[s], 0) / (gaps.length || 1);
      const residual = this.measure();
      const error = Math.max(residual, mean / goal);
      if (!(error < Infinity)) break;
      // Huge multipliers would turn what is left of the rows into a change of the value.
      const [x, y] = [high.subarray(0, columns), high.subarray(columns)].map(maxAbs);
      if (TOLERANCES.rounding * y > TOLERANCES.hidden * Math.sqrt(goal) * Math.max(1, x)) break;
      if (residual <= 1 && mean <= goal * TOLERANCES.shortfall) found = this.solution(gaps);
      if (error <= 1) return found && { ...found, degenerate: yield* this.degenerateAt(gaps, found.held) };
      if (error < best / 2) [best, idle] = [error, 0];
      if (this.ldl instanceof RefinedKkt && this.ldl.isTooRough) break;
      yield* this.step(gaps, mean);
    }
    return found;
  }

  /** From the nearest point that meets the rows, moved well inside the bounds, with every product equal. */
  private *start(): Task {
    const { open, program } = this;
    const { high, low } = this.point;
    const rest = this.plainResiduals();
    for (const part of [rest.high, rest.low]) part.fill(0, 0, open.length);
    yield* this.factor(filled(open.length, 1));
    const move = this.ldl.solveExtended(rest).high;
    open.forEach((j, place) => (high[j] += move[place]));
    const margin = this.gaps().reduce((most, gap) => Math.max(most, -2 * gap), 1);
    for (const j of open) {
      const inset = Math.min(margin, (program.max[j] - program.min[j]) / 2);
      const within = (bound: number, sign: number): void => {
        if (sign * (high[j] - bound) >= inset) return;
        high[j] = bound + sign * inset;
        low[j] = sumError(bound, sign * inset, high[j]);
      };
      within(program.min[j], 1);
      within(program.max[j], -1);
    }
    const slope = Math.max(1, maxAbs(this.plainResiduals().high.subarray(0, open.length)));
    this.multipliers = this.gaps().map((gap) => (margin * slope) / gap);
  }

  /** The open variables' reduced costs, and what the rows miss. */
  private plainResiduals(): Extended {
    const { high, low } = extendedResidual(this.system, this.point, this.targets);
    return { high: gather(high, this.entries), low: gather(low, this.entries) };
  }

  private gaps(): Float64Array {
    const [{ open }, { high, low }] = [this, this.point];
    const { places, signs, bounds } = this.sides;
    return Float64Array.from(places, (place, s) => signs[s] * (high[open[place]] - bounds[s] + low[open[place]]));
  }

  /** Forms the residuals, and gives the worst as a multiple of what is allowed. */
  private measure(): number {
    const { system, point, targets, entries, open, sides, noise } = this;
    const { high: residuals, low } = (this.residuals = this.plainResiduals());
    const sizes = multiply(sizesOf(system), absolute(point.high));
    const allTerms = Float64Array.from(entries, (k) => sizes[k] + Math.abs(targets[k]));
    this.largestTerms = Math.max(1, maxAbs(allTerms.subarray(0, open.length)));
    // A bound's multiplier is a double, and its own rounding moves nothing.
    const roundings = new Float64Array(entries.length);
    sides.places.forEach((place, s) => {
      addProduct(this.residuals, place, -sides.signs[s], this.multipliers[s]);
      roundings[place] += 4 * Number.EPSILON * this.multipliers[s];
    });
    let worst = 0;
    allTerms.forEach((terms, k) => {
      const least = k < open.length ? Math.max(1, TOLERANCES.spread * this.largestTerms) : 1;
      const rounding = terms * (k < open.length ? noise.dual : noise.primal);
      if (Math.abs(residuals[k]) <= rounding + TOLERANCES.rounding * (terms + 1)) residuals[k] = low[k] = 0;
      const allowed = TOLERANCES.residual * (terms + least) + TOLERANCES.roundings * rounding + roundings[k];
      worst = Math.max(worst, Math.abs(residuals[k]) / allowed);
    });
    return worst;
  }

  private *factor(barrier: Float64Array): Task {
    const { floors, curvatures, noise } = this;
    // A Hessian's rounded entries can leave it slightly indefinite.
    const additions = floors.map((floor, k) =>
      k < barrier.length
        ? Math.max(
            barrier[k],
            floor,
            LEAST_COLUMN_PIVOT * (1 + curvatures[k]),
            TOLERANCES.roundings * noise.dual * curvatures[k],
          )
        : -floor,
    );
    yield* this.ldl.factor(curvatures, additions);
  }

  /** Newton's direction towards these products of the gaps and their multipliers. */
  private directionTo(products: Float64Array, gaps: Float64Array, share = 1): Direction {
    const { multipliers, open } = this;
    const { places, signs } = this.sides;
    const { high, low } = this.residuals;
    const rhs = zerosOf(high.length);
    high.forEach((residual, k) => addProduct(rhs, k, k < open.length ? -share : share, residual, low[k]));
    places.forEach((place, s) => addProduct(rhs, place, signs[s], products[s] / gaps[s] - multipliers[s]));
    const point = this.ldl.solveExtended(rhs);
    const gapChanges = gaps.map((_, s) => signs[s] * point.high[places[s]]);
    const changes = gaps.map((gap, s) => (products[s] - multipliers[s] * gapChanges[s]) / gap - multipliers[s]);
    return { point, gaps: gapChanges, multipliers: changes };
  }

  private factorAt(gaps: Float64Array): Task {
    const barrier = new Float64Array(this.open.length);
    this.sides.places.forEach((place, s) => (barrier[place] += this.multipliers[s] / gaps[s]));
    return this.factor(barrier);
  }

  /** A variable with a square of its own is fixed whether or not it is held. */
  private matters(j: number): boolean {
    const starts = this.program.hessian?.rowStarts;
    return !starts || starts[j + 1] - starts[j] !== 1;
  }

  /** Facial reduction. Along the central path those multipliers fall as its root, and the others that vanish far faster. */
  private *degenerateAt(gaps: Float64Array, strict: readonly number[]): Task<Degenerate | undefined> {
    const { open, entries, program, system, sides } = this;
    const isStrict = new Set(strict);
    const isOpen = (j: number): boolean => !isStrict.has(j) && this.matters(j);
    const touching = indicesWhere(gaps.length, (s) => gaps[s] < TOLERANCES.touching && isOpen(open[sides.places[s]]));
    if (!program.hessian || this.request.isLast || touching.length === 0) return undefined;
    yield* this.factorAt(gaps);
    const { point: tangent } = this.directionTo(times(gaps, 0), gaps, 0);
    const [weights, negated] = [zerosOf(system.rows), zerosOf(system.rows)];
    entries.forEach((k, at) => {
      addProduct(weights, k, 1, tangent.high[at], tangent.low[at]);
      addProduct(negated, k, at < open.length ? 1 : -1, tangent.high[at], tangent.low[at]);
    });
    const slopes = extendedResidual(system, negated, filled(system.rows, 0)).high;
    const margins = new Map(
      touching.map((s) => [open[sides.places[s]], -sides.signs[s] * slopes[open[sides.places[s]]]]),
    );
    const miss = open.filter(isOpen).reduce((most, j) => Math.max(most, -(margins.get(j) ?? -Math.abs(slopes[j]))), 0);
    const widest = maxAbs(Float64Array.from(margins.values()));
    const least = TOLERANCES.exposed * Math.max(miss, Number.EPSILON * widest);
    const held = [...margins.keys()].filter((j) => (margins.get(j) ?? 0) > least);
    return held.length > 0 ? { held, weights } : undefined;
  }

  private *step(gaps: Float64Array, mean: number): Task {
    const { point, multipliers, open, entries, program } = this;
    yield* this.factorAt(gaps);
    const lengthOf = (direction: Direction): number =>
      Math.min(longestStep(gaps, direction.gaps), longestStep(multipliers, direction.multipliers));
    const affine = this.directionTo(times(gaps, 0), gaps);
    const trial = lengthOf(affine);
    const reached = gaps.reduce(
      (total, gap, s) => total + (gap + trial * affine.gaps[s]) * (multipliers[s] + trial * affine.multipliers[s]),
      0,
    );
    // The residuals fall in step with the products, or multipliers would grow where the region has no interior.
    const centring = Math.min(MOST_CENTRING, (reached / gaps.length / mean) ** 3);
    const products = gaps.map((_, s) => centring * mean - trial * affine.gaps[s] * affine.multipliers[s]);
    const direction = gaps.length > 0 ? this.directionTo(products, gaps, 1 - centring) : affine;
    const length = gaps.length > 0 ? lengthOf(direction) : 1;
    const { high, low } = direction.point;
    entries.forEach((k, at) => addProduct(point, k, at < open.length ? length : -length, high[at], low[at]));
    this.multipliers = multipliers.map((value, s) => value + length * direction.multipliers[s]);
    this.change = norm(high.subarray(0, open.length)) / (norm(point.high.subarray(0, program.cost.length)) || 1);
    yield 0;
  }

  /**
   * A variable is held where its multiplier exceeds its gap: their product is so small that one of the two is nothing.
   * Rounding anywhere can show in any multiplier. Undefined if one is neither that nor clearly more.
   */
  private solution(gaps: Float64Array): ExtendedSolution | undefined {
    const { multipliers, open, noise, system, point, targets } = this;
    const { isLast, blur } = this.request;
    const tie = TOLERANCES.roundings * ((noise.dual + TOLERANCES.residual) * this.largestTerms + noise.cost);
    const terms = multiply(sizesOf(system), absolute(point.high));
    // Multipliers can be huge and cancel, and must not widen a tie.
    const blurred = (j: number): number => blur * (Math.abs(targets[j]) + Math.min(terms[j], MULTIPLIER_RANGE));
    // Under curvature both can vanish. The judge cannot see such a multiplier, so its bound needs another proof.
    const least = this.program.hessian ? TOLERANCES.strict : 1;
    const sides = indicesWhere(
      gaps.length,
      (s) => multipliers[s] > Math.max(tie, least * gaps[s], blurred(open[this.sides.places[s]])),
    );
    const matters = (j: number): boolean => this.matters(j);
    const preferences = sides.flatMap((s) => (matters(open[this.sides.places[s]]) ? multipliers[s] : []));
    const costs = noise.dual + noise.cost > 0 ? open.filter(matters).map((j) => Math.abs(targets[j])) : [];
    const isFaint = (size: number): boolean => size > 0 && size < TOLERANCES.clear * tie;
    if (!isLast && !blur && (preferences.some(isFaint) || costs.some(isFaint))) return undefined;
    const held = sides.map((s) => open[this.sides.places[s]]);
    const reducedCosts = extendedResidual(system, point, targets).high;
    return {
      point: { high: point.high.slice(), low: point.low.slice() },
      reducedCosts,
      held,
      change: this.change,
      isRounded: noise.dual + noise.primal > 0,
    };
  }
}

/** Takes a scaled program. */
export function* solveInExtended(program: Program, request: Request): Task<ExtendedSolution | undefined> {
  const { matrix, hessian, min, max } = program;
  const open = indicesWhere(min.length, (j) => min[j] < max[j]);
  const rows = indicesWhere(matrix.rows, () => true);
  const part = { matrix: submatrix(matrix, rows, open), hessian: hessian && submatrix(hessian, open, open) };
  const entries = 2 * part.matrix.values.length + (part.hessian?.values.length ?? 0);
  const left = request.work - WORK_PER_ENTRY * entries;
  const analysed = left > 0 && (yield* analyseKkt(part, Math.min(AFFORDABLE_WORK, left)));
  if (!analysed) return undefined;
  const { offDiagonal, analysis } = analysed;
  const stepsWith = (ldl: ExtendedLdl | RefinedKkt, floors: Float64Array): Task<ExtendedSolution | undefined> =>
    new Iteration(program, open, ldl, floors, request).run();
  const arena = new Arena();
  try {
    const kkt = new RefinedKkt(offDiagonal, KktSystem.of(part, analysed, arena));
    const found = yield* stepsWith(kkt, filled(offDiagonal.rows, LEAST_PIVOTS.inTurn));
    if (found) return found;
  } finally {
    arena.dispose();
  }
  if (analysis.work > EXTENDED_WORK) return undefined;
  const ldl = new ExtendedLdl(offDiagonal, analysis);
  for (const least of LEAST_EXTENDED_PIVOTS) {
    const found = yield* stepsWith(ldl, pivotFloors(offDiagonal, open.length, analysis.position, least));
    if (found) return found;
  }
  return undefined;
}
