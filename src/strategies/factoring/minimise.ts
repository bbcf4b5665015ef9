/** One solution of a built-in objective on a region. */
import { isClosed } from '../../certify/certificate.js';
import { examinerOf, type Examiner } from '../../certify/examiner.js';
import { programGap } from '../../certify/program-gap.js';
import { violationOf } from '../../certify/rows.js';
import { NotConvexError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { tieFor } from '../../core/tolerances.js';
import { sumOf } from '../../model/built-in.js';
import { asStated, type BuiltInObjective } from '../../model/objectives.js';
import type { Point, Program, Region } from '../../model/program.js';
import { isRelaxed, levelsOf, rankName } from '../../model/ranks.js';
import { rowsOf } from '../../model/sets.js';
import { digitsToBlame, isConvex } from '../../reductions/curvature.js';
import { formulate, type Formulation } from '../../reductions/formulate.js';
import type { Job } from '../../solvers/job.js';
import { resolveFaintCosts, type Resolved } from '../../solvers/program/face.js';
import type { Context } from '../../solvers/program/search.js';
import type { Failure } from '../../solvers/failure.js';
import { solveProgram, type Solved } from '../../solvers/program/solve-program.js';
import { withBasicMultipliers } from '../../solvers/simplex/crossover.js';
import type { Starts } from './warm-start.js';

/** One level of one instance. */
export interface Stage extends Context {
  readonly instance: number;
  /** A reduced cost under this share of the terms that it sums is a tie. */
  readonly tie: number;
  readonly examiner: Examiner;
  readonly warm?: Starts;
}

export interface Minimum extends Resolved, Formulation {
  /** Where the program is only a quadratic model: the estimated relative error in x. */
  readonly error?: number;
}

/** Takes a job of one instance. */
export function stageOf(job: Job): Stage {
  const [[instance], { tol }] = [job.instances, job.settings];
  return { job, instance, tie: tieFor(tol), examiner: examinerOf(job.problem, instance, tol) };
}

export function* requireConvex(region: Region, job: Job): Task {
  for (const [rank, objective] of levelsOf(job.problem).entries()) {
    const name = rankName(job.problem, rank);
    const form = typeof objective !== 'function' && sumOf(objective, job.problem.dimension).form;
    if (!form) continue;
    const verdict = yield* isConvex(form.hessian, region);
    if (verdict === undefined)
      job.warn(`${name[0].toUpperCase()}${name.slice(1)}'s matrix is too large to test: it is taken to be convex.`);
    if (verdict !== false) continue;
    const fault =
      asStated(objective, 1) < 0 ? 'it is maximised, but its matrix has a positive' : 'its matrix has a negative';
    const digits = yield* digitsToBlame(form.hessian, region);
    const advice = digits
      ? `, which rounding to ${digits} digits may explain: pass --digits ${digits}, or use rounded()`
      : '';
    throw new NotConvexError(name, `: ${fault} eigenvalue${advice}`);
  }
}

/** A start that suited other data can leave rounding where the answer has none, and then a cold solve does better. */
function* solveFromAny(program: Program, stage: Stage, start?: Point): Task<Solved | Failure> {
  let solved = yield* solveProgram(program, stage, start);
  if (start && solved.status === 'stalled') solved = yield* solveProgram(program, stage);
  // A slack leaves a thin slab, which makes large multipliers larger still.
  if (solved.status !== 'solved' || !isRelaxed(stage.job.problem, stage.instance)) return solved;
  const basic = yield* withBasicMultipliers(solved.scaled, solved.point);
  const again = basic && (yield* solveProgram(program, { ...stage, trustsStart: true }, basic));
  return again?.status === 'solved' ? again : solved;
}

/** For a piecewise quadratic objective. */
export function* minimise(objective: BuiltInObjective, region: Region, stage: Stage): Task<Minimum | Failure> {
  const { dimension } = stage.job.problem;
  const formulation = formulate(objective, region, dimension, stage.instance);
  const { model, program } = formulation;
  const { tol } = stage.job.settings;
  const wouldPass: Context['wouldPass'] = (point, scaled) =>
    stage.wouldPass?.(point, scaled) !== false &&
    violationOf(rowsOf(stage.job.problem, stage.instance), point.x.subarray(0, dimension)) <= tol &&
    isClosed(programGap(program, point, scaled, model?.rows), tol);
  yield 0;
  const solved = yield* solveFromAny(program, { ...stage, wouldPass }, stage.warm?.startFor({ program, model }));
  if (solved.status !== 'solved') return solved;
  stage.warm?.keep(program, solved.point);
  const resolved = yield* resolveFaintCosts(solved, stage, stage.tie);
  return resolved.status === 'solved' ? { ...formulation, ...resolved } : resolved;
}
