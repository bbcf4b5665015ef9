/** A convex program as a bilevel problem: the lower level is the squared violation, and the upper the objective. */
import { separation, type HalfSpace, type Missed } from '../certify/separation.js';
import { InputError } from '../core/errors.js';
import { FUNCTION_TOLERANCES } from '../core/tolerances.js';
import { accurateResidual } from '../linalg/compensated.js';
import { rowOf, toDense } from '../linalg/matrix.js';
import { absolute, dot, norm, times } from '../linalg/vector.js';
import { describe, fieldAt, type FieldInput } from '../model/data.js';
import type { MatrixInput } from '../model/matrix.js';
import { linear, squaredNorm, type LeastSquares, type StatedObjective } from '../model/objectives.js';
import { explicit } from '../model/operator.js';
import { checkOptions, type Options } from '../model/options.js';
import { checkProblem, type CheckedProblem, type Problem } from '../model/problem.js';
import type { Result } from '../model/result.js';
import { leastSquares } from './fits.js';
import { whenLoaded } from './lazy-tensors.js';
import { solveChecked } from './solve.js';

/** Minimise the objective on the set, subject to matrix · x = rhs and to each constraint being at most 0. */
export interface ConvexProgram extends Omit<Problem, 'upper' | 'lower' | 'batch'> {
  objective: StatedObjective;
  equations?: { matrix: MatrixInput; rhs: FieldInput };
}

const INFEASIBLE = 'No point satisfies the constraints. This is the best of those that violate them least.';

const UNPROVED =
  'The constraints could not be met to the tolerance, and it could not be proved that no point meets them.';

/** Each as the inequality that x misses. */
function equationsAt({ matrix, targets }: LeastSquares, x: Float64Array): Missed[] {
  const table = toDense(explicit(matrix));
  return Array.from(accurateResidual(table, x, fieldAt(targets, 0, table.rows)), (rest, i) => ({
    value: Math.abs(rest),
    gradient: times(rowOf(table, i), -Math.sign(rest)),
  }));
}

/** Whether the set has no point in the half-space, by a solve of its own, whose ending the judge checks. */
async function excludesSet(
  half: HalfSpace,
  stated: CheckedProblem,
  x: Float64Array,
  options: Options,
): Promise<boolean> {
  const { constraint, dispose } = (await import('./violation.js')).asConstraint(half);
  const { tol, timeLimit, signal } = options;
  try {
    const nearest = { ...stated, lower: linear(0), upper: squaredNorm(), constraints: [constraint], start: [x] };
    const [{ status }] = await solveChecked(nearest, { tol, timeLimit, signal, backend: 'cpu' });
    return status === 'infeasible';
  } finally {
    dispose();
  }
}

async function solveProgram(program: ConvexProgram, options: Options): Promise<Result> {
  if (typeof program !== 'object' || program?.objective === undefined) {
    throw new InputError(`the program must be an object with an objective, not ${describe(program)}`);
  }
  const { objective, equations, ...rest } = program;
  const fit = equations && leastSquares(equations.matrix, equations.rhs);
  const stated = checkProblem({ ...rest, upper: objective, lower: fit ?? linear(0) });
  if (stated.batch > 1) throw new InputError('a convex program has one instance');
  const { tol } = checkOptions(options);
  const violation = stated.constraints.length > 0 ? (await import('./violation.js')).violation(stated, fit) : undefined;
  try {
    const [result] = await solveChecked(
      { ...stated, lower: violation?.squared ?? stated.lower, constraints: [] },
      options,
    );
    if (result.status !== 'optimal') return result;
    const { x } = result;
    const missed = [...(fit ? equationsAt(fit, x) : []), ...(violation?.tangentsAt(x) ?? [])].filter(
      ({ value }) => value > 0,
    );
    if (missed.every(({ value, gradient }) => value <= tol * dot(absolute(gradient), absolute(x)))) return result;
    if (await excludesSet(separation(missed, x, !!violation), stated, x, options))
      return { ...result, status: 'infeasible', message: INFEASIBLE, certificate: { level: 'lower' } };
    const { timesTol } = FUNCTION_TOLERANCES.allowance;
    const reach = timesTol * tol * Math.max(norm(x), FUNCTION_TOLERANCES.originSize);
    const isMet = missed.every(({ value, gradient }) => value <= reach * norm(gradient));
    return isMet ? result : { ...result, status: 'stalled', message: UNPROVED };
  } finally {
    violation?.dispose();
  }
}

/** `lower` in the result is ½‖Ax − b‖² + ½‖max(constraints, 0)‖². Where that is proved to stay positive, the status is `infeasible`. */
export function solveConvexProgram(program: ConvexProgram, options: Options = {}): Promise<Result> {
  return whenLoaded(solveProgram, program, options);
}
