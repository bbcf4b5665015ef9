/**
 * All levels of one instance again, in double-double and from a given point. At an answer the point stays where it
 * is, so how far it moves is its error.
 */
import { isBeyondRounding, violationOf } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { FULL_PRECISION } from '../../linalg/precision.js';
import { clamp, norm } from '../../linalg/vector.js';
import { DATA_PERTURBATION, roundingUnder } from '../../linalg/wide.js';
import type { Answer as Evidence } from '../../model/answer.js';
import { setTerms, sumOf } from '../../model/built-in.js';
import { fieldAt } from '../../model/data.js';
import { predict, valueAt } from '../../model/evaluate.js';
import { Model, type Instance } from '../../model/model.js';
import {
  hasIntercept,
  type BuiltInObjective,
  type Objective as Stated,
  type Quadratic,
} from '../../model/objectives.js';
import { withParts, type Pieces } from '../../model/pieces.js';
import { hasSlack, levelsOf, noiseLimit, ranksOf, upperRank, type Ranking } from '../../model/ranks.js';
import { shapeOf, rowsOf } from '../../model/sets.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import type { Sum, Term } from '../../model/term.js';
import { Descent, type Ending, type Limits } from '../../solvers/active-set/descent.js';
import { makeFeasible, type Shortfall } from '../../solvers/active-set/feasible.js';
import { newtonSteps, separatingRay } from '../../solvers/active-set/newton.js';
import { Objective } from '../../solvers/active-set/objective.js';
import { SUM_NOISE, Tableau } from '../../solvers/active-set/tableau.js';
import { allowanceOf, nudged } from '../../model/slack.js';

interface Ended {
  readonly x: Float64Array;
  /** The rows that no point can meet. The rest is for the model with those rows moved. */
  readonly shortfalls: readonly Shortfall[];
}

export interface Selected extends Ended {
  readonly status: 'optimal';
  /** Absent from the tableau, which keeps no multipliers for what is fixed. */
  readonly answer?: Evidence;
  /** The earlier levels' solution, before the upper level moved it. */
  readonly first: Float64Array;
  /** The lower level's, for the variables and then the rows. */
  readonly reducedCosts: Float64Array;
  readonly rowMultipliers: Float64Array;
  readonly residuals: { readonly lower: number; readonly upper: number };
  readonly isUnique: boolean;
  readonly condition: number;
  /** The share of x by which the data's own rounding moves it. */
  readonly error: number;
}

export interface Endless extends Ended {
  readonly status: 'unbounded';
  readonly rank: number;
  readonly direction: Float64Array;
}

export type Answer = Selected | Endless | (Ended & { readonly status: 'infeasible' });

/** An x that is zero to within this share of the data has no relative error to speak of. */
const NOTHING = 1e-8;

/** Where a fit's entries were cut short, a pivot must be this many times their error. */
const CLEAR = 300;

/** The later levels' own bounds are on their helpers, and hold no x back. */
const boundsOf = ({ lower, upper, later }: Instance): Pieces =>
  [upper, ...later].reduce((bounds, level) => level.within(bounds).piecesAt(), lower.piecesAt());

const sumsOf = (problem: MatrixFreeProblem): Sum[] =>
  levelsOf(problem).map((level) => sumOf(level as BuiltInObjective, problem.dimension));

/** A linear cost's minimiser, or a point and a ray from it. Undefined if the work runs out. */
type LeastFor = (cost: Float64Array) => Task<{ x: Float64Array; direction?: Float64Array } | undefined>;
/** Explores what the levels before the upper one leave. False gives the whole solve up. */
export type Survey = (leastFor: LeastFor) => Task<boolean>;

const isLinear = (level: Stated): level is Quadratic =>
  typeof level !== 'function' && level.kind === 'quadratic' && !level.hessian;

