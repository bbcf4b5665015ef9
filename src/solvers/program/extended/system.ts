/** The optimality conditions of a scaled program whose rows are equations, with x and y in double-double. */
import type { Task } from '../../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES } from '../../../core/tolerances.js';
import { addProduct, extendedResidual, type Extended } from '../../../linalg/compensated.js';
import { diagonalOf, MatrixBuilder, type SparseMatrix } from '../../../linalg/matrix.js';
import { isExact } from '../../../linalg/precision.js';
import { multiply } from '../../../linalg/products.js';
import { absolute, clamp, concatenate, filled, gather, maxAbs, times } from '../../../linalg/vector.js';
import { columnsOf, sizesOf, type Program } from '../../../model/program.js';
import type { Regularisation } from './settings.js';

/** A factor of [H + P, Aᵀ; A, −D], on the open variables and the rows. */
export interface Factor {
  /** Set once more steps with it are of no use. */
  readonly isExhausted?: boolean;
  factor(curvatures: Float64Array, additions: Float64Array, margin: number): Task<unknown>;
  solveExtended(rhs: Extended): Extended;
}

/** What a program's doubles do not say. */
export interface Given {
  /** Before scaling, which hides that a long one is a whole number. */
  readonly costs: Float64Array;
  /** The low parts of the fixed variables. */
  readonly fixedLows: Float64Array;
  /** The share by which they may be off. */
  readonly fixedError: number;
  /** By how much the point that they come from violates the scaled rows. Dependent rows may disagree by that. */
  readonly violation: number;
  /** The relative error of rows and Hessians that were written with fewer digits than a double has. Otherwise zero. */
  readonly precision: number;
}

/** All are by place: the open variables, and then the rows. */
export interface Residuals extends Extended {
  /** The size of the terms that each one sums, with a share of the largest. */
  readonly sizes: Float64Array;
  /** What the rounding of the data may have left in it. */
  readonly rounding: Float64Array;
}

const roundingIn = (...data: Float64Array[]): number =>
  data.every((values) => values.every((value) => !Number.isFinite(value) || isExact(value))) ? 0 : Number.EPSILON;

/** An active variable's reduced cost is its multiplier, and no residual. */
export function withoutActive({ high, low }: Extended, sides: Int8Array): Extended {
  const left = { high: high.slice(), low: low.slice() };
  for (let k = 0; k < sides.length; k++) if (sides[k]) left.high[k] = left.low[k] = 0;
  return left;
}

export class System {
  /** The entries of (x, y) that the places stand for. */
  readonly entries: number[];
  /** Whether any of the data have been rounded. */
  readonly isRounded: boolean;
  /** The level's smallest slope, or 1 if that is less. */
  readonly leastSlope: number;
  /** [−H, Aᵀ; A, 0], and the costs and the right-hand side that it has to give. */
  private readonly matrix: SparseMatrix;
  private readonly targets: Float64Array;
  private readonly curvatures: Float64Array;
  /** The shares by which the matrices and the rows may be off, the variables with rounded bounds, and the targets' errors. */
  private readonly rounding: {
    matrix: number;
    hessian: number;
    rows: number;
    bounded: Uint8Array;
    targets: Float64Array;
  };

  constructor(
    readonly program: Program,
    /** The variables that are not fixed. */
    readonly open: readonly number[],
    readonly given: Given,
    readonly ldl: Factor,
    private readonly isOutOfTurn: Uint8Array,
  ) {
    const { matrix, hessian, cost, min, max, rowMin } = program;
    const [{ rows, columns }, { fixedLows, precision, fixedError }] = [matrix, given];
    // A datum that was cut short is off by no more than its precision, which needs no further margin.
    const written = precision / TOLERANCES.roundings;
    const blocks = new MatrixBuilder();
    if (hessian) blocks.addBlock(0, 0, hessian, -1);
    blocks.addBlock(0, columns, columnsOf(matrix));
    blocks.addBlock(columns, 0, matrix);
    this.matrix = blocks.build(columns + rows, columns + rows);
    this.targets = concatenate([cost, rowMin]);
    this.entries = [...open, ...Array.from(rowMin, (_, i) => columns + i)];
    this.curvatures = filled(this.entries.length, 0);
    if (hessian) this.curvatures.set(gather(diagonalOf(hessian), open));
    this.leastSlope = open.reduce((least, j, k) => Math.min(least, Math.abs(cost[j]) + this.curvatures[k] || 1), 1);
    const isRoundedBound = (bound: number): boolean => Number.isFinite(bound) && !isExact(bound);
    const bounded = Uint8Array.from(min, (bound, j) => Number(!fixedLows[j] && [bound, max[j]].some(isRoundedBound)));
    const [costs, totals] = [gather(cost, open), rowMin].map((part) => times(absolute(part), roundingIn(part)));
    this.rounding = {
      matrix: roundingIn(matrix.values),
      hessian: hessian ? roundingIn(hessian.values) && Math.max(Number.EPSILON, written) : 0,
      rows: Math.max(written, fixedError),
      bounded,
      // A whole fee stays exact beside costs in cents.
      targets: concatenate([costs.map((size, k) => (isExact(given.costs[open[k]]) ? 0 : size)), totals]),
    };
    const { rounding } = this;
    this.isRounded =
      rounding.matrix + rounding.hessian + rounding.rows + maxAbs(rounding.targets) > 0 || bounded.includes(1);
  }

