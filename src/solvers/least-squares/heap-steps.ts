/** Conjugate-residual steps in float64, straight on the heap, so that a solve on the cpu does not start tf.js. */
import { Arena } from '../../../kernels/wasm/heap.js';
import { Interleaved, Panels, StepKernels } from '../../../kernels/wasm/interleaved.js';
import type { Task } from '../../core/task.js';
import { throughProduct, transposed, type Batch, type Resident, type Through } from '../../device/resident.js';
import { dot, filled, plus, times } from '../../linalg/vector.js';
import type { Fit } from '../../certify/fit/fit.js';
import { type Goals, type Outcome, type Stepper, type Steps } from './steps.js';
import { LEAST_SQUARES } from './settings.js';

const { heapSteps: SETTINGS } = LEAST_SQUARES;

/** Applies a weight that commutes with AAᵀ (or AᵀA), and so leaves the least-squares solutions as they are. */
export type Weigh = (isTransposed: boolean, vector: Float64Array) => Float64Array;

interface Weighting {
  weigh?: (vector: Float64Array) => Float64Array;
  /** Weights for the rows, which keep the solution only if the residual goes to zero, and what to do if it may not. */
  balance?: { weights: Float64Array; giveUp(): void };
}

function centre(batch: Interleaved): void {
  const { lanes, live } = batch.panels;
  for (const values of live.map((panel) => batch.view(panel))) {
    const sums = new Float64Array(lanes);
    for (let at = 0; at < values.length;) for (let v = 0; v < lanes; v++) sums[v] += values[at++];
    for (let at = 0; at < values.length;) for (let v = 0; v < lanes; v++) values[at++] -= sums[v] / batch.length;
  }
}

function withCentredColumns(matrix: Resident): Resident {
  const { multiplyThrough } = matrix;
  return {
    ...matrix,
    multiply(x, out) {
      matrix.multiply(x, out);
      centre(out);
    },
    multiplyTransposed(y, out) {
      centre(y);
      matrix.multiplyTransposed(y, out);
    },
    multiplyThrough:
      multiplyThrough &&
      ((y, out) => {
        centre(y);
        const squares = multiplyThrough(y, out);
        centre(out);
        return squares;
      }),
  };
}

class HeapSteps implements Steps {
  private readonly panels: Panels;
  private readonly kernels: StepKernels;
  private readonly multiplyThrough: Through;
  private readonly y: Interleaved;
  private readonly direction: Interleaved;
  /** AAᵀ times the direction. */
  private readonly image: Interleaved;
  /** Times the weight, if there is one. */
  private readonly residual: Interleaved;
  /** AAᵀ times the residual. */
  private readonly pushed: Interleaved;
  private readonly isActive: boolean[];
  /** The gradient's squared length, at first and now. */
  private readonly initial: Float64Array;
  private squares: Float64Array;
  private momentum: Float64Array;
  /** The squared lengths of the residuals without their weight. */
  private readonly leftovers: Float64Array;

  constructor(
    private readonly arena: Arena,
    matrix: Resident,
    /** Kept up to date only under `weigh`, which cannot be undone. */
    private unweighted: Batch,
    private readonly goals: Goals,
    private readonly weighting: Weighting,
  ) {
    const { weigh, balance } = weighting;
    const panels = (this.panels = new Panels(unweighted.length, matrix.mostLanes));
    const create = (): Interleaved => new Interleaved(arena, matrix.rows, panels);
    [this.y, this.direction, this.image, this.pushed] = [create(), create(), create(), create()];
    this.residual = create().write(
      unweighted.map((rhs) => weigh?.(rhs) ?? (balance ? times(rhs, balance.weights) : rhs)),
    );
    this.kernels = new StepKernels(arena, panels, balance?.weights ?? filled(matrix.rows, 1));
    this.multiplyThrough = throughProduct(arena, matrix, panels);
    this.initial = this.squares = this.multiplyThrough(this.residual, this.pushed);
    this.leftovers = Float64Array.from(unweighted, (rhs) => dot(rhs, rhs));
    this.isActive = Array.from(this.initial, (square) => square > 0);
    this.momentum = new Float64Array(panels.count);
    if (this.leftovers.some((square, k) => square > 0 && !this.isActive[k])) this.giveUpBalance();
  }

