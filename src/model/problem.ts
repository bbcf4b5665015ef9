/** What is solved, and the check that its parts fit together. */
import { InputError } from '../core/errors.js';
import {
  describe,
  instanceCount,
  toCount,
  toField,
  toScalars,
  type Field,
  type FieldInput,
  type Scalars,
  type ScalarsInput,
} from './data.js';
import { singleDigits } from './digits.js';
import { NAMING, type Naming } from './naming.js';
import {
  functionMatrixOf,
  hasIntercept,
  type BuiltInObjective,
  type Fit,
  type Objective,
  type StatedObjective,
  type TensorFunction,
} from './objectives.js';
import {
  isPlainFit,
  levelsOf,
  rankName,
  ranksOf,
  toSlack,
  withLevels,
  type Rank,
  type RankedLevel,
  type Ranking,
  type SlackInput,
} from './ranks.js';
import { crossedBounds, SET_RULES, type ConvexSet } from './sets.js';

/** Minimise `upper` over the points that minimise `lower` on the set. */
export interface Problem {
  /** The number of variables. It may be left out where built-in data shows it. */
  dimension?: number;
  /** In a list, each level chooses among what the earlier ones leave. The result's `upper` is the first one's value. */
  upper: StatedObjective | readonly RankedLevel[];
  lower: StatedObjective;
  /** Levels between `lower` and `upper`, such as a model's further objectives. */
  secondary?: readonly RankedLevel[];
  /** How far the lower level may miss its optimum. */
  slack?: SlackInput;
  /** For least squares with m rows: every x with ‖Ax − b‖ ≤ noise · √m counts as a solution. */
  noise?: ScalarsInput;
  set?: ConvexSet;
  /** Convex functions, each held ≤ 0 in the lower level. */
  constraints?: readonly TensorFunction[];
  start?: FieldInput;
  /** Set this when a hand-written function has kinks. */
  nonsmooth?: boolean;
  /** The number of instances. It may be left out where per-instance data shows it. */
  batch?: number;
  names?: readonly string[];
}

/** A convex constraint that was read as terms: objective(x) ≤ most. */
export interface Constraint {
  readonly objective: BuiltInObjective;
  readonly most: Scalars;
  /** How fast `most` rises with the bound of the function that was written. */
  readonly rate: Scalars;
  /** For messages. */
  readonly name: string;
}

/** A problem whose sizes are known and agree. An intercept is not among its variables. */
export interface CheckedProblem extends Ranking {
  readonly dimension: number;
  readonly batch: number;
  readonly set?: ConvexSet;
  readonly constraints: readonly TensorFunction[];
  /** The constraints that were read, which `constraints` no longer holds. Their multipliers are weights on their objectives. */
  readonly caps?: readonly Constraint[];
  readonly start?: Field;
  readonly nonsmooth: boolean;
  readonly names: readonly string[];
  /** Where it stands for a problem with named variables. */
  readonly naming?: Naming<CheckedProblem>;
  /** Set where rounded data are too large to test. It collects the instances whose answers survive a change in them. */
  readonly stableInstances?: Set<number>;
}

const FIELDS = 'dimension upper lower secondary slack noise set constraints start nonsmooth batch names'.split(' ');
const OBJECTIVE_KINDS = ['least-squares', 'logistic', 'absolute', 'violation', 'quadratic', 'norm', 'entropy'];
const PER_VARIABLE_DATA = ['cost', 'near', 'weights', 'min', 'max', 'normal', 'start'];
const OTHER_DATA = ['targets', 'l1Weight', 'total', 'radius', 'offset', 'rhs', 'rowMin', 'rowMax'];
const SLACK_DATA = ['absolute', 'relative', 'noise'];
/** The keys under which a problem, an objective or a set may hold something else for each instance. */
export const INSTANCE_DATA = [...PER_VARIABLE_DATA, ...OTHER_DATA, ...SLACK_DATA];

export const NOISE_OR_SLACK = 'give either noise or slack: each says which points count as solutions';

const MATRIX_AS_POINT = ". Each of a matrix's rows is an instance: flatten it, or give `variables` with its shape";

/** A size, the part of the problem that implies it, and how many vectors of that size the part has. */
type Claim = [size: number, source: string, rows?: number];

export function rejectUnknownKeys(record: object, known: readonly string[], what: string): void {
  const unknown = Object.keys(record).find((key) => !known.includes(key));
  if (unknown) throw new InputError(`unknown ${what} "${unknown}"; the choices are ${known.join(', ')}`);
}

