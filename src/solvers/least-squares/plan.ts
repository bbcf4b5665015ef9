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

/** Sets a solver up, in an arena that lasts while it runs. Undefined if it turns out not to apply. */
export type Attempt = (arena: Arena) => Task<Solver | undefined> | Solver;

// Work is counted in the floating-point operations of a dense product.
/** A factorisation this small takes about a second, and it alone can prove the rank. */
const QUICK_WORK = 2e10;
const SLOW_WORK = 3e11;
const DENSE_ENTRIES = 8e7;
/** How much slower an operation is when it waits for memory. */
const MEMORY_BOUND = 8;
/** Fewer steps than this seldom finish. */
const USEFUL_STEPS = 100;
const STEPS_BEFORE_SPARSE_FACTOR = 1000;
/** Rows that differ less in length than the first gain nothing by balancing. Beyond the second, rounding would show. */
const BALANCED_SPREAD = [1.5, 1e6];
const LEAST_GPU_STEPS = 640;
const MOST_GPU_STEPS = 20_000;

/** The steps after which float32 is unlikely to finish. In exact arithmetic one solve needs no more than the rank. */
export function gpuSteps({ matrix }: Fit): number {
  return Math.min(MOST_GPU_STEPS, LEAST_GPU_STEPS + 8 * Math.min(matrix.rows, matrix.columns));
}

/** A wide system usually has a solution. */
function isWorthBalancing({ matrix, means, rowLengths }: Fit): boolean {
  const unevenness = spread(rowLengths);
  return matrix.rows < matrix.columns && !means && unevenness > BALANCED_SPREAD[0] && unevenness < BALANCED_SPREAD[1];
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
    4 * (values.length + 4 * rows) * (matrix.kind === 'dense' ? MEMORY_BOUND + batch : MEMORY_BOUND * batch);
  const trialSteps = directWork / stepWork / 3;
  const fitsDensely = rows * columns <= DENSE_ENTRIES;

  // Later solves will share the factorisation.
  if (job.workspace.isLasting && fitsDensely && directWork <= SLOW_WORK && matrix.kind === 'dense') return [direct];

  const attempts: Attempt[] = [];
  if (matrix.kind === 'sparse' && (directWork > SLOW_WORK || !fitsDensely)) {
    attempts.push(steps(STEPS_BEFORE_SPARSE_FACTOR), function* (arena) {
      const weigh = yield* ridgeWeight(arena, fit, matrix, Math.min(directWork / MEMORY_BOUND, SLOW_WORK));
      return weigh && new KrylovSolver(fit, heapStepper(fit, weigh), tol, STEPS_BEFORE_SPARSE_FACTOR);
    });
  }
  if (!fitsDensely) attempts.push(steps());
  else if (directWork > QUICK_WORK && trialSteps >= USEFUL_STEPS) attempts.push(steps(trialSteps));
  if (attempts.length > 0 && isWorthBalancing(fit)) {
    attempts.unshift(() => new KrylovSolver(fit, balancedStepper(fit), tol, fitsDensely ? trialSteps : Infinity));
  }
  return fitsDensely ? [...attempts, direct] : attempts;
}
