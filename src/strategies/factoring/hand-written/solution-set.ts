/**
 * All minimisers of a level where it, or a cap that holds it back, is opaque. At each of them every such function has the
 * same gradient, so with their Hessian H they all satisfy H(x − x*) = 0, and there the functions are linear. A flat
 * direction may curve further out, so that set may be too wide but never too narrow, and the chosen point is checked.
 */
import type { Task } from '../../../core/task.js';
import { FUNCTION_TOLERANCES, REFINEMENT, ROUNDING } from '../../../core/tolerances.js';
import { toSparse, type DenseMatrix } from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { rowBasis } from '../../../linalg/row-basis.js';
import { dot, indicesWhere, maxAbs, minus, norm, ratio, times } from '../../../linalg/vector.js';
import { linear, type BuiltInObjective } from '../../../model/objectives.js';
import type { Region } from '../../../model/program.js';
import { holding, withRowAtMost } from '../../../model/region.js';
import { withFixedImage } from '../../../reductions/fixed-image.js';
import type { Failure } from '../../../solvers/failure.js';
import { allMinimisers } from '../built-in.js';
import type { Stage } from '../minimise.js';
import { solvedBy, within, type Condition, type Found, type Remaining } from '../remaining.js';
import { faintResidualOn } from './faint.js';
import type { PointFunction } from './restriction.js';
import { snappedRows } from './snapped-rows.js';

const KINKED =
  'A hand-written level before the last has a kink at its minimum, or ends there, so its other minimisers are not ' +
  'known. Give that level a small slack, or write it with operations that are recognised.';

/** What is left of the function once its curved part is fixed on the region. */
interface Flattened {
  readonly region: Region;
  /** The share by which its new rows may be off. */
  readonly error: number;
  /** The part of a gradient that the fixed rows leave. Undefined if that is only its error. */
  straightPart(gradient: Float64Array): Float64Array | undefined;
  /** By how much the function's gradient at the point differs from that at the minimiser. */
  driftAt(point: Float64Array): Task<number>;
}

