/**
 * A level under opaque caps, as a series of built-in problems. Each function is replaced by the tangents that have been
 * met, which lie below it, and the level gets the Lagrangian's curvature from differences of gradients. So the steps are
 * Newton's where the functions are smooth, and cutting planes where they have kinks.
 */
import type { Task } from '../../../core/task.js';
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../../core/tolerances.js';
import { toSparse, type SparseMatrix } from '../../../linalg/matrix.js';
import { multiply } from '../../../linalg/products.js';
import { noise } from '../../../linalg/noise.js';
import {
  concatenate,
  dot,
  filled,
  maxAbs,
  minus,
  norm,
  plus,
  ratio,
  rootMeanSquare,
  times,
} from '../../../linalg/vector.js';
import { maximum } from '../../../model/atoms/maximum.js';
import { squares } from '../../../model/atoms/squares.js';
import { sumOf } from '../../../model/built-in.js';
import type { Capped } from '../../../model/cap.js';
import { subgradientAt } from '../../../model/evaluate.js';
import type { BuiltInObjective } from '../../../model/objectives.js';
import { withRows } from '../../../model/region.js';
import type { Term } from '../../../model/term.js';
import { isFiniteTangent, type Tangent } from '../../../solvers/oracle/routine.js';
import { minimiseBuiltIn } from '../built-in.js';
import type { Stage } from '../minimise.js';
import type { Remaining, Selected } from '../remaining.js';
import type { PointFunction } from './restriction.js';

const SETTINGS = {
  /** Beyond this, a dense Hessian costs more than the method of multipliers does. */
  mostVariables: 300,
  steps: { least: 60, perVariable: 10 },
  /** A function keeps so many tangents beyond one for each variable. */
  spareCuts: 10,
  /** A tangent replaces those within this angle of it. Rounding would make them hold x to half its digits. */
  parallel: 1e-3,
  /** The length of a difference as a share of x, and the share of the first pivot under which curvature is its error. */
  difference: 1e-7,
  flat: 1e-6,
  /** The proximal weight, as a share of slope over size. It shrinks while steps creep in one direction, but a tiny one magnifies rounding. */
  proximal: { first: 0.1, least: 1e-8, usual: 2e-4, shrink: 0.1, contraction: 0.3, aligned: 0.9 },
  /** A slope under this share of the largest is rounding, and would wreck the scaling of its variable. */
  negligible: 1e-12,
  /** The steps end this far within the tolerance. */
  margin: 0.01,
  /** A step that leaves a function's domain is halved so many times. */
  halvings: 40,
} as const;

/** The level's built-in part, and the function that is added to it. */
export interface Parts {
  readonly known?: BuiltInObjective;
  readonly rest?: PointFunction;
}

/** gradient · x + offset */
interface Cut {
  readonly gradient: Float64Array;
  readonly offset: number;
}

interface Bundle {
  readonly tangentAt: PointFunction;
  /** Absent for the level's own function. */
  readonly cap?: Capped;
  /** The newest is last. */
  cuts: Cut[];
  weight: number;
}

const rowsOf = (rows: readonly Float64Array[], columns: number): SparseMatrix =>
  toSparse({ kind: 'dense', rows: rows.length, columns, values: concatenate(rows) });

function sizesOf(x: Float64Array): Float64Array {
  const typical = rootMeanSquare(x) || 1;
  return x.map((value) => Math.abs(value) + typical);
}

/** Rows R with RᵀR about the weighted Hessian, by Cholesky's method along random directions. It stops at the rank. */
function* curvatureAt(x: Float64Array, sizes: Float64Array, bundles: readonly Bundle[]): Task<Float64Array[]> {
  const weighted = bundles.filter(({ weight }) => weight > 0);
  const rows: Float64Array[] = [];
  for (let first = 0; weighted.length > 0 && rows.length < x.length;) {
    const direction = times(noise(x.length, rows.length), sizes);
    let image = rows.reduce((rest, row) => plus(rest, row, -dot(row, direction)), times(x, 0));
    for (const { tangentAt, cuts, weight } of weighted) {
      const { gradient } = yield* tangentAt(plus(x, direction, SETTINGS.difference));
      image = plus(image, minus(gradient, cuts[cuts.length - 1].gradient), weight / SETTINGS.difference);
    }
    const pivot = dot(direction, image);
    if (!(pivot > SETTINGS.flat * first && pivot < Infinity)) break;
    first ||= pivot;
    rows.push(times(image, 1 / Math.sqrt(pivot)));
  }
  return rows;
}

