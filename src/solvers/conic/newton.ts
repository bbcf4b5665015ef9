/** Newton steps on a conic program, each of which solves its quadratic model. They end exactly on the active bounds. */
import { measure, worstOf } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import { clamp, minus, norm, ratio } from '../../linalg/vector.js';
import type { ConicPoint, ConicProgram } from '../../reductions/conic-form.js';
import { scale, toScaled } from '../../reductions/scaling.js';
import type { Context } from '../program/search.js';
import type { Failure } from '../failure.js';
import { solveProgram, type Solved } from '../program/solve-program.js';
import { UNRESOLVED } from '../reduced-gradient/refine.js';
import { refineFaint } from './faint.js';
import { quadraticModel, type QuadraticModel } from './quadratic-model.js';
import { CONIC } from './settings.js';

/** The program is the last quadratic model, whose solution set is the conic program's but for the caps that it leaves out. */
export interface ConicSolution extends Solved, Omit<QuadraticModel, 'read'> {
  readonly at: ConicPoint;
}

export interface ConicContext extends Context {
  /** The steps are given up beyond this. */
  readonly mostLeverage?: number;
}

export function* newtonSteps(
  conic: ConicProgram,
  start: ConicPoint,
  { job, observe, mostLeverage = Infinity }: ConicContext,
  mostSteps: number = CONIC.newton.mostSteps,
): Task<ConicSolution | Failure> {
  const { dimension } = job.problem;
  const { tol } = job.settings;
  const quiet = { job: { ...job, gpu: undefined, describe: () => undefined } };
  const { apexCurvature: apex, closeBy } = CONIC.newton;
  const loose = {
    excess: TOLERANCES.rounding,
    axis: CONIC.newton.leastAxis,
    apex: apex.first as number,
    length: CONIC.newton.lengthCurvature as number,
  };
  const strict = { excess: Math.sqrt(tol), axis: TOLERANCES.polishGoal, apex: Infinity, length: 0 };
  let [at, isSettled] = [start, false];
  let isRefined = !conic.blocks.some(({ atom }) => atom.smooth);
  for (
    let steps = 0, least = Infinity, idle = 0, move = 0, lastMove = Infinity;
    steps < mostSteps && idle < CONIC.newton.patience;
    steps++
  ) {
    const model = quadraticModel(conic, at, isSettled ? strict : loose);
    if (model.leverage > mostLeverage) return { status: 'stalled', x: at.z, isCutShort: true };
    const { program, point, caps } = model;
    const scaled = yield* scale(program);
    const residuals = measure(scaled.program, toScaled(scaled, point));
    const worst = worstOf(residuals);
    if (observe) yield* observe({ point, residuals });
    // What is left after a step is about its square, or its product with the last residual.
    const left = Math.min(move, worst / TOLERANCES.polishedFloor);
    // A cap must be met to a share of its slack.
    const goal = clamp((tol * model.thinnest) / 100, ROUNDING.gradient, Math.min(tol, TOLERANCES.rounding));
    const isSmall = worst <= goal || (worst <= tol && worst > least / 2);
    const isMet = isSmall && (left <= tol || move > lastMove / 2);
    const isClose = move < closeBy.move;
    if (steps > 2 && isClose && Math.max(worst / least, least / worst) < apex.slow)
      loose.apex = Math.min(apex.most, apex.growth * loose.apex);
    [idle, least] = worst < least ? [0, worst] : [idle + (isClose ? closeBy.share : 1), least];
    // The last model must leave out the inactive caps, and expand its norms exactly.
    if (isMet && (model.isRough || caps.some((cap) => at.weights[cap] === 0)) && !isSettled) {
      isSettled = true;
      continue;
    }
    if (isMet && caps.every((cap) => at.weights[cap] > 0)) {
      const found = isRefined ? undefined : yield* refineFaint(conic, { ...at, z: point.x.slice(0, at.z.length) }, job);
      if (found?.status === 'unresolved')
        return { status: 'stalled', x: point.x, cause: 'precision', message: UNRESOLVED };
      const error = Math.max(model.error, found?.error ?? 0, left);
      if (!found?.point) return { status: 'solved', ...model, residuals, scaled, at, error };
      [at, isRefined, least] = [found.point, true, 0];
      continue;
    }
    if (worst === Infinity) break;
    yield 1;
    const next: Solved | Failure = yield* solveProgram(
      program,
      { ...quiet, polishTo: Math.min(goal, ROUNDING.sum) },
      point,
    );
    if (next.status !== 'solved') return { status: 'stalled', x: point.x };
    const x = next.point.x.subarray(0, dimension);
    [lastMove, move] = [move || Infinity, ratio(norm(minus(x, point.x)), norm(x))];
    [at, isSettled, loose.length] = [model.read(next.point), false, 0];
  }
  return { status: 'stalled', x: at.z };
}
