/** Which solvers to try, and in what order. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import type { Job } from '../job.js';
import { directSolver } from './direct.js';
import type { Fit } from '../../certify/fit/fit.js';
import { balancedStepper, heapStepper } from './heap-steps.js';
import { KrylovSolver } from './krylov.js';
import { spread } from '../../certify/fit/lengths.js';
import { ridgeWeight } from './ridge-weight.js';
import type { Solver } from './solver.js';
import { LEAST_SQUARES } from './settings.js';

const { plan: SETTINGS } = LEAST_SQUARES;

/** Sets a solver up, in an arena that lasts while it runs. Undefined if it turns out not to apply. */
export type Attempt = (arena: Arena) => Task<Solver | undefined> | Solver;

// Work is counted in the floating-point operations of a dense product.

/** The steps after which float32 is unlikely to finish. In exact arithmetic one solve needs no more than the rank. */
export function gpuSteps({ matrix }: Fit): number {
  return Math.min(SETTINGS.mostGpuSteps, SETTINGS.leastGpuSteps + 8 * Math.min(matrix.rows, matrix.columns));
}

/** A wide system usually has a solution. */
function isWorthBalancing({ matrix, means, rowLengths }: Fit): boolean {
  const unevenness = spread(rowLengths);
  return (
    matrix.rows < matrix.columns &&
    !means &&
    unevenness > SETTINGS.balancedSpread[0] &&
    unevenness < SETTINGS.balancedSpread[1]
  );
}

export function planAttempts(job: Job, fit: Fit): Attempt[] {
  const { matrix } = fit;
  const { rows, columns, values } = matrix;
  const { tol } = job.settings;
  const steps =
    (budget?: number): Attempt =>
    () =>
      new KrylovSolver(fit, heapStepper(fit), tol, budget);
  const direct: Attempt = (arena) => directSolver(arena, fit);

  const directWork = 4 * rows * columns * Math.min(rows, columns);
  const batch = job.instances.length;
  const stepWork =
    4 *
    (values.length + 4 * rows) *
    (matrix.kind === 'dense' ? SETTINGS.memoryBound + batch : SETTINGS.memoryBound * batch);
  const trialSteps = directWork / stepWork / 3;
  const fitsDensely = rows * columns <= SETTINGS.denseEntries;

  // Later solves will share the factorisation.
  if (job.workspace.isLasting && fitsDensely && directWork <= SETTINGS.slowWork && matrix.kind === 'dense')
    return [direct];

  const attempts: Attempt[] = [];
  if (matrix.kind === 'sparse' && (directWork > SETTINGS.slowWork || !fitsDensely)) {
    attempts.push(steps(SETTINGS.stepsBeforeSparseFactor), function* (arena) {
      const weigh = yield* ridgeWeight(
        arena,
        fit,
        matrix,
        Math.min(directWork / SETTINGS.memoryBound, SETTINGS.slowWork),
      );
      return weigh && new KrylovSolver(fit, heapStepper(fit, weigh), tol, SETTINGS.stepsBeforeSparseFactor);
    });
  }
  if (!fitsDensely) attempts.push(steps());
  else if (directWork > SETTINGS.quickWork && trialSteps >= SETTINGS.usefulSteps) attempts.push(steps(trialSteps));
  if (attempts.length > 0 && isWorthBalancing(fit)) {
    attempts.unshift(() => new KrylovSolver(fit, balancedStepper(fit), tol, fitsDensely ? trialSteps : Infinity));
  }
  return fitsDensely ? [...attempts, direct] : attempts;
}
