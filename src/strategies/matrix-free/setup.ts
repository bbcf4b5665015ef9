/** What the instances of a problem share, kept from one solve to the next. */
import { expectWork, STREAMING_WORK } from '../../../kernels/wasm/threads.js';
import type { Units } from '../../certify/optimality.js';
import type { Task } from '../../core/task.js';
import { Workspace } from '../../core/workspace.js';
import { diagonalMatrix, forEachEntry, type SparseMatrix } from '../../linalg/matrix.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { rootOf } from '../../linalg/root.js';
import { filled } from '../../linalg/vector.js';
import { formTerm, setTerms, sumOf } from '../../model/built-in.js';
import { Level } from '../../model/level.js';
import { Model } from '../../model/model.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { entriesOf, type Operator } from '../../model/operator.js';
import { zeroPieces } from '../../model/pieces.js';
import { levelsOf, ranksOf } from '../../model/ranks.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import type { Term } from '../../model/term.js';
import { unitsOfSquares } from '../../certify/units.js';
import { machineOf, type Machine } from '../../solvers/batched/machine.js';
import type { Job } from '../../solvers/job.js';
import type { Costs } from './cost.js';

/** Hardly any solve takes fewer. */
const LEAST_STEPS = 50;

export interface Setup {
  readonly model: Model;
  readonly machine: Machine;
  readonly units: Units;
  matrix(): SparseMatrix | undefined;
}

function isPositiveDiagonal(hessian: SparseMatrix): boolean {
  let holds = true;
  forEachEntry(hessian, (i, j, value) => void (holds &&= i === j && value > 0));
  return holds;
}

/** For each level, and then each constraint: whether it may become a cap. */
function mayBeCaps(problem: MatrixFreeProblem): boolean[] {
  const { noise, goals, caps = [] } = problem;
  const ofLevels = ranksOf(problem).map(({ slack }, rank) => Boolean(slack ?? goals?.[rank] ?? (rank === 0 && noise)));
  return [...ofLevels, ...caps.map(() => true)];
}

/** An entry has room for one kink. So a cap's term on x gets rows of its own where another term has a different one. */
function withOwnRows(all: (readonly Term[])[], isCap: readonly boolean[], dimension: number): (readonly Term[])[] {
  const blank = zeroPieces(dimension);
  const onX = ({ matrix, atom: atomOf }: Term): Level => {
    const atom = matrix ? undefined : atomOf(0);
    return new Level(blank, atom ? [{ atom, first: 0, end: dimension }] : []);
  };
  const clashes = (term: Term): boolean => all.flat().some((other) => !onX(term).canTake(onX(other)));
  const moved = (term: Term): Term => ({ ...term, matrix: diagonalMatrix(filled(dimension, 1)) });
  return all.map((terms, k) =>
    isCap[k] ? terms.map((term) => (!term.matrix && clashes(term) ? moved(term) : term)) : terms,
  );
}

/** A Hessian that is not diagonal adds the rows of its root. Undefined if it has none, as where it is not convex. */
export function* termsOf(
  workspace: Workspace,
  objective: BuiltInObjective,
  dimension: number,
  name: string,
): Task<readonly Term[] | undefined> {
  const { terms, form } = sumOf(objective, dimension);
  const kept = workspace.keep(`root of ${name}`, (): { root?: SparseMatrix } => ({}));
  if (form && !isPositiveDiagonal(form.hessian)) {
    kept.root ??= yield* rootOf(form.hessian, AFFORDABLE_WORK);
    if (!kept.root) return undefined;
  }
  return form ? [...terms, formTerm(form, kept.root)] : terms;
}

/** The model's `later` holds the levels, and then the constraints. */
export function* setUp(job: Job, problem: MatrixFreeProblem, { entries, batch }: Costs): Task<Setup | undefined> {
  const { dimension, caps = [] } = problem;
  const objectives = [...(levelsOf(problem) as BuiltInObjective[]), ...caps.map(({ objective }) => objective)];
  const stated: (readonly Term[])[] = [];
  for (const [k, objective] of objectives.entries()) {
    const terms = yield* termsOf(job.workspace, objective, dimension, `objective ${k}`);
    if (!terms) return undefined;
    stated.push(terms);
  }
  const [set, isCap] = [setTerms(problem), mayBeCaps(problem)];
  const later = withOwnRows(stated, isCap, dimension);
  // The judge's rows are one block, without those that were added here.
  const trailing = later.flatMap((terms, k) =>
    terms.filter((term) => !sumOf(objectives[k], dimension).terms.includes(term)),
  );
  const emptyRows = isCap.filter(Boolean).length + Number(set.ball?.norm === 2);
  const model = new Model({ dimension, lower: [], upper: [], later, set, trailing, emptyRows });
  if (model.rows === emptyRows) return undefined;
  expectWork(LEAST_STEPS * 2 * STREAMING_WORK * entries * Math.sqrt(batch));
  return yield* setUpModel(model, job.workspace, batch);
}

export function* setUpModel(model: Model, workspace: Workspace, batch: number): Task<Setup> {
  // A prepared problem may gain a slack, and with it a row.
  const kept = workspace.keep(`operator of ${model.rows} rows`, () =>
    workspace.own(new Workspace(workspace.isLasting)),
  );
  const data = kept.keep('operator', (): Operator => model.operator());
  const machine = kept.keep('machine', () => machineOf(data, kept, batch));
  yield 0;
  return {
    model,
    machine,
    units: kept.keep('units', () => unitsOfSquares(machine.operator.squares)),
    matrix: () => kept.keep('matrix', () => entriesOf(data)),
  };
}