function modelOf(
  { known }: Parts,
  own: Bundle | undefined,
  curvature: Float64Array[],
  proximal: number,
  x: Float64Array,
): BuiltInObjective {
  const { terms = [], form } = known ? sumOf(known, x.length) : {};
  const root = rowsOf(curvature, x.length);
  const added: Term[] = [{ atom: () => squares(proximal, x) }];
  if (root.rows > 0) added.push({ matrix: root, atom: () => squares(1, multiply(root, x)) });
  if (own) {
    const [ones, offset] = [
      filled(1, 1),
      Float64Array.from(own.cuts, (cut) => cut.offset - own.cuts[own.cuts.length - 1].offset),
    ];
    const highest = maximum({ starts: Int32Array.of(0, offset.length), weight: ones, offset }, ones);
    added.push({
      matrix: rowsOf(
        own.cuts.map(({ gradient }) => gradient),
        x.length,
      ),
      atom: () => highest,
    });
  }
  return { kind: 'sum', terms: [...terms, ...added], form, isShared: false };
}

/** Adds each function's tangent at x. False, with none added, outside a domain or where a function lies below a tangent. */
function* addCuts(bundles: readonly Bundle[], x: Float64Array): Task<boolean> {
  const tangents: Tangent[] = [];
  for (const { tangentAt } of bundles) tangents.push(yield* tangentAt(x));
  const isAbove = ({ value, gradient }: Tangent, k: number): boolean =>
    bundles[k].cuts.every(
      (cut) =>
        dot(cut.gradient, x) + cut.offset - value <=
        FUNCTION_TOLERANCES.convexity * (Math.abs(value) + (norm(gradient) + norm(cut.gradient)) * norm(x)),
    );
  if (!tangents.every((tangent, k) => isFiniteTangent(tangent) && isAbove(tangent, k))) return false;
  const sizes = sizesOf(x);
  tangents.forEach(({ value, gradient: slopes }, k) => {
    const least = SETTINGS.negligible * maxAbs(times(slopes, sizes));
    const gradient = slopes.map((slope, j) => (Math.abs(slope) * sizes[j] < least ? 0 : slope));
    const isDistinct = (cut: Cut): boolean => norm(minus(cut.gradient, gradient)) > SETTINGS.parallel * norm(gradient);
    const cuts = (bundles[k].cuts = bundles[k].cuts.filter(isDistinct));
    if (cuts.push({ gradient, offset: value - dot(gradient, x) }) > x.length + SETTINGS.spareCuts) cuts.shift();
  });
  return true;
}

/** With each cut moved out by `margin`. It has no earlier conditions, so no row is moved to hold a point that violates it. */
function underCuts(set: Remaining, cuts: readonly (Cut & { bundle: Bundle })[], margin: number): Remaining {
  const rows = rowsOf(
    cuts.map(({ gradient }) => gradient),
    cuts[0]?.gradient.length ?? 0,
  );
  const bounds = Float64Array.from(
    cuts,
    ({ gradient, offset, bundle }) => (bundle.cap as Capped).most - offset + margin * norm(gradient),
  );
  return { ...set, region: withRows(set.region, rows, filled(cuts.length, -Infinity), bounds), conditions: [] };
}

