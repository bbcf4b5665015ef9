import { solveBatch } from '../../dist/src/index.js';
import { count, error, factor, seconds, table } from '../harness/format.mjs';
import { relativeError, timeRuns } from '../harness/measure.mjs';
import { isolated } from '../harness/processes.mjs';
import { hasNative, NATIVE, timeNative } from '../peers/native.mjs';
import { supplyProblem } from '../problems/supply.mjs';
import { transportProblem } from '../problems/transport.mjs';

const LIMIT_SECONDS = 120;
/** Clarabel's points are about this accurate. */
const SAME = 1e-4;

const MODELS = {
  'A supply plan': (scale) => supplyProblem({ periods: Math.ceil(3000 * scale), regions: 5 }),
  'A shorter one under 40 demands': (scale) =>
    supplyProblem({ periods: Math.ceil(120 * scale), regions: 5, demands: 40 }),
  'A tiny one under 1,000 demands': (scale) =>
    supplyProblem({ periods: 5, regions: 3, demands: Math.ceil(1000 * scale) }),
  'A transport plan': (scale) => transportProblem(Math.ceil(300 * scale)),
};

export function ours({ name, scale, backend, runs }) {
  const problem = MODELS[name](scale);
  return timeRuns(
    { runs },
    () => solveBatch(problem, { backend }),
    (results) => ({
      status: results.find(({ status }) => status !== 'optimal')?.status ?? 'optimal',
      variables: results[0].x.length,
      x: results.flatMap(({ x }) => [...x]),
    }),
  );
}

export default function native(settings) {
  const hasPeer = settings.peers && hasNative();
  if (settings.peers && !hasPeer) return { skipped: 'it needs a Python with scipy, highspy and clarabel.' };
  const models = Object.entries(MODELS).map(([name, problemAt]) => {
    const own = isolated(import.meta.url, 'ours', { ...settings, name }, { limit: LIMIT_SECONDS });
    const other = hasPeer ? timeNative(problemAt(settings.scale), settings, LIMIT_SECONDS) : {};
    const apart = own.x && other.x ? relativeError(other.x, own.x) : NaN;
    return { name, own, other, apart, ratio: own.seconds / other.seconds };
  });
  const cells = (run) => [seconds(run.seconds), run.failure ?? run.status ?? '–'];
  return {
    title: 'Minimum-norm LPs, beside native solvers',
    body: [
      'Native HiGHS solves each LP from the last basis, and Clarabel finds the shortest point of its optimal face. A ' +
        'ratio above 1 is a model on which we are slower.',
      table(
        ['Model', 'Variables', 'Our time', 'Status', NATIVE, 'Status', 'Ratio', 'Difference'],
        models.map(({ name, own, other, apart, ratio }) => [
          name,
          count(own.variables),
          ...cells(own),
          ...cells(other),
          factor(ratio),
          error(apart),
        ]),
      ),
    ],
    targets: models.map(({ name, own, apart, ratio }) => ({
      target: `${name}: no slower than ${NATIVE}`,
      measured: factor(ratio),
      isMet: hasPeer ? own.status === 'optimal' && apart <= SAME && ratio <= 1 : undefined,
    })),
  };
}
