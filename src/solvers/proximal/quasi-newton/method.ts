/** Sets a descent up for its device. */
import type { HeapSpace } from '../../../device/heap-space.js';
import { transposed } from '../../../device/resident.js';
import { clamp } from '../../../linalg/vector.js';
import type { Method, Shared, Steps } from '../../batched/routine.js';
import { SETTINGS } from '../shared/settings.js';
import { Descent } from './descent.js';
import { Gram } from './gram.js';
import { nearlyFree, normalised, type Subproblem } from './subproblem.js';

const { mostPairs, entriesPerPair, rough } = SETTINGS.quasiNewton;

function pairsFor({ operator, entries }: Shared, count: number, most: number): number {
  const each = count > entriesPerPair.few ? entriesPerPair.shared : entriesPerPair.alone;
  return clamp(Math.round(entries / operator.rows / each), 1, most);
}

function gramFor(name: string, { operator, workspace }: Shared): Gram | undefined {
  if (!('columnsAt' in operator) || !Gram.suits(operator)) return undefined;
  return workspace.keep(`preconditioner for ${name}`, () => workspace.own(new Gram(operator, workspace.isLasting)));
}

/** One instance's products with a large dense matrix wait for memory, so they read less of it where they may. */
function roughened(space: HeapSpace, problems: readonly Subproblem[], { operator }: Shared): Subproblem[] | undefined {
  const [problem] = problems;
  const { roughMove, tangents, reduction, noise } = problem;
  if (problems.length > 1 || roughMove === undefined || tangents.length > 0) return undefined;
  if (!('inSingles' in operator) || operator.rows * operator.columns < rough.leastEntries) return undefined;
  space.operator = operator.inSingles(nearlyFree(problem, roughMove));
  return [{ ...problem, reduction: Math.max(reduction, rough.reduction), noise: Math.max(noise, rough.reduction) }];
}

function afterSettling(steps: Steps, then: () => void): Steps {
  return {
    advance: (count) => steps.advance(count),
    *read() {
      const { isComplete, settle } = yield* steps.read();
      return { isComplete, settle: () => [settle, then].forEach((part) => part()) };
    },
  };
}

export const DESCENT: Method<Subproblem> = {
  *onCpu(space, problems, shared) {
    const gram = gramFor(problems[0].name, shared);
    if (gram) yield* gram.refresh(problems);
    const [root, { length }] = [gram?.root, problems];
    const roughly = gram?.root && gram.plainPace > rough.mostPace ? undefined : roughened(space, problems, shared);
    const descent = new Descent(
      space,
      roughly ?? problems,
      pairsFor(shared, length, mostPairs.cpu),
      root && ((q) => space.multiply(transposed(root), space.multiply(root, q))),
    );
    const digits = (): number => -Math.log10(descent.shareLeft.toSorted()[length >> 1]) / 2;
    return afterSettling(descent, () => gram?.record(descent.steps, length, digits(), roughly ? rough.cost : 1));
  },

  onGpu(space, unit, problems, shared) {
    const scaled = problems.map((problem) => normalised(problem, unit));
    const descent = new Descent(
      space,
      scaled.map(({ problem }) => problem),
      pairsFor(shared, problems.length, mostPairs.gpu),
    );
    return afterSettling(descent, () => scaled.forEach(({ restore }) => restore()));
  },
};
