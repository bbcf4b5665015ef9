import { prepare, solve } from '../../dist/src/index.js';
import { count, error, factor, seconds, table } from '../harness/format.mjs';
import { isRight, judgeResults, timeRuns } from '../harness/measure.mjs';
import { isolated } from '../harness/processes.mjs';
import { allocation } from '../problems/allocation.mjs';

const MOST_RATIO = 1.2;
/** A small problem is solved so often in each run, after as many to warm up. */
const REPEATS = 500;

export async function measure({ form, shape, isPrepared, runs }) {
  const problem = allocation(...shape);
  const repeats = problem.answer.length < 1000 ? REPEATS : 1;
  const prepared = isPrepared && prepare(problem[form](), { backend: 'cpu' });
  const settings = { [form === 'named' ? 'demand' : 'rhs']: problem.demand };
  const work = async () => {
    let result;
    for (let k = 0; k < repeats; k++)
      result = await (prepared ? prepared.solve(settings) : solve(problem[form](), { backend: 'cpu' }));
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
  const cases = [false, true].flatMap((isPrepared) =>
    shapes.map((shape) => {
      const [named, matrices] = ['named', 'matrices'].map((form) =>
        isolated(import.meta.url, 'measure', { form, shape, isPrepared, runs }),
      );
      return {
        size: count(shape[0] * shape[1]),
        isPrepared,
        named,
        matrices,
        ratio: named.cpuSeconds / matrices.cpuSeconds,
      };
    }),
  );
  const lines = cases.map(({ size, isPrepared, named, matrices, ratio }) => [
    size,
    isPrepared ? '`prepare`' : '`solve`',
    seconds(named.cpuSeconds),
    seconds(matrices.cpuSeconds),
    factor(ratio),
    error(named.error),
  ]);
  return {
    title: 'Named variables',
    body: [
      'Demands that are met from their cheapest sources, as evenly as the ties allow, in CPU time. A `solve` includes ' +
        'stating the problem, and so reading its functions. A prepared solve gets the demands as a setting.',
      table(['Variables', 'Call', 'Named', 'From matrices', 'Ratio', 'Error'], lines),
    ],
    targets: cases
      .filter(({ isPrepared }) => !isPrepared)
      .map(({ size, named, ratio }) => ({
        target: `With ${size} named variables, a solve takes at most ${factor(MOST_RATIO)} the time of matrices`,
        measured: factor(ratio),
        isMet: isRight(named) && ratio <= MOST_RATIO,
      })),
  };
}
