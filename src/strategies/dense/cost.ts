/** Which problems the dense kernel gets, and how much work it may spend on an instance before another solver is cheaper. */
import type { Layout } from '../../../kernels/wasm/active-set.js';
import type { Settings } from '../../model/options.js';
import { hasOwnMatrices } from '../../model/own-matrices.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { shapeOf } from '../../model/sets.js';
import { endsPolyhedral, isMatrixFree, isNearestFit, isStructured } from '../../model/structure.js';
import { Costs } from '../matrix-free/cost.js';

/** A larger tableau is beyond a core's cache. */
export const MOST_ENTRIES = 2 ** 19;
/** The kernel's multiplications in a second of a typical core. */
export const WORK_PER_SECOND = 4e9;
/** Nothing can interrupt the kernel within an instance. */
const MOST_SECONDS = 0.25;
/** Matrix-free steps take about so many on Gaussian data, and far more on measured data. */
const TYPICAL_STEPS = 1000;
/** No other solver can compete on so few entries, so none is priced. */
const FEW_ENTRIES = 2 ** 12;

export function mayBeDense(problem: CheckedProblem, { backend, vertex }: Settings): boolean {
  if (backend !== 'auto' && backend !== 'cpu') return false;
  if (!isStructured(problem) || levelsOf(problem).some((level) => typeof level === 'function')) return false;
  return !shapeOf(problem).ball && !(vertex && endsPolyhedral(problem, 0));
}

function entriesOf({ variables, rowEnds }: Layout): number {
  return variables * (rowEnds[rowEnds.length - 1] + 1);
}

/** A first guess for one instance, until some have been solved. */
export function expectedWork(layout: Layout): number {
  const entries = entriesOf(layout);
  return 5e4 + 4 * entries * Math.min(layout.variables, entries / layout.variables);
}

/** For each of so many instances. */
export function allowedWork(problem: CheckedProblem, layout: Layout, count: number): number {
  if (entriesOf(layout) <= FEW_ENTRIES) return MOST_SECONDS * WORK_PER_SECOND;
  const together = hasOwnMatrices(problem) ? 1 : count;
  const costs = new Costs(problem, together);
  const seconds = isNearestFit(problem)
    ? costs.plainFit / together
    : Math.min(costs.factoring, isMatrixFree(problem) ? (TYPICAL_STEPS * costs.step(together)) / together : Infinity);
  return Math.min(seconds, MOST_SECONDS) * WORK_PER_SECOND;
}