function requireKind(part: unknown, kinds: readonly string[], complaint: string): void {
  if (!kinds.includes((part as { kind: string } | null)?.kind ?? '')) {
    throw new InputError(`${complaint}, not ${describe(part)}`);
  }
}

function checkObjective(level: unknown, name: string): Objective {
  if (typeof level !== 'function')
    requireKind(level, OBJECTIVE_KINDS, `${name} must be a tf.js function or a built-in objective`);
  return level as Objective;
}

function checkRank(level: unknown, name: string): Rank {
  const isWrapped = typeof level === 'object' && level !== null && 'objective' in level;
  if (isWrapped) rejectUnknownKeys(level, ['objective', 'slack'], `field of ${name}`);
  const objective = checkObjective(isWrapped ? level.objective : level, name);
  if (hasIntercept(objective)) throw new InputError('only the lower level can have an intercept');
  const slack = isWrapped ? toSlack((level as { slack?: SlackInput }).slack, `${name}.slack`) : undefined;
  return { objective, slack };
}

function checkNoise(lower: Objective, { noise, slack }: Problem): Scalars | undefined {
  if (noise === undefined) return undefined;
  if (slack !== undefined) throw new InputError(NOISE_OR_SLACK);
  if (!isPlainFit(lower))
    throw new InputError('noise needs a least-squares fit as the lower level: for any other, give a slack');
  return toScalars(noise, 'noise', 0);
}

function checkRanking(problem: Problem): Ranking {
  const { upper: stated, secondary: between = [] } = problem;
  const lower = checkObjective(problem.lower, 'lower');
  if (!Array.isArray(between)) throw new InputError(`secondary must be an array of levels, not ${describe(between)}`);
  const secondary = Array.from(between, (level, k) => checkRank(level, `secondary[${k}]`));
  const [upper, ...later] = Array.isArray(stated)
    ? Array.from(stated, (level, k) => checkRank(level, `upper[${k}]`))
    : [checkRank(stated, 'upper')];
  if (!upper) throw new InputError('upper must hold at least one level');
  const [slack, noise] = [toSlack(problem.slack, 'slack'), checkNoise(lower, problem)];
  return {
    upper: upper.objective,
    lower,
    slack,
    noise,
    secondary: secondary.length > 0 ? secondary : undefined,
    upperSlack: upper.slack,
    later: later.length > 0 ? later : undefined,
  };
}

/** Every level and slack, under its name in messages. */
function partsOf(ranking: Ranking): Record<string, object | undefined> {
  const named = ranksOf(ranking).flatMap(({ objective, slack }, rank) => [
    [rankName(ranking, rank), objective],
    [`${rankName(ranking, rank)}'s slack`, slack],
  ]);
  return Object.fromEntries(named);
}

function checkParts(problem: Problem): void {
  if (typeof problem !== 'object' || problem === null) {
    throw new InputError(`the problem must be an object, not ${describe(problem)}`);
  }
  if ('data' in problem || 'instances' in problem)
    throw new InputError('data and instances need named variables, such as variables: { x: [3] }');
  if (Array.isArray(problem.dimension))
    throw new InputError(
      `dimension is one number: for a shape, give variables: { x: [${problem.dimension.join(', ')}] }`,
    );
  rejectUnknownKeys(problem, FIELDS, 'problem field');
  if (problem.set !== undefined)
    requireKind(problem.set, Object.keys(SET_RULES), 'set must be a set, such as box(0, 1)');
  const { constraints = [], names = [] } = problem;
  if (!Array.isArray(constraints) || constraints.some((constraint) => typeof constraint !== 'function')) {
    throw new InputError('constraints must be an array of tf.js functions');
  }
  if (!Array.isArray(names) || names.some((name) => typeof name !== 'string')) {
    throw new InputError('names must be an array of strings');
  }
}

function collectClaims(parts: Record<string, object | undefined>): { variables: Claim[]; instances: Claim[] } {
  const variables: Claim[] = [];
  const instances: Claim[] = [];
  for (const [owner, part] of Object.entries(parts)) {
    for (const [key, value] of Object.entries(typeof part === 'object' ? part : {})) {
      if (value === undefined) continue;
      const source = `${owner}'s ${key}`;
      if ((key === 'matrix' || key === 'hessian') && value.columns > 0) variables.push([value.columns, source]);
      if (key === 'matrices' && value.length > 1) instances.push([value.length, `${owner}'s list of matrices`]);
      const isPerVariable = PER_VARIABLE_DATA.includes(key);
      if (isPerVariable && typeof value !== 'number') variables.push([value[0].length, source, value.length]);
      if (!INSTANCE_DATA.includes(key)) continue;
      const count = instanceCount(value as Field | Scalars);
      if (count > 1) instances.push([count, source]);
    }
  }
  return { variables, instances };
}

