/** Which problems the dense kernel gets, and how much work it may spend on an instance before another solver is cheaper. */
import type { Layout } from '../../../kernels/wasm/active-set.js';
import { finish } from '../../core/task.js';
import { spectralNorm } from '../../linalg/spectral-norm.js';
import { norm } from '../../linalg/vector.js';
import type { Factor } from '../../model/operator.js';
import type { Settings } from '../../model/options.js';
import { hasOwnMatrices } from '../../model/own-matrices.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { shapeOf } from '../../model/sets.js';
import { endsPolyhedral, isMatrixFree, isNearestFit, isStructured, matricesOf } from '../../model/structure.js';
import { Costs } from '../matrix-free/cost.js';

/** A larger tableau is beyond a core's cache. */
export const MOST_ENTRIES = 2 ** 19;
/** The kernel's multiplications in a second of a typical core. */
export const WORK_PER_SECOND = 4e9;
/** Nothing can interrupt the kernel within an instance. */
const MOST_SECONDS = 0.25;
/** On a well-conditioned matrix, matrix-free steps take about so many. On measured data they take far more. */
const TYPICAL_STEPS = 500;
/** There the kernel does about so many multiplications for each entry and each pivot row. */
const WORK_PER_PIVOT = 16;
/** A matrix counts as well conditioned if its stable rank is at least this share of its shorter side. */
const FULL_STABLE_RANK = 0.1;
const POWER_STEPS = 3;
/** No other solver can compete on so few entries, so none is priced. */
const FEW_ENTRIES = 2 ** 12;

export function mayBeDense(problem: CheckedProblem, { backend, vertex }: Settings): boolean {
  if (backend !== 'auto' && backend !== 'cpu') return false;
  if (!isStructured(problem) || levelsOf(problem).some((level) => typeof level === 'function')) return false;
  return !shapeOf(problem).ball && !problem.caps && !(vertex && endsPolyhedral(problem, 0));
}

function entriesOf({ variables, rowEnds }: Layout): number {
  return variables * (rowEnds[rowEnds.length - 1] + 1);
}

/** A first guess for one instance, until some have been solved. */
export function expectedWork(layout: Layout): number {
  const entries = entriesOf(layout);
  return WORK_PER_PIVOT * entries * Math.min(layout.variables, entries / layout.variables);
}

function isWellConditioned(matrix: Factor): boolean {
  if (matrix.kind === 'function' || matrix.rows === 0) return true;
  const stableRank = (norm(matrix.values) / finish(spectralNorm(matrix, POWER_STEPS))) ** 2;
  return stableRank >= FULL_STABLE_RANK * Math.min(matrix.rows, matrix.columns);
}

/** For each of so many instances. It is 0 where matrix-free steps should be quicker. */
export function allowedWork(problem: CheckedProblem, layout: Layout, count: number): number {
  if (entriesOf(layout) <= FEW_ENTRIES) return MOST_SECONDS * WORK_PER_SECOND;
  const together = hasOwnMatrices(problem) ? 1 : count;
  const costs = new Costs(problem, together);
  if (isNearestFit(problem)) return (costs.plainFit / together) * WORK_PER_SECOND;
  const byStep = ((TYPICAL_STEPS * costs.step(together)) / together) * WORK_PER_SECOND;
  const mayStep = isMatrixFree(problem) && !costs.isSparseLp && costs.mayPay && byStep < expectedWork(layout);
  if (mayStep && matricesOf(problem).every(isWellConditioned)) return 0;
  return Math.min(costs.factoring, MOST_SECONDS) * WORK_PER_SECOND;
}