  /** The point of the box that is nearest to the origin, with no multipliers. */
  origin(): Extended {
    const { min, max, matrix } = this.program;
    const zeros = filled(matrix.rows, 0);
    return {
      high: concatenate([min.map((bound, j) => clamp(0, bound, max[j])), zeros]),
      low: concatenate([this.given.fixedLows, zeros]),
    };
  }

  /** Of all variables, the fixed ones too. */
  reducedCostsAt(point: Extended): Float64Array {
    return extendedResidual(this.matrix, point, this.targets).high.subarray(0, this.program.cost.length);
  }

  /** The open variables' reduced costs, and b − Ax. */
  residualsAt(point: Extended): Residuals {
    const { matrix, targets, entries, open } = this;
    const sizes = gather(multiply(sizesOf(matrix), absolute(point.high)), entries);
    const rounding = this.rounding.targets.slice();
    const fill = (first: number, end: number, least: number, share: number): void => {
      const floor = Math.max(least, TOLERANCES.spread * maxAbs(sizes.subarray(first, end)));
      for (let k = first; k < end; k++) {
        rounding[k] += share * sizes[k];
        sizes[k] += Math.abs(targets[entries[k]]) + floor;
      }
    };
    fill(0, open.length, this.leastSlope, Math.max(this.rounding.matrix, this.rounding.hessian));
    fill(open.length, sizes.length, 1, Math.max(this.rounding.matrix, this.rounding.rows));
    const { bounded } = this.rounding;
    if (bounded.includes(1)) {
      const errors = Float64Array.from(bounded, (isBounded, j) => isBounded * Number.EPSILON * Math.abs(point.high[j]));
      multiply(sizesOf(this.program.matrix), errors).forEach((error, i) => (rounding[open.length + i] += error));
    }
    return { ...this.shiftedResidualsAt(point, targets), sizes, rounding };
  }

  /** The same for other costs and right-hand sides. */
  shiftedResidualsAt(point: Extended, targets: Float64Array): Extended {
    const { high, low } = extendedResidual(this.matrix, point, targets);
    return { high: gather(high, this.entries), low: gather(low, this.entries) };
  }

  /** Takes what the barrier adds to each open variable's curvature. */
  *factor(barrier: Float64Array, { primal, dual, outOfTurn, margin }: Regularisation): Task {
    const { curvatures, rounding, isOutOfTurn } = this;
    // A Hessian's rounded entries can leave it slightly indefinite.
    const share = Math.max(primal, TOLERANCES.roundings * rounding.hessian);
    const additions = new Float64Array(curvatures.length);
    for (let k = 0; k < additions.length; k++) {
      const least = isOutOfTurn[k] * outOfTurn;
      additions[k] =
        k < barrier.length ? Math.max(barrier[k], least, primal, share * curvatures[k]) : -Math.max(least, dual);
    }
    yield* this.ldl.factor(curvatures, additions, margin);
  }

  /** The change in x, and then in −y, that removes these residuals. */
  newtonStep({ high, low }: Extended): Extended {
    const rhs = { high: high.slice(), low: low.slice() };
    for (let k = 0; k < this.open.length; k++) {
      rhs.high[k] = -high[k];
      rhs.low[k] = -low[k];
    }
    return this.ldl.solveExtended(rhs);
  }

  /** A new point. The places that are marked as fixed stay. */
  moved(from: Extended, { high, low }: Extended, length: number, isFixed?: Int8Array): Extended {
    const { entries, open } = this;
    const point = { high: from.high.slice(), low: from.low.slice() };
    for (let k = 0; k < entries.length; k++)
      if (!isFixed?.[k]) addProduct(point, entries[k], k < open.length ? length : -length, high[k], low[k]);
    return point;
  }
}
