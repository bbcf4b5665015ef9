import { prepare, solve } from '../../dist/src/index.js';
import { count, error, factor, seconds, table } from '../harness/format.mjs';
import { isRight, judgeResults, timeRuns } from '../harness/measure.mjs';
import { isolated } from '../harness/processes.mjs';
import { allocation } from '../problems/allocation.mjs';

const MOST_RATIO = 1.2;
/** A small problem is solved so often in each run, after as many to warm up. */
const REPEATS = 500;

const CALLS = { same: '`solve`', fresh: '`solve`, new data each time', prepared: '`prepare`' };

export async function measure({ form, shape, call, runs }) {
  const repeats = shape[0] * shape[1] < 1000 ? REPEATS : 1;
  const problems = Array.from({ length: call === 'fresh' ? repeats : 1 }, (_, k) =>
    allocation(...shape, 0.3 + k / 1000),
  );
  const problem = problems.at(-1);
  const prepared = call === 'prepared' && prepare(problem[form](), { backend: 'cpu' });
  const settings = { [form === 'named' ? 'demand' : 'rhs']: problem.demand };
  const work = async () => {
    let result;
    for (let k = 0; k < repeats; k++)
      result = await (prepared
        ? prepared.solve(settings)
        : solve(problems[k % problems.length][form](), { backend: 'cpu' }));
    return [result];
  };
  await work();
  const run = await timeRuns({ runs }, work, (results) => judgeResults(results, [problem.answer]));
  return { ...run, seconds: run.seconds / repeats, cpuSeconds: run.cpuSeconds / repeats };
}

export default function variables({ scale, runs }) {
  const shapes = [
    [2, 5],
    [100, Math.ceil(1000 * scale)],
  ];
  const cases = Object.keys(CALLS).flatMap((call) =>
    shapes.slice(0, call === 'fresh' ? 1 : 2).map((shape) => {
      const [named, matrices] = ['named', 'matrices'].map((form) =>
        isolated(import.meta.url, 'measure', { form, shape, call, runs }),
      );
      return {
        size: count(shape[0] * shape[1]),
        call,
        named,
        matrices,
        ratio: named.cpuSeconds / matrices.cpuSeconds,
      };
    }),
  );
  const lines = cases.map(({ size, call, named, matrices, ratio }) => [
    size,
    CALLS[call],
    seconds(named.cpuSeconds),
    seconds(matrices.cpuSeconds),
    factor(ratio),
    error(named.error),
  ]);
  return {
    title: 'Named variables',
    body: [
      'Demands that are met from their cheapest sources, as evenly as the ties allow, in CPU time. A `solve` includes ' +
        'stating the problem, and so recording its functions. A small one is read again only if it or its data have changed. A prepared solve gets the demands as a setting.',
      table(['Variables', 'Call', 'Named', 'From matrices', 'Ratio', 'Error'], lines),
    ],
    targets: cases
      .filter(({ call }) => call === 'same')
      .map(({ size, named, ratio }) => ({
        target: `With ${size} named variables, a solve takes at most ${factor(MOST_RATIO)} the time of matrices`,
        measured: factor(ratio),
        isMet: isRight(named) && ratio <= MOST_RATIO,
      })),
  };
}
