/** Sets a descent up for its device. */
import { transposed } from '../../../device/resident.js';
import { clamp } from '../../../linalg/vector.js';
import type { Method, Shared, Steps } from '../../batched/routine.js';
import { SETTINGS } from '../shared/settings.js';
import { Descent } from './descent.js';
import { Gram } from './gram.js';
import { normalised, type Subproblem } from './subproblem.js';

const { mostPairs, entriesPerPair } = SETTINGS.quasiNewton;

function pairsFor({ operator, entries }: Shared, count: number, most: number): number {
  const each = count > entriesPerPair.few ? entriesPerPair.shared : entriesPerPair.alone;
  return clamp(Math.round(entries / operator.rows / each), 1, most);
}

function gramFor(name: string, { operator, workspace }: Shared): Gram | undefined {
  if (!('columnsAt' in operator) || !Gram.suits(operator)) return undefined;
  return workspace.keep(`preconditioner for ${name}`, () => workspace.own(new Gram(operator, workspace.isLasting)));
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
    const descent = new Descent(
      space,
      problems,
      pairsFor(shared, length, mostPairs.cpu),
      root && ((q) => space.multiply(transposed(root), space.multiply(root, q))),
    );
    return afterSettling(descent, () =>
      gram?.record(descent.steps, length, -Math.log10(descent.shareLeft.toSorted()[length >> 1]) / 2),
    );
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
