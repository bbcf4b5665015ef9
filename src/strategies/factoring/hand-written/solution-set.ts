/**
 * All minimisers of an opaque function, from one of them. Each has the same gradient g, so with the Hessian H
 * there they all satisfy H(x − x*) = 0, and minimise g · x. A flat direction may bend further out, so that set may be
 * too wide but never too narrow, and the point that is chosen from it is checked against the level itself.
 */
import type { Task } from '../../../core/task.js';
import { FUNCTION_TOLERANCES, REFINEMENT } from '../../../core/tolerances.js';
import { toSparse, type DenseMatrix } from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { rowBasis } from '../../../linalg/row-basis.js';
import { indicesWhere, maxAbs, minus, norm, plus, ratio, times } from '../../../linalg/vector.js';
import { opaqueExcess, type Cap } from '../../../model/cap.js';
import { linear, type BuiltInObjective } from '../../../model/objectives.js';
import { clipped, type Region } from '../../../model/program.js';
import { holding } from '../../../model/region.js';
import { withFixedImage } from '../../../reductions/fixed-image.js';
import type { Failure } from '../../../solvers/program/solve-program.js';
import type { Stage } from '../minimise.js';
import { conditionOf, solvedBy, within, type Condition, type Found, type Remaining } from '../remaining.js';
import { solutionSet } from '../solution-set.js';
import { faintResidualOn } from './faint.js';
import type { PointFunction } from './restriction.js';

const KINKED =
  'A hand-written level before the last has a kink at its minimum, or ends there, so its other minimisers are not ' +
  'known. Give that level a small slack, or write it with operations that are recognised.';

/** What is left of the function once its curved part is fixed on the region. */
interface Flattened extends Pick<Condition, 'confirm'> {
  readonly region: Region;
  readonly rest?: BuiltInObjective;
  readonly doubt?: string;
}

/** The Hessian comes from differences of gradients, on both sides so that a kink shows. */
function* flatten(tangentAt: PointFunction, point: Float64Array, remaining: Remaining, stage: Stage): Task<Flattened> {
  const { dimension } = stage.job.problem;
  const { region: from } = remaining;
  const { step, flat, symmetry } = FUNCTION_TOLERANCES.hessian;
  const x = point.slice(0, dimension);
  const isOpen = (j: number): boolean => from.min[j] < from.max[j];
  const slopesAt = function* (at: Float64Array): Task<Float64Array> {
    return (yield* tangentAt(at)).gradient.map((slope, j) => (isOpen(j) ? slope : 0));
  };
  const gradient = yield* slopesAt(x);
  const length = Math.max(maxAbs(x.filter((_, j) => isOpen(j))), REFINEMENT.faint * maxAbs(x)) || 1;
  const open = indicesWhere(dimension, isOpen);
  const values = new Float64Array(open.length * dimension);
  let [size, kink] = [0, 0];
  for (const [row, j] of open.entries()) {
    const ahead = minus(yield* slopesAt(x.with(j, x[j] + step * length)), gradient);
    const behind = minus(gradient, yield* slopesAt(x.with(j, x[j] - step * length)));
    // Each slope has its own rounding, so a steep one hides no other's change.
    const isSeen = (k: number): boolean =>
      !(Math.abs(ahead[k] + behind[k]) <= FUNCTION_TOLERANCES.hessian.rounding * Math.abs(gradient[k]));
    const seen = (vector: Float64Array): Float64Array => vector.map((value, k) => (isSeen(k) ? value : 0));
    const change = seen(plus(ahead, behind));
    const rounding = FUNCTION_TOLERANCES.hessian.rounding * norm(seen(gradient));
    if (norm(change) !== 0) {
      values.set(times(change, 1 / norm(change)), row * dimension);
      kink = Math.max(kink, (norm(seen(minus(ahead, behind))) - rounding) / norm(change));
    }
    size = Math.max(size, norm(change) / (2 * step));
  }
  if (!(kink <= symmetry)) return { region: from, doubt: KINKED };
  const hessian: DenseMatrix = { kind: 'dense', rows: open.length, columns: dimension, values };
  const { rank, basis } = open.length > 0 ? yield* rowBasis(hessian, { tolerance: flat }) : { rank: 0, basis: hessian };
  const scale = size + norm(gradient);
  const left = minus(gradient, multiplyTransposed(basis, multiply(basis, gradient)));
  const cost = left.map((slope) => (Math.abs(slope) > flat * norm(gradient) ? slope : 0));
  const image = rank === open.length ? { fixed: open } : { fixed: [], rows: rank > 0 ? toSparse(basis) : undefined };
  return {
    region: withFixedImage(from, image, point),
    rest: norm(cost) > stage.job.settings.tol * scale ? linear(cost) : undefined,
    *confirm(at) {
      const drift = ratio(norm(minus(yield* slopesAt(at.slice(0, dimension)), gradient)), scale);
      return Math.max(drift, yield* faintResidualOn(tangentAt, remaining, at.slice(0, point.length), stage));
    },
  };
}

/** The function is a Lagrangian, so a chosen point has to be on the caps that it weighs. */
export function* aroundMinimiser(
  lagrangian: PointFunction,
  active: readonly (Cap & { tangentAt: PointFunction })[],
  found: Found,
  remaining: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const first = found.point.x.slice(0, remaining.region.min.length);
  const { region, rest, doubt, confirm } = yield* flatten(lagrangian, first, remaining, stage);
  const onCaps = active.map((cap): Condition => ({
    *confirm(point) {
      const x = point.subarray(0, stage.job.problem.dimension);
      return Math.min(Math.abs(opaqueExcess(cap, x, yield* cap.tangentAt(x))), ratio(norm(minus(x, first)), norm(x)));
    },
  }));
  const own = [{ ...solvedBy(found), steps: [], confirm }, ...onCaps];
  const fixed = { ...remaining, region: holding(region, first), first, doubt, minimum: undefined };
  if (!rest) return within(remaining, fixed, own);
  const set = yield* solutionSet(rest, fixed, stage);
  if (set.status !== 'solved') return { status: 'stalled', x: first };
  // Only the given point is known to be under the caps that are left.
  const isUsable = remaining.caps.length > 0 && set.first.length === first.length;
  return within(remaining, isUsable ? { ...set, first: clipped(set.region, first) } : set, [...own, conditionOf(set)]);
}