/** Whether there is no noise, and any slack is on a linear level, where a row can hold it. */
export function hasOnlyLinearSlack(problem: Ranking, index: number): boolean {
  const earlier = ranksOf(problem).slice(0, -1);
  return (
    !noiseLimit(problem, index) &&
    earlier.every(({ objective, slack }) => !hasSlack(slack, index) || isLinear(objective))
  );
}

/** For each linear level with slack, its cost as a row without bounds. */
function slackRowsOf(problem: MatrixFreeProblem, index: number): (Term | undefined)[] {
  return ranksOf(problem).map(({ objective, slack }) => {
    if (!hasSlack(slack, index) || !isLinear(objective)) return undefined;
    const values = fieldAt(objective.cost, index, problem.dimension);
    return { matrix: { kind: 'dense', rows: 1, columns: values.length, values }, atom: () => undefined };
  });
}

export interface Request extends Limits {
  readonly survey?: Survey;
  /** Hears of the lower level's solution, and of each point that is reached from it. */
  watch?(x: Float64Array): void;
  readonly start: Float64Array;
  /** The share of its size by which a row that cannot be met may be missed. */
  readonly tol: number;
}

/** Undefined if the work runs out, a Euclidean ball binds, or the rank hangs on the data's last digits. */
export function* solveExtended(problem: MatrixFreeProblem, index: number, request: Request): Task<Answer | undefined> {
  const { lower, dimension } = problem;
  const sums = sumsOf(problem);
  if (shapeOf(problem).ball?.norm === 1 && sums.some(({ form }) => form)) return undefined;
  const [first, upper, ...later] = sums.map(({ terms }) => terms);
  const [{ terms, ball }, slackRows] = [setTerms(problem, index), slackRowsOf(problem, index)];
  const set = { terms: [...terms, ...slackRows.flatMap((row) => row ?? [])], ball };
  const model = new Model({ dimension, lower: first, upper, later, set });
  const bounds = boundsOf(model.instance(index));
  const start = model.columnsAt(request.start).map((value, j) => clamp(value, bounds.min[j], bounds.max[j]));
  if (hasIntercept(lower)) start[problem.dimension] = predict(lower, request.start, index).intercept;
  const tableau = new Tableau(model.operator(), bounds, start);
  const slackEntries = slackRows.map((row) => row && model.entryOf(row));
  const answer = yield* solveLevels(problem, index, model, tableau, { ...request, slackEntries });
  const { fitPrecision, weakestPivot } = tableau;
  const isClear = fitPrecision <= FULL_PRECISION || weakestPivot * DATA_PERTURBATION > CLEAR * fitPrecision;
  return isClear ? answer : undefined;
}

