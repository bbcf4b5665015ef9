/** What a solve found out, in the result's terms: why it failed, and whether the choice mattered. */
import type { Verdict } from '../../certify/claim.js';
import { listSome } from '../../core/lists.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { submatrix, toDense } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { rowBasis } from '../../linalg/row-basis.js';
import { filled, indicesWhere, maxAbs, times } from '../../linalg/vector.js';
import type { Objective } from '../../model/objectives.js';
import type { CheckedProblem, Constraint } from '../../model/problem.js';
import { rowTerms, withoutCost, type Region } from '../../model/program.js';
import { hasMoreLevels, upperRank } from '../../model/ranks.js';
import type { Certificate, Selection } from '../../model/result.js';
import { withFixed } from '../../model/region.js';
import { rowNamesOf } from '../../model/sets.js';
import { isL1 } from '../../model/structure.js';
import { presolve } from '../../reductions/presolve.js';
import { scale } from '../../reductions/scaling.js';
import type { Failure } from '../../solvers/failure.js';
import { selectionOf } from '../findings.js';
import type { Stage } from './minimise.js';
import type { Found } from './remaining.js';
import type { SolutionSet } from './solution-set.js';

const ROWS_NAMED = 8;
const AFFORDABLE_RANK_WORK = 3e8;

export function verdictOf(failure: Failure, rank: number, problem: CheckedProblem): Verdict {
  const level = rank < upperRank(problem) ? 'lower' : 'upper';
  if (failure.status === 'unbounded') {
    const direction = failure.direction.subarray(0, problem.dimension);
    const standard =
      rank === 0
        ? 'The lower level is unbounded: it improves without end along a feasible direction. Look for a missing bound.'
        : hasMoreLevels(problem)
          ? `Level ${rank + 1} is unbounded: it improves without end among what the earlier levels leave. Add a bound.`
          : 'The upper level is unbounded: it improves without end among the lower level’s solutions. Add a bound.';
    const unit = times(direction, 1 / (maxAbs(direction) || 1));
    const certificate: Certificate = { level, ...(hasMoreLevels(problem) && { rank }), direction: unit };
    return { status: 'unbounded', message: failure.message ?? standard, certificate };
  }
  // A solution set holds the first solution, so only rounding can make it look empty.
  if (failure.status === 'infeasible' && rank > 0) return { status: 'stalled' };
  if (failure.status === 'stalled') return { status: 'stalled', cause: failure.cause, message: failure.message };
  const { unmet } = failure;
  if (unmet) {
    const { name } = (problem.caps as Constraint[])[unmet.constraint];
    const others = unmet.constraint > 0 ? ' and the constraints before it' : '';
    const message = `The lower level is infeasible: ${name} fails at every point of the set${others}. It fails least at x.`;
    return { status: 'infeasible', message, certificate: { level, rows: [name] }, proof: { unmet } };
  }
  const names = rowNamesOf(problem);
  const { involvement } = failure;
  const involved = indicesWhere(names.length, (i) => involvement[i] > 0).sort(
    (a, b) => involvement[b] - involvement[a],
  );
  if (involvement.length === 0) return { status: 'infeasible', certificate: { level } };
  const all = involved.map((i) => names[i]);
  const rows = all.slice(0, ROWS_NAMED);
  const message = `The lower level is infeasible. The rows most involved: ${listSome(all, ROWS_NAMED)}.`;
  return {
    status: 'infeasible',
    message,
    certificate: { level, rowWeights: failure.rowWeights.slice(0, names.length), rows },
  };
}

/** Whether the region's equations leave some freedom. Undefined if it is too dear to tell. */
function* hasFreedom(region: Region, mostWork: number): Task<boolean | undefined> {
  const reduced = presolve(withoutCost(region)).program;
  const { columns } = reduced.matrix;
  const equations = indicesWhere(reduced.matrix.rows, (i) => reduced.rowMin[i] === reduced.rowMax[i]);
  if (columns === 0 || equations.length < columns) return columns > 0;
  if (equations.length * columns ** 2 > mostWork) return undefined;
  const matrix = submatrix(
    (yield* scale(reduced)).program.matrix,
    equations,
    indicesWhere(columns, () => true),
  );
  return (yield* rowBasis(toDense(matrix), { tolerance: TOLERANCES.tie })).rank < columns;
}

/** False may also mean that it is too dear to tell. */
export function* isOnePoint(region: Region): Task<boolean> {
  return (yield* hasFreedom(region, AFFORDABLE_RANK_WORK)) === false;
}

/** Whether an ℓ1 level's minimiser is no vertex: it can then move both ways at no cost, until one more entry is zero. */
export function* isDenseTie(level: Objective, { minimum, point: { x } }: Found, { job }: Stage): Task<boolean> {
  const program = minimum?.error === undefined ? minimum?.program : undefined;
  if (!program || !isL1(level, job.problem.dimension, job.instances[0])) return false;
  const gap = TOLERANCES.distinctPoints * maxAbs(x.subarray(0, job.problem.dimension));
  const [rows, terms] = [multiply(program.matrix, x), rowTerms(program, x)];
  const touches = (value: number, min: number, max: number, near: number): boolean =>
    Math.min(value - min, max - value) <= near;
  const held = indicesWhere(x.length, (j) => touches(x[j], program.min[j], program.max[j], gap));
  const [rowMin, rowMax] = [-Infinity, Infinity].map((open) =>
    rows.map((value, i) =>
      touches(value, program.rowMin[i], program.rowMax[i], TOLERANCES.distinctPoints * terms[i]) ? value : open,
    ),
  );
  const free = {
    matrix: program.matrix,
    rowMin,
    rowMax,
    min: filled(x.length, -Infinity),
    max: filled(x.length, Infinity),
  };
  return (yield* hasFreedom(withFixed(free, held, x), AFFORDABLE_RANK_WORK / 10)) === true;
}

export function* selectionIn(solutions: SolutionSet, x: Float64Array, gain: number): Task<Selection> {
  const selection = selectionOf(x, solutions.first.subarray(0, x.length), gain);
  return selection.unique === undefined && (yield* isOnePoint(solutions.region))
    ? { ...selection, unique: true }
    : selection;
}