/** The Hessian comes from differences of gradients, on both sides so that a kink shows. Undefined if one does. */
function* flatten(
  tangentAt: PointFunction,
  point: Float64Array,
  remaining: Remaining,
  stage: Stage,
  stretch = 1,
): Task<Flattened | undefined> {
  const { dimension } = stage.job.problem;
  const { region: from } = remaining;
  const { step, short, rounding, flat, margin, mostError, symmetry } = FUNCTION_TOLERANCES.hessian;
  const x = point.slice(0, dimension);
  const isOpen = (j: number): boolean => from.min[j] < from.max[j];
  const slopesAt = function* (at: Float64Array): Task<Float64Array> {
    return (yield* tangentAt(at)).gradient.map((slope, j) => (isOpen(j) ? slope : 0));
  };
  const gradient = yield* slopesAt(x);
  const length = stretch * (Math.max(maxAbs(x.filter((_, j) => isOpen(j))), REFINEMENT.faint * maxAbs(x)) || 1);
  const open = indicesWhere(dimension, isOpen);
  const values = new Float64Array(open.length * dimension);
  let [size, kink, truncation, roundoff] = [0, 0, 0, 0];
  for (const [row, j] of open.entries()) {
    const sides: Float64Array[] = [];
    for (const share of [1, -1, 2, -2])
      sides.push(times(minus(yield* slopesAt(x.with(j, x[j] + share * step * length)), gradient), 1 / share));
    // Each slope has its own rounding, so a steep one hides no other's change.
    const isSeen = (k: number): boolean => !(Math.abs(sides[0][k] + sides[1][k]) <= rounding * Math.abs(gradient[k]));
    const combined = (...weights: number[]): Float64Array =>
      gradient.map((_, k) =>
        isSeen(k) ? weights.reduce((total, weight, side) => total + weight * sides[side][k], 0) : 0,
      );
    // Richardson's extrapolation. The other two sums vanish with the step's square where the function is smooth.
    const change = combined(4 / 3, 4 / 3, -1 / 3, -1 / 3);
    const noise = rounding * norm(gradient.filter((_, k) => isSeen(k)));
    const shareOf = (sum: Float64Array): number => (norm(sum) - noise) / norm(change);
    // A step may leap over a flat part around the minimiser, which a far shorter one stays in.
    const near = minus(yield* slopesAt(x.with(j, x[j] + short * step * length)), gradient);
    if (norm(near) + noise > (short * norm(change)) / 4 && norm(change) !== 0) {
      values.set(times(change, 1 / norm(change)), row * dimension);
      kink = Math.max(kink, shareOf(combined(1, -1, 0, 0)));
      roundoff = Math.max(roundoff, shareOf(combined(2, -2, -1, 1)));
      truncation = Math.max(truncation, shareOf(combined(1, 1, -1, -1)), roundoff);
    }
    size = Math.max(size, norm(change) / (2 * step));
  }
  if (!(kink <= symmetry)) return undefined;
  const hessian: DenseMatrix = { kind: 'dense', rows: open.length, columns: dimension, values };
  const found =
    open.length > 0 ? yield* rowBasis(hessian, { tolerance: Math.max(flat, margin * truncation) }) : undefined;
  const { rank = 0, basis = hessian, weakestKept = 1, strongestDropped = 0 } = found ?? {};
  // With every variable fixed, no error in the rows matters.
  const error =
    rank === 0 || rank === open.length
      ? flat
      : Math.max(flat, (margin * (strongestDropped + ROUNDING.value / step) + 3 * roundoff) / weakestKept);
  // Where x is small beside the function's own scale, rounding swamps the differences.
  const longer =
    stretch === 1 &&
    error > flat &&
    roundoff > flat &&
    (yield* flatten(tangentAt, point, remaining, stage, 1 / REFINEMENT.faint));
  if (longer && longer.error < error) return longer;
  if (!(error <= mostError)) return undefined;
  const scale = size + norm(gradient);
  const rows = rank > 0 && rank < open.length ? toSparse(snappedRows(basis, error, from, point)) : undefined;
  const image = { fixed: rank === open.length ? open : [], rows };
  return {
    region: withFixedImage(from, image, point),
    error,
    straightPart(all) {
      const own = all.map((slope, j) => (isOpen(j) ? slope : 0));
      const left = minus(own, multiplyTransposed(basis, multiply(basis, own)));
      return norm(left) > Math.max(error, stage.job.settings.tol) * (size + norm(own))
        ? left.map((slope) => (Math.abs(slope) > flat * norm(own) ? slope : 0))
        : undefined;
    },
    *driftAt(at) {
      return ratio(norm(minus(yield* slopesAt(at.slice(0, dimension)), gradient)), scale);
    },
  };
}

export interface Lagrangian {
  /** The level, where that is built in, and otherwise its function. */
  readonly level: BuiltInObjective | PointFunction;
  /** The caps that hold it back. Their functions are weighted by their multipliers. */
  readonly caps: readonly PointFunction[];
  /** The sum of all those functions. */
  readonly opaquePart: PointFunction;
}

/** `remaining` has only the other caps that are built in. */
export function* aroundMinimiser(
  { level, caps, opaquePart }: Lagrangian,
  found: Found,
  remaining: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const first = found.point.x.slice(0, remaining.region.min.length);
  const x = first.subarray(0, stage.job.problem.dimension);
  const flattened = yield* flatten(opaquePart, first, remaining, stage);
  const solved = { ...solvedBy(found), steps: [] };
  if (!flattened) return within(remaining, { ...remaining, first, doubt: KINKED, minimum: undefined }, [solved]);
  let { region } = flattened;
  for (const tangentAt of caps) {
    const normal = flattened.straightPart((yield* tangentAt(x)).gradient);
    if (normal) region = withRowAtMost(region, normal, dot(normal, x));
  }
  const confirm: Condition['confirm'] = function* (at) {
    const isAlone = typeof level === 'function' && caps.length === 0;
    const faint = isAlone ? yield* faintResidualOn(level, remaining, at.slice(0, first.length), stage) : 0;
    return Math.max(faint, yield* flattened.driftAt(at));
  };
  const fixed = within(remaining, { ...remaining, region: holding(region, first), first, minimum: undefined }, [
    { ...solved, confirm },
  ]);
  const cost = typeof level === 'function' && flattened.straightPart((yield* level(x)).gradient);
  const rest = typeof level === 'function' ? cost && linear(cost) : level;
  // The rows come from differences, and their errors must not pass for preferences.
  const all = rest ? yield* allMinimisers(rest, fixed, { ...stage, tie: flattened.error }) : fixed;
  return all.status === 'solved' ? all : { status: 'stalled', x: first };
}
