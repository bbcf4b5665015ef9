/**
 * All minimisers of a level that is no program, from one of them. Each has the same gradient g, so with the Hessian H
 * there they all satisfy H(x − x*) = 0, and minimise g · x. A flat direction may bend further out, so that set may be
 * too wide but never too narrow, and the point that is chosen from it is checked against the level itself.
 */
import { InputError } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { FUNCTION_TOLERANCES, REFINEMENT } from '../../../core/tolerances.js';
import { MatrixBuilder, toSparse, type DenseMatrix, type SparseMatrix } from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { rowBasis } from '../../../linalg/row-basis.js';
import { filled, indicesWhere, maxAbs, minus, norm, plus, ratio, scatter, times } from '../../../linalg/vector.js';
import { ownedBy, type Multipliers } from '../../../model/answer.js';
import type { Lifting } from '../../../model/atoms/atom.js';
import { linear as linearAtom } from '../../../model/atoms/linear.js';
import { partsOf, type Blend } from '../../../model/blend.js';
import { sumOf } from '../../../model/built-in.js';
import { piecesOf } from '../../../model/level.js';
import { linear, type BuiltInObjective } from '../../../model/objectives.js';
import { explicit } from '../../../model/operator.js';
import { holding } from '../../../model/region.js';
import type { Term } from '../../../model/term.js';
import { fixedImageOf, withFixedImage } from '../../../reductions/fixed-image.js';
import type { Failure } from '../../../solvers/program/solve-program.js';
import { faintResidualOn } from '../hand-written/faint.js';
import type { Stage } from '../minimise.js';
import { solutionSet } from '../solution-set.js';
import { withImage, type Proved } from '../steps.js';
import { levelOf, type Found } from '../upper-level.js';
import { conditionOf, solvedBy, within, type Condition, type Remaining } from './remaining.js';

const KINKED =
  'A hand-written level before the last has a kink at its minimum, or ends there, so its other minimisers are not ' +
  'known. Give that level a small slack, or write it with operations that are recognised.';

/** What is left of the level once its curved part is fixed on the region. */
interface Flattened extends Proved {
  readonly rest?: BuiltInObjective;
  /** Adds the multipliers of the terms that `rest` holds as a linear cost. */
  addLinearised?(into: Multipliers): void;
  readonly doubt?: string;
  readonly confirm?: Condition['confirm'];
}

/** Curved rows with one helper for each group, as in logSumExp, are straight only where a whole group moves alike. */
function alongGroups(
  { matrix: owners, helpers }: Lifting,
  matrix: SparseMatrix,
): { differences: SparseMatrix; slopes: Float64Array; undo(w: Float64Array): Float64Array } {
  const { cost } = piecesOf([helpers], owners.columns);
  const leaders = new Int32Array(owners.columns);
  owners.columnIndices.forEach((group, i) => (leaders[group] = i));
  const { rowStarts, columnIndices, values } = matrix;
  const builder = new MatrixBuilder();
  builder.addBlock(0, 0, matrix);
  owners.columnIndices.forEach((group, i) => {
    for (let at = rowStarts[leaders[group]]; at < rowStarts[leaders[group] + 1]; at++)
      builder.add(i, columnIndices[at], -values[at]);
  });
  return {
    differences: builder.build(matrix.rows, matrix.columns),
    slopes: scatter(filled(matrix.rows, 0), [...leaders], cost),
    undo: (w) => plus(w, scatter(filled(matrix.rows, 0), [...leaders], multiplyTransposed(owners, w))),
  };
}