function* solveLevels(
  problem: MatrixFreeProblem,
  index: number,
  model: Model,
  tableau: Tableau,
  request: Request & { readonly slackEntries: readonly (number | undefined)[] },
): Task<Answer | undefined> {
  const { dimension } = problem;
  const instance = model.instance(index);
  const bounds = boundsOf(instance);
  const levels = [instance.lower, instance.upper, ...instance.later];
  const sums = sumsOf(problem);
  const xOf = (z: Float64Array): Float64Array => instance.figuresAt(z).x.slice();
  const rows = rowsOf(problem, index);
  // A big-M entry can magnify even the noise that is cleaned away.
  const point = (): Float64Array => {
    const clean = xOf(tableau.roundedWithin(bounds));
    const plain = xOf(tableau.point.rounded().map((value, k) => clamp(value, bounds.min[k], bounds.max[k])));
    return violationOf(rows, clean) <= Math.max(request.tol / 100, violationOf(rows, plain)) ? clean : plain;
  };

  const shortfalls = yield* makeFeasible(tableau, request);
  if (!shortfalls) return undefined;
  const isReal = ({ weights }: Shortfall): boolean =>
    isBeyondRounding(rows, weights.subarray(0, rows.matrix.rows), point());
  if (shortfalls.length > 0 && (violationOf(rows, point()) > request.tol || shortfalls.some(isReal)))
    return { status: 'infeasible', x: point(), shortfalls };

  function* minimise(rank: number): Task<[Ending, Descent?]> {
    const [level, { terms, form }] = [levels[rank], sums[rank]];
    if (level.isModelled) {
      // The search for a ray takes the loss to be the whole level.
      if (rank > 0 || terms.length > 1) return [{ status: 'undecided' }];
      const cone = new Tableau(model.operator(), tableau, new Float64Array(model.columns));
      const separated = yield* separatingRay(cone, level, request);
      return separated.status === 'least' ? yield* newtonSteps(tableau, level, request) : [separated];
    }
    const quadratic = form && { ...form, centre: fieldAt(form.centre, index, dimension) };
    const descent = new Descent(tableau, new Objective(level.piecesAt(), quadratic), request);
    return [yield* descent.run(), descent];
  }
  const failure = (rank: number, ending: Ending, x: Float64Array): Endless | undefined =>
    ending.status === 'ray' && instance.radius === Infinity
      ? { status: 'unbounded', rank, direction: xOf(ending.ray), x, shortfalls }
      : undefined;

  const leastFor: LeastFor = function* (cost) {
    const pieces = withParts(instance.upper.blank, { cost: model.costsFor(cost) });
    const ending = yield* new Descent(tableau, new Objective(pieces), request).run();
    if (ending.status === 'undecided') return undefined;
    const x = point();
    request.watch?.(x);
    return { x, direction: ending.status === 'ray' ? xOf(ending.ray) : undefined };
  };
  /** Leaves the points within the level's slack, or else its solutions. */
  const restrict = (rank: number, descent: Descent): boolean => {
    const entry = request.slackEntries[rank];
    if (entry === undefined) return descent.restrictToSolutions();
    const [optimum, nearby] = [point(), nudged(point())].map((at) =>
      valueAt(levelsOf(problem)[rank] as Quadratic, at, index),
    );
    const allowance = allowanceOf(problem, rank, index, optimum, nearby);
    if (allowance === 0) return descent.restrictToSolutions();
    const most = (tableau.max[entry] = tableau.point.value(entry) + allowance);
    // A slack that is lost in the row's rounding cannot be told from none.
    return TOLERANCES.leastError * allowance > Number.EPSILON * Math.abs(most);
  };

  let [first, multipliers]: Float64Array[] = [];
  let isUnique = false;
  const residuals = { lower: 0, upper: 0 };
  for (let rank = 0; rank < levels.length; rank++) {
    const before = point();
    if (rank > 0) request.watch?.(before);
    if (rank === upperRank(problem)) [first, isUnique] = [before, tableau.directions.length === 0];
    if (rank === upperRank(problem) && request.survey && !(yield* request.survey(leastFor))) return undefined;
    const [ending, descent] = yield* minimise(rank);
    if (ending.status !== 'least' || !descent) return failure(rank, ending, before);
    multipliers ??= descent.multipliers();
    const name = rank < levels.length - 1 ? 'lower' : 'upper';
    residuals[name] = Math.max(residuals[name], descent.residual());
    if (name === 'lower' && !restrict(rank, descent)) return undefined;
  }

  // A survey wanders over all that a slack allows, and its caller wants a best point.
  const x = request.survey ? first : point();
  request.watch?.(x);
  if (!(norm(x) <= instance.radius)) return undefined;
  const spread = norm(x.map((_, j) => tableau.point.spread(j)));
  const size = Math.max(norm(first), ...levels.map((level) => tableau.sizeOf(level.piecesAt())));
  const isOrigin = norm(x) <= spread && (spread <= NOTHING * size || norm(x) <= SUM_NOISE * spread);
  const condition = isOrigin ? 0 : spread / norm(x) / tableau.perturbation;
  return {
    status: 'optimal',
    x,
    first,
    shortfalls,
    reducedCosts: multipliers.slice(0, dimension),
    rowMultipliers: multipliers.slice(model.columns),
    residuals,
    isUnique,
    condition,
    error: condition * roundingUnder(tableau.perturbation),
  };
}