  *advance(count: number): Task<boolean> {
    for (let step = 0; step < count; step++) this.step();
    yield 0;
    return this.isActive.includes(true);
  }

  *read(): Task<Outcome> {
    yield 0;
    return { y: this.y.read(), leftovers: this.leftovers.map(Math.sqrt) };
  }

  dispose(): void {
    this.arena.dispose();
  }

  private giveUpBalance(): void {
    if (!this.weighting.balance) return;
    this.weighting.balance.giveUp();
    this.isActive.fill(false);
  }

  private step(): void {
    const { y, direction, image, residual, pushed, isActive, squares, kernels } = this;
    const { weigh } = this.weighting;
    const [slopes, curvatures] = kernels.run('turnDirection', this.momentum, direction, residual, image, pushed);
    const images = weigh ? image.read() : [];
    if (weigh) {
      const weighted = images.map((vector, k) => (isActive[k] ? weigh(vector) : vector));
      weighted.forEach((vector, k) => (curvatures[k] = dot(vector, images[k])));
      pushed.write(weighted);
    }
    const lengths = slopes.map((slope, k) => {
      // The two are equal in exact arithmetic. Once rounding parts them, more steps would only do harm.
      isActive[k] &&= Math.abs(slope - squares[k]) < squares[k] / 2 && curvatures[k] > 0;
      return isActive[k] ? slope / curvatures[k] : 0;
    });
    const [leftovers, balanced] = kernels.run('takeStep', lengths, y, direction, residual, weigh ? pushed : image);
    if (weigh) {
      this.unweighted = images.map((vector, k) => plus(this.unweighted[k], vector, -lengths[k]));
      this.unweighted.forEach((vector, k) => (leftovers[k] = dot(vector, vector)));
    }
    this.squares = this.multiplyThrough(residual, pushed);
    const { reduction, leftovers: allowed } = this.goals;
    this.momentum = this.squares.map((now, k) => {
      if (!isActive[k]) return 0;
      this.leftovers[k] = leftovers[k];
      const isLeftOver = leftovers[k] > allowed[k] ** 2;
      isActive[k] = isLeftOver || now > reduction ** 2 * this.initial[k];
      if (isLeftOver && now < SETTINGS.leastBalancedSlope ** 2 * balanced[k]) this.giveUpBalance();
      return isActive[k] ? now / squares[k] : 0;
    });
    this.panels.keepOnly(isActive);
  }
}

function startSteps(fit: Fit, isTransposed: boolean, rhs: Batch, goals: Goals, weighting: Weighting): Steps {
  const matrix = fit.means ? withCentredColumns(fit.resident) : fit.resident;
  const arena = new Arena();
  try {
    return new HeapSteps(arena, isTransposed ? transposed(matrix) : matrix, rhs, goals, weighting);
  } catch (error) {
    arena.dispose();
    throw error;
  }
}

export function heapStepper(fit: Fit, weigh?: Weigh): Stepper {
  return {
    stride: 1,
    // Weighted steps are few, so each solve may as well go far.
    reductions: [weigh ? 1e-10 : LEAST_SQUARES.steps.telling, 1e-13],
    needsConsistency: Boolean(weigh),
    start: (isTransposed, rhs, goals) =>
      startSteps(fit, isTransposed, rhs, goals, { weigh: weigh && ((vector) => weigh(isTransposed, vector)) }),
  };
}

/**
 * Steps as if every row had length 1, which takes fewer of them. That changes the answer where Ax = b has no solution,
 * so it gives up at the first sign of a residual that A cannot reach. It is for fits without an intercept.
 */
export function balancedStepper(fit: Fit): Stepper {
  const weights = fit.rowLengths.map((length) => (length || fit.longestRow) ** -2);
  const balance = { weights, giveUp: () => void (stepper.hasGivenUp = true) };
  const stepper = {
    ...heapStepper(fit),
    hasGivenUp: false,
    start: (isTransposed: boolean, rhs: Batch, goals: Goals): Steps =>
      startSteps(fit, isTransposed, rhs, goals, isTransposed ? {} : { balance }),
  };
  return stepper;
}