/** A strictly convex atom fixes its argument. */
function* flattenTerms(objective: BuiltInObjective, point: Float64Array, from: Proved, stage: Stage): Task<Flattened> {
  const { dimension } = stage.job.problem;
  const { terms, form } = sumOf(objective, dimension);
  let set = from;
  const [rest, linearised]: [Term[], [Term, Float64Array][]] = [[], []];
  for (const term of terms) {
    const [atom, owner] = [term.atom(stage.instance), term.origin ?? term];
    if (!atom || (atom.lifting?.rows ?? atom).addTo) rest.push(term);
    else if (atom.lifting && term.matrix) {
      const matrix = toSparse(explicit(term.matrix));
      const { differences, slopes, undo } = alongGroups(atom.lifting, matrix);
      const image = yield* fixedImageOf(set.region, differences);
      set = yield* withImage(set, image, (w, into) => into.add(owner, undo(w)), point, stage);
      const linearPart = multiplyTransposed(matrix, slopes);
      linearised.push([owner, slopes]);
      rest.push({ atom: () => linearAtom(linearPart, 0, 0) });
    } else if (atom.face || atom.lifting) throw new InputError('a level before the last has terms with unknown faces');
    else {
      const matrix = term.matrix && toSparse(explicit(term.matrix));
      const image = matrix ? yield* fixedImageOf(set.region, matrix) : { fixed: indicesWhere(dimension, () => true) };
      set = yield* withImage(set, image, ownedBy(owner), point, stage);
    }
  }
  return {
    ...set,
    rest: { kind: 'sum', terms: rest, form, isShared: false, parts: partsOf(objective) },
    addLinearised: (into) => linearised.forEach(([owner, slopes]) => into.add(owner, slopes, -1)),
  };
}

/** The Hessian comes from differences of gradients, on both sides so that a kink shows. */
function* flattenFunction(blend: Blend, point: Float64Array, remaining: Remaining, stage: Stage): Task<Flattened> {
  const { dimension } = stage.job.problem;
  const { region: from, postsolve } = remaining;
  const { step, flat, symmetry } = FUNCTION_TOLERANCES.hessian;
  const { tangentAt } = yield* levelOf(blend, stage.job);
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
  if (!(kink <= symmetry)) return { region: from, postsolve, steps: [], doubt: KINKED };
  const hessian: DenseMatrix = { kind: 'dense', rows: open.length, columns: dimension, values };
  const { rank, basis } = open.length > 0 ? yield* rowBasis(hessian, { tolerance: flat }) : { rank: 0, basis: hessian };
  const scale = size + norm(gradient);
  const left = minus(gradient, multiplyTransposed(basis, multiply(basis, gradient)));
  const cost = left.map((slope) => (Math.abs(slope) > flat * norm(gradient) ? slope : 0));
  const image = rank === open.length ? { fixed: open } : { fixed: [], rows: rank > 0 ? toSparse(basis) : undefined };
  return {
    region: withFixedImage(from, image, point),
    postsolve,
    steps: [],
    rest: norm(cost) > stage.job.settings.tol * scale ? linear(cost) : undefined,
    *confirm(at) {
      const drift = ratio(norm(minus(yield* slopesAt(at.slice(0, dimension)), gradient)), scale);
      return Math.max(drift, yield* faintResidualOn(tangentAt, remaining, at.slice(0, point.length), stage));
    },
  };
}

export function* aroundMinimiser(
  level: BuiltInObjective | Blend,
  found: Found,
  remaining: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const first = found.point.x.slice(0, remaining.region.min.length);
  const flattened = yield* 'kind' in level
    ? flattenTerms(level, first, { ...remaining, steps: found.steps ?? [] }, stage)
    : flattenFunction(level, first, remaining, stage);
  const { rest, doubt, postsolve, steps, confirm } = flattened;
  const own = { ...solvedBy(found), steps, confirm };
  const { radius } = remaining;
  const fixed = {
    status: 'solved',
    region: holding(flattened.region, first),
    radius,
    postsolve,
    first,
    doubt,
  } as const;
  if (!rest) return within(remaining, fixed, [own]);
  const set = yield* solutionSet(rest, fixed, { ...stage, observe: undefined });
  if (set.status !== 'solved') return { status: 'stalled', x: first };
  if (set.steps) flattened.addLinearised?.(set.steps[0].multipliers);
  return within(remaining, set, [own, conditionOf(set)]);
}