/** `set` has only the caps that are built in. Undefined if there are too many variables. */
export function* byBundleNewton(
  parts: Parts,
  caps: ReadonlyMap<Capped, PointFunction>,
  set: Remaining,
  stage: Stage,
): Task<Selected | undefined> {
  const { job, instance } = stage;
  const [{ dimension }, { tol }] = [job.problem, job.settings];
  if (dimension > SETTINGS.mostVariables) return undefined;
  const own: Bundle | undefined = parts.rest && { tangentAt: parts.rest, cuts: [], weight: 1 };
  const held = Array.from(caps, ([cap, tangentAt]): Bundle => ({ tangentAt, cap, cuts: [], weight: 0 }));
  const bundles = own ? [own, ...held] : held;
  const { region } = set;
  const inner = {
    ...stage,
    observe: undefined,
    warm: undefined,
    job: { ...job, gpu: undefined, describe: () => undefined },
  };
  job.describe('cutting planes with Newton steps');
  let [point, lastStep] = [set.first, times(set.first, 0)];
  const stalled = (): Selected => ({ status: 'stalled', x: point });
  if (!(yield* addCuts(bundles, point.subarray(0, dimension)))) return stalled();
  let [share, last, slope, length]: number[] = [SETTINGS.proximal.first, Infinity, 0, 0];
  for (let left = SETTINGS.steps.least + SETTINGS.steps.perVariable * dimension; left > 0; left--) {
    const x = point.slice(0, dimension);
    const ofKnown = parts.known ? norm(subgradientAt(parts.known, x, instance)) : 0;
    slope = Math.max(slope, ofKnown + norm(own?.cuts.at(-1)?.gradient ?? times(x, 0)));
    length = norm(x) || length || 1;
    const sizes = sizesOf(x).map((size, j) => (region.min[j] < region.max[j] ? size : 0));
    const curvature = yield* curvatureAt(x, sizes, bundles);
    const cuts = held.flatMap((bundle) => bundle.cuts.map((cut) => ({ ...cut, bundle })));
    const model = modelOf(parts, own, curvature, (share * (slope || 1)) / length, x);
    const found = yield* minimiseBuiltIn(model, underCuts(set, cuts, 0), inner);
    if (found.status === 'infeasible') {
      // Tangents lie below their functions, so where they leave no point, the caps leave none.
      const widened = underCuts(set, cuts, FUNCTION_TOLERANCES.suspectViolation * length);
      const none = new Float64Array(0);
      if ((yield* minimiseBuiltIn(model, widened, inner)).status === 'infeasible')
        return { status: 'infeasible', x: point, rowWeights: none, involvement: none };
    }
    if (found.status !== 'solved' || !found.minimum) return stalled();
    for (const bundle of held) bundle.weight = 0;
    cuts.forEach(({ bundle }, k) => (bundle.weight -= found.point.y[region.matrix.rows + k]));
    const step = minus(found.point.x.subarray(0, point.length), point);
    const move = ratio(norm(step.subarray(0, dimension)), Math.max(length, norm(found.point.x.subarray(0, dimension))));
    const error = move / (1 - Math.min(0.9, ratio(move, last)));
    if (error <= SETTINGS.margin * tol && share <= SETTINGS.proximal.usual) {
      const isActive = ({ weight, cuts: all }: Bundle): boolean =>
        weight * norm(all[all.length - 1].gradient) > TOLERANCES.tie * (slope || 1);
      const weights = new Map(held.filter(isActive).map(({ cap, weight }) => [cap as Capped, weight]));
      const residuals = { ...found.residuals, stationarity: Math.max(found.residuals.stationarity, error) };
      return { status: 'solved', point: { x: plus(point, step), y: new Float64Array(0) }, residuals, weights };
    }
    let halvings = 0;
    while (!(yield* addCuts(bundles, plus(x, step, 2 ** -halvings))))
      if (++halvings === SETTINGS.halvings) return stalled();
    point = plus(point, step, 2 ** -halvings);
    const { shrink, contraction, aligned, usual, least } = SETTINGS.proximal;
    const isCreeping = move > contraction * last && dot(step, lastStep) > aligned * norm(step) * norm(lastStep);
    share = share > usual || isCreeping ? Math.max(least, share * shrink) : Math.min(usual, share / shrink);
    [last, lastStep] = [move, step];
  }
  return stalled();
}
