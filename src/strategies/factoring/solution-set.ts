/** The exact description of all of a built-in objective's minimisers on a domain. */
import { allowedError } from '../../certify/certificate.js';
import { worstResidual } from '../../certify/claim.js';
import { mayHideError } from '../../certify/optimality.js';
import { measure, riseOf, type ProgramResiduals } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { diagonalOf, stacked, submatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { absolute, concatenate, filled, indicesWhere, minus, norm, ratio, scatter, sum } from '../../linalg/vector.js';
import { inTurn, type Postsolve, type Step } from '../../model/answer.js';
import { fieldAt, pick } from '../../model/data.js';
import { predict } from '../../model/evaluate.js';
import { squaredNorm, type BuiltInObjective, type LeastSquares } from '../../model/objectives.js';
import { columnsOf, reducedCosts, sizesOf, type Region } from '../../model/program.js';
import { boxRegion, leadingPart, padded, withFixed } from '../../model/region.js';
import { hessianImageOf } from '../../reductions/curvature.js';
import { fixedImageOf, type FixedImage } from '../../reductions/fixed-image.js';
import { formulate, type Domain } from '../../reductions/formulate.js';
import { tightened } from '../../reductions/presolve.js';
import { toScaled } from '../../reductions/scaling.js';
import { optimalFace } from '../../solvers/program/face.js';
import type { Failure } from '../../solvers/failure.js';
import { freeFit } from './free-fit.js';
import { minimise, type Minimum, type Stage } from './minimise.js';
import { forcedSteps, ofHessian, stepOf, withImage, type Proved } from './steps.js';

export interface SolutionSet extends Domain {
  readonly status: 'solved';
  /** A point of the region. As everywhere, the problem's own variables come first. */
  readonly first: Float64Array;
  /** They prove that it holds all of the objective's minimisers. */
  readonly steps?: readonly Step[];
  /** The solve whose multipliers prove the set, where one does. */
  readonly minimum?: Minimum;
  /** Why the set is only a best guess, if it is. Nothing selected from it is optimal. */
  readonly doubt?: string;
  /** The share of x by which ill-conditioning could have moved the set, at worst. */
  readonly worstError?: number;
  /** For a plain fit: about its matrix's condition number. */
  readonly condition?: number;
  /** The objective's own optimality conditions at a point of the region, so that the description is not just trusted. */
  residualsAt(point: Float64Array): ProgramResiduals;
}

/** Fits that differ by less than this share of the targets may be one fit that ill-conditioning has moved. */
const SAME_FIT = 1e-4;

const ILL_CONDITIONED =
  'The matrix is so ill-conditioned that points far apart fit equally well in double precision, so the solution set ' +
  'is not known. Give the data’s noise (--noise), add a ridge, or leave out nearly dependent columns.';

/** The share of x by which what is left of the gradient could move the fit's solutions. */
function worstErrorOf({ program, point }: Minimum, model: SparseMatrix, face: Region, condition: number): number {
  const reduced = reducedCosts(program, point);
  const { rowStarts, values } = columnsOf(model);
  let slope = 0;
  for (let j = 0; j < model.columns; j++) {
    const length = norm(values.subarray(rowStarts[j], rowStarts[j + 1]));
    if (length > 0 && face.min[j] < face.max[j]) slope = Math.max(slope, Math.abs(reduced[j]) / length);
  }
  const size = norm(multiply(sizesOf(model), absolute(point.x))) + norm(point.x.subarray(model.columns));
  // A logistic loss has far less curvature than a square.
  const curvatures = program.hessian ? diagonalOf(program.hessian).subarray(model.columns) : filled(1, 0);
  // With none at all, the rows are held at their norms' apexes, whatever the gradient.
  const move = curvatures.some(Boolean) ? ratio(slope, (size * sum(curvatures)) / curvatures.length) : 0;
  return condition * (Number.EPSILON + condition * move);
}

/** The face's own equations may hold the directions that a kernel barely sees. Undefined unless the two leave one point. */
function* withEquations(
  face: Region,
  model: SparseMatrix,
  ofFace: Postsolve,
  ofModel?: Postsolve,
): Task<[FixedImage, Postsolve] | undefined> {
  const { matrix, rowMin, rowMax } = face;
  const equations = indicesWhere(matrix.rows, (i) => rowMin[i] === rowMax[i]);
  if (equations.length === 0) return undefined;
  const columns = indicesWhere(matrix.columns, () => true);
  const image = yield* fixedImageOf(face, stacked([submatrix(matrix, equations, columns), model]));
  const ofBoth: Postsolve = (y, into) => {
    ofFace(scatter(filled(matrix.rows, 0), equations, y), into);
    ofModel?.(y.subarray(equations.length), into);
  };
  return image.rows ? undefined : [image, ofBoth];
}

/** `domain` has the caps that the minimum's program leaves out. */
export function* describe(
  objective: BuiltInObjective,
  minimum: Minimum,
  domain: Domain,
  stage: Stage,
): Task<SolutionSet> {
  const { program, model, curvature, point, scaled } = minimum;
  let set: Proved = {
    region: optimalFace(program, minimum, stage.tie),
    postsolve: inTurn(domain.postsolve, minimum.ofPolyhedral),
    steps: [stepOf(objective, minimum, domain)],
  };
  let doubt: string | undefined;
  let worstError = 0;
  if (model) {
    set = { ...set, region: leadingPart(set.region, program.matrix.rows - model.rows, model.columns) };
    const forced = tightened(set.region);
    set = { ...set, steps: [...set.steps, ...forcedSteps(set, forced, stage)] };
    // Those steps prove nothing of helper variables.
    const own = indicesWhere(stage.job.problem.dimension, (j) => forced.min[j] === forced.max[j]);
    const face = withFixed(set.region, own, forced.min);
    let [image, ofImage] = [yield* fixedImageOf(face, model), minimum.ofModel];
    if (image.condition) worstError = worstErrorOf(minimum, model, face, image.condition);
    else if (image.rows && mayHideError(norm(point.x.subarray(model.columns)), norm(multiply(model, point.x))))
      worstError = 1;
    const joint =
      worstError > TOLERANCES.worstCaseError && (yield* withEquations(face, model, set.postsolve, minimum.ofModel));
    if (joint) {
      [image, ofImage] = joint;
      worstError = worstErrorOf(minimum, model, face, image.condition ?? 1);
    }
    if (worstError > TOLERANCES.worstCaseError) doubt = ILL_CONDITIONED;
    // Newton steps have measured the error that this only bounds.
    else if (minimum.error !== undefined) worstError = 0;
    set = yield* withImage(set, image, ofImage, point.x, stage);
  }
  if (curvature) {
    const slope = minimum.residuals.stationarity + Number.EPSILON;
    const allowed = allowedError(stage.job.problem, stage.job.settings.tol);
    const image = yield* hessianImageOf(curvature, set.region, model ? Infinity : allowed / slope);
    const { condition = 1 } = image;
    worstError = Math.max(worstError, condition < Infinity ? condition * slope : 1);
    const ofRows = minimum.ofCurvature ?? ofHessian(objective, stage.job.problem.dimension);
    set = yield* withImage(set, image, ofRows, point.x, stage);
  }
  const size = set.region.min.length;
  const solution = toScaled(scaled, point).x;
  const residualsAt = (at: Float64Array): ProgramResiduals => {
    const x = concatenate([at.subarray(0, size), point.x.subarray(size)]);
    const there = toScaled(scaled, { x, y: point.y });
    const { feasibility, stationarity } = measure(scaled.program, there);
    const rise = riseOf(scaled.program, there.x, solution);
    return { feasibility, stationarity: Math.max(stationarity, rise) };
  };
  return {
    status: 'solved',
    ...set,
    caps: domain.caps,
    first: point.x.slice(0, size),
    minimum,
    doubt,
    worstError,
    residualsAt,
  };
}

/** The points of the region that fit as well as any point at all. There may be none. */
function* bestFits(
  fit: LeastSquares,
  { region: domain, caps, postsolve }: Domain,
  stage: Stage,
): Task<SolutionSet | Failure> {
  const { dimension } = stage.job.problem;
  const { status, message, x, residuals, proof } = yield* freeFit(fit, stage);
  const doubt = status === 'optimal' ? undefined : (message ?? 'The fit could not be certified.');
  const { program, model, ofModel } = formulate(fit, domain, dimension, stage.instance);
  if (!model) throw new Error('a fit has a model');
  const first = padded(x, model.columns).slice();
  if (fit.intercept) first[model.columns - 1] = predict(fit, x, stage.instance).intercept;

  // Ax is fixed on the whole space, since the free fit need not lie in the region.
  const infinite = first.map(() => Infinity);
  const space = boxRegion(
    infinite.map((bound) => -bound),
    infinite,
  );
  const image = yield* fixedImageOf(space, model);
  if (image.fixed.some((j) => first[j] < program.min[j] || first[j] > program.max[j])) return { status: 'stalled', x };
  const steps = proof?.answer?.levels[0].steps ?? [];
  const before = { region: leadingPart(program, domain.matrix.rows, model.columns), postsolve, steps };
  const set = yield* withImage(before, image, ofModel, first, stage);
  const { region } = set;

  const outputs = multiply(model, first);
  const terms = norm(multiply({ ...model, values: model.values.map(Math.abs) }, first.map(Math.abs)));
  const targets = fieldAt(fit.targets, stage.instance, model.rows);
  if (image.rows === model && norm(minus(outputs, targets)) <= TOLERANCES.rounding * terms) {
    // A target of 0 may hold all its row's variables on their bounds, where no point can meet the fit's rounding.
    for (const bounds of [region.rowMin, region.rowMax])
      targets.forEach((target, i) => target === 0 && (bounds[domain.matrix.rows + i] = 0));
  }
  const residualsAt = (at: Float64Array): ProgramResiduals => {
    const drift = norm(minus(multiply(model, at), outputs));
    return { feasibility: 0, stationarity: Math.max(worstResidual(residuals), drift && drift / (terms || norm(at))) };
  };
  return { status: 'solved', ...set, caps, first, doubt, condition: proof?.condition, residualsAt };
}

function isWholeSpace({ matrix, min, max }: Region): boolean {
  return matrix.rows === 0 && min.every((bound, j) => bound === -Infinity && max[j] === Infinity);
}

/** For a piecewise quadratic objective, on the domain's region. Its `first` point may not be under the caps. */
export function* solutionSet(objective: BuiltInObjective, domain: Domain, stage: Stage): Task<SolutionSet | Failure> {
  const [{ region }, { instance }] = [domain, stage];
  const isPlainFit = objective.kind === 'least-squares' && pick(objective.l1Weight, instance) === 0;
  if (isPlainFit && isWholeSpace(region)) return yield* bestFits(objective, domain, stage);
  const minimum = yield* minimise(objective, region, stage);
  if (minimum.status !== 'solved') return minimum;
  const described = yield* describe(objective, minimum, domain, stage);
  if (!isPlainFit) return described;

  // Where the region does not hinder the fit, the free fit gives Ax without squaring the condition number.
  const free = yield* bestFits(objective, domain, stage);
  if (free.status !== 'solved') return described;
  const x = described.first.subarray(0, objective.matrix.columns);
  const [here, there] = [x, free.first].map(
    (point) => predict(objective, point.subarray(0, x.length), instance).outputs,
  );
  const size = norm(fieldAt(objective.targets, instance, here.length));
  if (free.doubt || norm(minus(here, there)) > SAME_FIT * size) return { ...described, condition: free.condition };
  const nearest = yield* minimise(squaredNorm({ near: x }), free.region, { ...stage, observe: undefined });
  return nearest.status === 'solved' ? { ...free, first: nearest.point.x } : described;
}
