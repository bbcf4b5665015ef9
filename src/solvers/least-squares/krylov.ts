/** Solves by conjugate residuals on AAᵀy = b, which needs only products with A. The steps run on any device. */
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { apply, applyThrough, isZero, transposed, type Batch } from '../../device/resident.js';
import { minus, norm, plus, ratio, times, unitScale } from '../../linalg/vector.js';
import type { Fit } from '../../certify/fit/fit.js';
import { addInto, scaleInPlace } from './in-place.js';
import { centred, type Iterate } from '../../certify/fit/measure.js';
import type { Correction } from './correction.js';
import { type Round, type Solver } from './solver.js';
import { type Outcome, type Stepper } from './steps.js';
import { LEAST_SQUARES } from './settings.js';

const { krylov: SETTINGS } = LEAST_SQUARES;

interface System {
  isTransposed: boolean;
  rhs: Batch;
  /** For each instance, the size of the terms whose sum the right-hand side is. */
  sizes: number[];
  /** For each instance, the most that a complete solve may leave. */
  ceilings: number[];
}

interface Solved {
  y: Batch;
  isPartial: boolean[];
  /** Whether every residual fell as far as was asked, which shows that A can reach the right-hand sides. */
  isOnTarget?: boolean;
}

/** Whether vectors of about this size, and errors in them, can be squared. */
function isModerate(size: number): boolean {
  return size === 0 || (size > 1e-50 && size < 1e50);
}

function withRangeGaps(moves: Batch, iterates: readonly Iterate[]): Batch {
  return moves.map((move, k) => (isZero(iterates[k].rangeGap) ? move : addInto(move, iterates[k].rangeGap)));
}

export class KrylovSolver implements Solver {
  readonly isDirect = false;
  seenCondition = 1;

  constructor(
    private readonly fit: Fit,
    private readonly stepper: Stepper,
    private readonly tol: number,
    /** The steps that it may take in all, before a factorisation is the better buy. */
    private budget = Infinity,
  ) {}

  get finding(): string {
    const unseen = (TOLERANCES.krylovMargin * this.tol).toExponential(0);
    return `The optimality conditions of both levels hold. Singular values below about ${unseen} of the largest may have counted as zero.`;
  }

  *correct(iterates: readonly Iterate[], round: Round): Task<Correction[] | undefined> {
    const { fit, stepper } = this;
    if (this.budget <= 0 || stepper.hasGivenUp) return undefined;
    if (round.isFirst && stepper.needsConsistency) {
      return iterates.map(({ x, y, misfitGap }) => ({ x: times(x, 0), r: misfitGap, y: times(y, 0), isPartial: true }));
    }
    const reduction = this.reduction(round.isFirst);

    const sizes = iterates.map(({ instance, x }) => norm(instance.rhs) + fit.sizeOf(x).reach);
    const misplaced = yield* this.misplacedParts(iterates, sizes, reduction, round);
    const shifts = this.product(iterates.map(({ rangeGap }) => rangeGap));
    const system: System = {
      isTransposed: false,
      rhs: shifts.map((shift, k) => addInto(addInto(shift, iterates[k].misfitGap, -1), misplaced.y[k])),
      sizes,
      ceilings: sizes.map((size) => TOLERANCES.krylovMargin * this.tol * size),
    };
    const toCorrections = ({ y, isPartial }: Solved): Correction[] => {
      const moves = apply(transposed(fit.resident), y);
      this.noteMoves(y, moves.map(norm));
      const x = withRangeGaps(moves, iterates);
      return this.product(x).map((fitted, k) => ({
        x: x[k],
        r: minus(iterates[k].misfitGap, fitted),
        y: y[k],
        isPartial: isPartial[k] || misplaced.isPartial[k],
      }));
    };
    const preview = (solved: Solved): Task => round.preview(toCorrections(solved));
    const solved = yield* this.solve(system, reduction, round, preview);
    const isEasy =
      round.isFirst && solved.isOnTarget && iterates.every(({ r }, k) => isZero(r) && isModerate(sizes[k]));
    const confirmed = isEasy ? yield* this.confirm(iterates, system, solved.y, round) : undefined;
    return stepper.hasGivenUp ? undefined : (confirmed ?? toCorrections(solved));
  }

  /** The move that one faint row or column, taken alone, still asks for. */
  hiddenError({ r, gradient }: Iterate): number {
    const { matrix, rowLengths, columnLengths, longestRow, longestColumn } = this.fit;
    const largest = (lengths: Float64Array, below: number, move: (length: number, k: number) => number): number => {
      let most = 0;
      for (let k = 0; k < lengths.length; k++) {
        if (lengths[k] > 0 && lengths[k] < below) most = Math.max(most, Math.abs(move(lengths[k], k)));
      }
      return most;
    };
    const rowMove = (length: number, i: number): number => r[i] / length;
    if (matrix.rows <= matrix.columns) return largest(rowLengths, SETTINGS.faint * longestRow, rowMove);
    // A tall matrix's rows may rightly be left unmet, so only those that no step can see count against it.
    return Math.max(
      largest(rowLengths, Math.sqrt(Number.EPSILON) * longestRow, rowMove),
      largest(columnLengths, SETTINGS.faint * longestColumn, (length, j) => gradient[j] / length / length),
    );
  }

  dispose(): void {
    this.stepper.dispose?.();
  }

  private reduction(isFirst: boolean): number {
    const [least, most] = this.stepper.reductions;
    const wanted = isFirst
      ? this.tol / 100
      : LEAST_SQUARES.steps.telling * (SETTINGS.mildCondition / this.seenCondition) ** 2;
    return Math.max(most, Math.min(least, wanted));
  }