/** Whether a built-in objective or set is the same in every instance. */
export function isSharedByInstances(part: object | undefined): boolean {
  return part && 'isShared' in part ? part.isShared === true : collectClaims({ part }).instances.length === 0;
}

export function isHandWritten(problem: CheckedProblem): boolean {
  const { set, constraints } = problem;
  return (
    [...levelsOf(problem), ...constraints].some((part) => typeof part === 'function') || set?.kind === 'projection'
  );
}

/** The names of a result's entries: the variables, and then any intercept. */
export function variableNames({ lower, names }: CheckedProblem): readonly string[] {
  return hasIntercept(lower) ? [...names, 'intercept'] : names;
}

function agreedSize(claims: Claim[], unit: string): number | undefined {
  const conflict = claims.find(([size]) => size !== claims[0][0]);
  if (!conflict) return claims[0]?.[0];
  const [[size, source, rows = 1], [wanted, other]] = [conflict, claims[0]];
  const hint = size * rows === wanted ? MATRIX_AS_POINT : '';
  throw new InputError(`${source} gives ${size} ${unit}, but ${other} gives ${wanted}${hint}`);
}

export function numberedNames(count: number): string[] {
  const names = new Array<string>(count);
  for (let j = 0; j < count; j++) names[j] = `x${j + 1}`;
  return names;
}

export function checkBox(problem: CheckedProblem): CheckedProblem {
  const { set, batch } = problem;
  if (set?.kind !== 'box') return problem;
  const distinct = instanceCount(set.min) + instanceCount(set.max) > 2 ? batch : 1;
  for (let instance = 0; instance < distinct; instance++) {
    const crossed = crossedBounds(problem, instance);
    if (crossed)
      throw new InputError(`the box is empty: ${crossed.name} has min ${crossed.min} above max ${crossed.max}`);
  }
  return problem;
}

/** A matrix that is a function learns its number of columns from the problem. */
export function withDimension(level: Objective, dimension: number): Objective {
  const matrix = functionMatrixOf(level)?.withColumns(dimension);
  return matrix ? { ...(level as Fit), matrix, digits: singleDigits(matrix.isRounded === true, false).digits } : level;
}

/** From the parts that never count an intercept. A matrix that is a function shows nothing. NaN if none shows it. */
function variablesShownBy({ set, dimension }: Problem, ranking: Ranking): number {
  return collectClaims({ lower: ranking.lower, set, ...partsOf(ranking) }).variables[0]?.[0] ?? dimension ?? NaN;
}

export function checkProblem(problem: Problem): CheckedProblem {
  checkParts(problem);
  const ranking = checkRanking(problem);
  const [{ lower, noise }, { set }] = [ranking, problem];
  // A caller may count the intercept or not: a result's x holds it, and can be given back as the start.
  const counted = hasIntercept(lower) ? variablesShownBy(problem, ranking) + 1 : undefined;
  const withoutIntercept = (size: number): number => (size === counted ? size - 1 : size);
  let start = problem.start === undefined ? undefined : toField(problem.start, 'start');
  if (typeof start === 'object') start = start.map((point) => point.subarray(0, withoutIntercept(point.length)));

  const parts = { 'the lower level': lower, 'the set': set, ...partsOf(ranking), 'the problem': { start, noise } };
  const { variables, instances } = collectClaims(parts);
  if (problem.dimension !== undefined) {
    variables.unshift([withoutIntercept(toCount(problem.dimension, 'dimension')), 'dimension']);
  }
  if (problem.names) variables.push([withoutIntercept(problem.names.length), 'names']);
  if (problem.batch !== undefined) instances.unshift([toCount(problem.batch, 'batch'), 'batch']);
  const dimension = agreedSize(variables, 'variables');
  if (!dimension) throw new InputError('the problem needs a dimension: the number of variables, at least 1');

  return checkBox({
    dimension,
    batch: agreedSize(instances, 'instances') ?? 1,
    ...withLevels(ranking, (level) => withDimension(level, dimension)),
    set,
    constraints: problem.constraints?.slice() ?? [],
    start,
    nonsmooth: problem.nonsmooth === true,
    names: problem.names?.slice(0, dimension) ?? numberedNames(dimension),
    ...(NAMING in problem && { naming: problem[NAMING] as Naming<CheckedProblem> }),
  });
}
