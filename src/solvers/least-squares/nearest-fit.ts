/** `auto` for the least-squares solution nearest to a point. */
import { Arena } from '../../../kernels/wasm/heap.js';
import { wait, type Task } from '../../core/task.js';
import type { Workspace } from '../../core/workspace.js';
import { constantZeros } from '../../device/resident.js';
import { filled, times } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import type { LeastSquares, Norm } from '../../model/objectives.js';
import { tryOnGpu, type Engine, type Job } from '../job.js';
import { Fit } from '../../certify/fit/fit.js';
import type { Instance } from '../../certify/fit/measure.js';
import { KrylovSolver } from './krylov.js';
import { gpuSteps, planAttempts, type Attempt } from './plan.js';
import { Refinement } from './refine.js';
import type { Solver } from './solver.js';

/** What depends on the matrix alone, and so serves every right-hand side. */
interface Kept {
  readonly workspace: Workspace;
  readonly fit: Fit;
  factored?: { solver: Solver; arena: Arena };
}

function listInstances({ problem, instances }: Job, { scale, matrix }: Fit): Instance[] {
  const { targets } = problem.lower as LeastSquares;
  const { near } = problem.upper as Norm;
  const everywhere = (value: number): Float64Array =>
    value ? filled(matrix.columns, value) : constantZeros(matrix.columns);
  const centres = typeof near === 'number' ? [everywhere(near)] : near;
  return instances.map((index) => {
    const rhs = fieldAt(targets, index, matrix.rows);
    return { index, rhs: scale === 1 ? rhs : times(rhs, scale), near: fieldAt(centres, index, matrix.columns) };
  });
}

function* tryAttempt(attempt: Attempt, refinement: Refinement, kept: Kept): Task {
  const arena = new Arena();
  let solver: Solver | undefined;
  try {
    const prepared = attempt(arena);
    solver = 'correct' in prepared ? prepared : yield* prepared;
    if (solver?.isDirect) kept.factored = { solver, arena: kept.workspace.own(arena) };
    if (solver) yield* refinement.run(solver);
  } finally {
    solver?.dispose?.();
    if (kept.factored?.arena !== arena) arena.dispose();
  }
}

export function* solveLeastSquares(job: Job, plan: typeof planAttempts): Task {
  const { workspace } = job;
  const lower = job.problem.lower as LeastSquares;
  const kept = workspace.keep('least squares', (): Kept => ({
    workspace,
    fit: new Fit(workspace.own(new Arena()), lower),
  }));
  const { fit } = kept;
  const refinement = new Refinement(job, fit, (job.problem.upper as Norm).l2);
  refinement.begin(listInstances(job, fit));
  yield 0;
  if (kept.factored) yield* refinement.run(kept.factored.solver);
  else {
    yield* tryOnGpu(job, function* (gpu) {
      const { DeviceStepper } = yield* wait(import('./device-steps.js'));
      const stepper = workspace.keep('least squares on the GPU', () => workspace.own(new DeviceStepper(gpu, fit)));
      yield* refinement.run(new KrylovSolver(fit, stepper, job.settings.tol, gpuSteps(fit)), job.onGpu);
    });
    for (const attempt of plan(job, fit)) if (!refinement.isOver) yield* tryAttempt(attempt, refinement, kept);
  }
  refinement.giveUp();
}

/** For a least-squares lower level with no ℓ1 term, set or constraints, under a squared distance. */
export const leastSquaresEngine: Engine = {
  batched: true,
  defaultIterations: 200_000,
  run: (job) => solveLeastSquares(job, planAttempts),
};
