/**
 * Minimises a level f(x, Kx) under caps, by Rockafellar's proximal method of multipliers. A round solves
 *
 *   min f(z) + ‖z − centre‖² / 2σ   with z = (x, Kx) and within the caps,
 *
 * or its counterpart on the multipliers. The caps enter through the prox of f, which then projects onto them, so their
 * multipliers come from the same rounds. Residuals are formed in float64, wherever the steps of a round have run.
 */
import { Iterate } from '../batched/iterate.js';
import type { Goals, LevelProblem, Minimum, Start } from '../batched/problem.js';
import type { Routine } from '../batched/routine.js';
import type { InnerSolver } from './shared/inner.js';
import { NewtonSolver } from './newton/solver.js';
import { QuasiNewtonSolver } from './quasi-newton/solver.js';
import { SETTINGS } from './shared/settings.js';
import { Termination } from './shared/termination.js';

/** Quasi-Newton steps need a prox that is piecewise linear. */
export function needsNewton({ level, caps, smooth }: LevelProblem): boolean {
  const isCurved = caps.some((cap) => cap.level.isModelled || cap.level.proximal.length > 0);
  return isCurved || level.proximal.length > 0 || smooth !== undefined;
}

export function* minimise(problem: LevelProblem, start: Start, goals: Goals): Routine<Minimum> {
  const isNewton = needsNewton(problem);
  const iterate = new Iterate(problem.level.piecesAt(), problem.caps, start, goals.units);
  const termination = new Termination(goals, isNewton ? SETTINGS.newton : SETTINGS.quasiNewton);
  const inner: InnerSolver = isNewton
    ? new NewtonSolver(problem, iterate, goals)
    : new QuasiNewtonSolver(problem, iterate, goals, termination.progress);
  try {
    for (yield* inner.start(); ; yield* inner.nextRound()) {
      yield* iterate.measure((point) => inner.localAt(point));
      const round = yield* inner.assess();
      yield* goals.observe?.(iterate) ?? [];
      const ending = termination.after(iterate, round);
      if (!ending) continue;
      const conclusion = yield* inner.conclude(ending === 'solved', Math.max(round.error, iterate.capResidual));
      return { ...iterate.measured, ...conclusion };
    }
  } finally {
    inner.dispose?.();
  }
}