  /**
   * Makes the second solve, which shows the first one's error, without forming and checking the point in between.
   * Undefined unless the matrix is mild, since rounding in Aᵀy then goes unseen.
   */
  private *confirm(
    iterates: readonly Iterate[],
    system: System,
    first: Batch,
    round: Round,
  ): Task<Correction[] | undefined> {
    if (this.seenCondition > SETTINGS.mildCondition) return undefined;
    const rhs = this.remainders(system.rhs, first).left;
    if (this.seenCondition > SETTINGS.mildCondition) return undefined;
    const second = yield* this.solve({ ...system, rhs }, this.reduction(false), round);
    const { left, lengths } = this.remainders(rhs, second.y);
    const y = first.map((vector, k) => plus(vector, second.y[k]));
    return withRangeGaps(apply(transposed(this.fit.resident), y), iterates).map((x, k) => ({
      x,
      r: left[k],
      y: y[k],
      isPartial: second.isPartial[k],
      lastPart: { length: lengths[k], reach: this.fit.longestColumn * lengths[k] },
    }));
  }

  /** rhs − AAᵀy, and the lengths of Aᵀy. */
  private remainders(rhs: Batch, y: Batch): { left: Batch; lengths: number[] } {
    const { products, lengths } = applyThrough(this.fit.resident, y);
    this.noteMoves(y, lengths);
    return { left: this.centre(products).map((fitted, k) => addInto(fitted, rhs[k], -1)), lengths };
  }

  private noteMoves(y: Batch, lengths: number[]): void {
    y.forEach((vector, k) => this.noteCondition(this.fit.longestRow * ratio(norm(vector), lengths[k] || Infinity)));
  }

  private noteCondition(seen: number): void {
    if (seen > this.seenCondition && seen < 1 / Number.EPSILON) this.seenCondition = seen;
  }

  private centre(vectors: Batch): Batch {
    return this.fit.means ? vectors.map(centred) : vectors;
  }

  private product(vectors: Batch): Batch {
    return this.centre(apply(this.fit.resident, vectors));
  }

  /**
   * The part of each r that A can still explain. Where that is most of r, r itself will do. Where it is little, the
   * steps would lose it in the rounding of the rest, so it is found from the gradient by a solve of its own.
   */
  private *misplacedParts(
    iterates: readonly Iterate[],
    sizes: number[],
    reduction: number,
    round: Round,
  ): Task<Solved> {
    const { longestRow, longestColumn } = this.fit;
    const misfits = iterates.map(({ r }) => norm(r));
    const bounds = misfits.map((misfit) => Math.max(longestRow, longestColumn) * misfit);
    const isBelow = (share: number, k: number): boolean => misfits[k] <= share * sizes[k];
    const willDo = ({ gradient }: Iterate, k: number): boolean =>
      isBelow(SETTINGS.rounding, k) ||
      (norm(gradient) > LEAST_SQUARES.steps.telling * bounds[k] &&
        (!this.stepper.needsConsistency || isBelow(LEAST_SQUARES.steps.telling ** 2, k)));
    if (iterates.every(willDo)) {
      return { y: iterates.map(({ r }) => r), isPartial: iterates.map(() => false) };
    }
    const rhs = iterates.map(({ gradient }) => times(gradient, -1));
    const margin = TOLERANCES.krylovMargin * this.tol;
    const ceilings = bounds.map((bound, k) => (isBelow(margin, k) ? Infinity : margin * bound));
    const solved = yield* this.solve({ isTransposed: true, rhs, sizes: bounds, ceilings }, reduction, round);
    return { ...solved, y: this.product(solved.y) };
  }

  private *solve(system: System, reduction: number, round: Round, preview?: (solved: Solved) => Task): Task<Solved> {
    const { isTransposed, rhs, sizes, ceilings } = system;
    const lengths = rhs.map(norm);
    const units = lengths.map(unitScale);
    const leftovers = (share: number, most?: number[]): Float64Array =>
      Float64Array.from(
        units,
        (unit, k) => unit * Math.max(Math.min(share * lengths[k], most?.[k] ?? Infinity), SETTINGS.rounding * sizes[k]),
      );
    const scaled = rhs.map((vector, k) => times(vector, units[k]));
    const goals = { reduction, leftovers: leftovers(reduction) };
    const steps = this.stepper.start(isTransposed, scaled, goals);
    const allowed = leftovers(LEAST_SQUARES.steps.telling, ceilings);
    const unscale = (outcome: Outcome): Solved => {
      const y = outcome.y.map((vector, k) => scaleInPlace(vector, 1 / units[k]));
      const isPartial = y.map((_, k) => !(outcome.leftovers[k] <= allowed[k]));
      const isOnTarget = y.every((_, k) => outcome.leftovers[k] <= goals.leftovers[k]);
      return { y: isTransposed ? y : this.centre(y), isPartial, isOnTarget };
    };
    try {
      let taken = 0;
      for (let isActive = true, nextPreview = round.firstPreview; isActive;) {
        const count = Math.min(this.stepper.stride, round.stepsLeft());
        if (count <= 0 || this.budget <= 0) break;
        if (preview && taken >= nextPreview) {
          yield* preview(unscale(yield* steps.read()));
          nextPreview = taken + Math.max(Math.min(taken, LEAST_SQUARES.solver.stepsBetweenPreviews), taken / 8);
        }
        isActive = yield* steps.advance(count);
        taken += count;
        this.budget -= count;
        yield count;
      }
      this.noteCondition(taken / SETTINGS.stepsPerCondition);
      const solved = unscale(yield* steps.read());
      // A solve that was cut short shows nothing, however small its right-hand side was.
      return round.stepsLeft() > 0 && this.budget > 0 ? solved : { y: solved.y, isPartial: rhs.map(() => true) };
    } finally {
      steps.dispose();
    }
  }
}
