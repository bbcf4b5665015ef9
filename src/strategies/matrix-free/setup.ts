/** What the instances of a problem share, kept from one solve to the next. */
import { Arena } from '../../../kernels/wasm/heap.js';
import { expectWork, STREAMING_WORK } from '../../../kernels/wasm/threads.js';
import type { Units } from '../../certify/optimality.js';
import { wait, type Task } from '../../core/task.js';
import type { Workspace } from '../../core/workspace.js';
import { heapOperator } from '../../device/heap-operator.js';
import type { WithSquares } from '../../device/resident.js';
import type { Space } from '../../device/space.js';
import type { Device } from '../../device/tensor/device.js';
import { forEachEntry, type SparseMatrix } from '../../linalg/matrix.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { rootOf } from '../../linalg/root.js';
import { formTerm, setTerms, sumOf } from '../../model/built-in.js';
import { Model } from '../../model/model.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { entriesOf, type Operator } from '../../model/operator.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import type { Term } from '../../model/term.js';
import { unitsOfSquares } from '../../certify/units.js';
import type { Job } from '../../solvers/job.js';
import type { Costs } from './cost.js';

/** Hardly any solve takes fewer. */
const LEAST_STEPS = 50;

export interface Setup {
  readonly model: Model;
  readonly operator: WithSquares;
  readonly units: Units;
  matrix(): SparseMatrix | undefined;
  spaceOn(gpu: Device, count: number): Task<{ space: Space<unknown, unknown>; unit: number }>;
}

function isPositiveDiagonal(hessian: SparseMatrix): boolean {
  let holds = true;
  forEachEntry(hessian, (i, j, value) => void (holds &&= i === j && value > 0));
  return holds;
}

/** Undefined if its Hessian has no root, as where it is not convex. */
export function* upperTerms(
  workspace: Workspace,
  upper: BuiltInObjective,
  dimension: number,
): Task<readonly Term[] | undefined> {
  const { terms, form } = sumOf(upper, dimension);
  const kept = workspace.keep('root', (): { root?: SparseMatrix } => ({}));
  if (form && !isPositiveDiagonal(form.hessian)) {
    kept.root ??= yield* rootOf(form.hessian, AFFORDABLE_WORK);
    if (!kept.root) return undefined;
  }
  return form ? [...terms, formTerm(form, kept.root)] : terms;
}

export function* setUp(job: Job, problem: MatrixFreeProblem, { entries, batch }: Costs): Task<Setup | undefined> {
  const { lower, set, dimension } = problem;
  const upper = yield* upperTerms(job.workspace, problem.upper, dimension);
  const model =
    upper && new Model({ dimension, lower: sumOf(lower, dimension).terms, upper, set: setTerms({ set, dimension }) });
  if (!model?.rows) return undefined;
  expectWork(LEAST_STEPS * 2 * STREAMING_WORK * entries * Math.sqrt(batch));
  return yield* setUpModel(model, job.workspace, batch);
}

export function* setUpModel(model: Model, workspace: Workspace, batch: number): Task<Setup> {
  const data = workspace.keep('operator', (): Operator => model.operator());
  const operator = workspace.keep('operator on the cpu', () => heapOperator(workspace.own(new Arena()), data, batch));
  yield 0;
  return {
    model,
    operator,
    units: workspace.keep('units', () => unitsOfSquares(operator.squares)),
    matrix: () => workspace.keep('operator as a matrix', () => entriesOf(data)),
    *spaceOn(gpu, count) {
      const [{ tensorOperator }, { TensorSpace }] = yield* wait(
        Promise.all([import('../../device/tensor-operator.js'), import('../../device/tensor-space.js')]),
      );
      const stored = workspace.keep('operator on the GPU', () => workspace.own(tensorOperator(gpu, data)));
      return { space: new TensorSpace(gpu, stored, count), unit: stored.unit };
    },
  };
}
