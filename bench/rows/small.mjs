import { box, denseMatrix, leastSquares, solve, solveBatch, solveSync, squaredNorm } from '../../dist/src/index.js';
import { concatenate } from '../../dist/src/linalg/vector.js';
import { saveArrays } from '../harness/arrays.mjs';
import { count as counted, error, factor, megabytes, seconds, table } from '../harness/format.mjs';
import { isRight, judgeResults, median, timeRuns } from '../harness/measure.mjs';
import { hasScipy, isolated, scipy } from '../harness/processes.mjs';
import { seeded } from '../problems/random.mjs';
import { broadBands, driftingTasks, mixtures, overlappingPeaks } from '../problems/small.mjs';

const upper = squaredNorm();
const BATCHES = {
  'Noisy mixtures of spectra, x ≥ 0': { make: mixtures, rows: 160, columns: 480, count: 2000, peer: 'nnls' },
  'Exact fits on broad bands, x ≥ 0': { make: broadBands, rows: 7, columns: 480, count: 2000 },
  'Peaks in a box, a matrix each': {
    make: overlappingPeaks,
    rows: 7,
    columns: 28,
    count: 20_000,
    max: 1,
    peer: 'daqp',
  },
  'Tiny fits, x ≥ 0': { make: broadBands, rows: 1, columns: 3, count: 10_000 },
  'Ten times as many': { make: broadBands, rows: 1, columns: 3, count: 100_000 },
};
const TASK_ROWS = 4;
const LOOPS = {
  'Four ranked tasks and a norm, by `solveSync`': { rows: 4 * TASK_ROWS, columns: 32, count: 1000, isSync: true },
  'One task and a norm, by `solve`': { rows: 1, columns: 3, count: 1000 },
};
const PEERS = { nnls: ['SciPy `nnls`', 'numpy'], daqp: ['DAQP', 'daqp'] };

export async function measureBatch({ name, count, runs, backend, scratch }) {
  const { make, max = Infinity, ...shape } = BATCHES[name];
  const instances = make(seeded(1), { ...shape, count });
  const [matrices, sides] = [[...new Set(instances.map(({ matrix }) => matrix))], instances.map(({ rhs }) => rhs)];
  const work = () => solveBatch({ lower: leastSquares(matrices, sides), upper, set: box(0, max) }, { backend });
  return timeRuns({ runs }, work, (results) => {
    const answers = instances.map(({ answer }, k) => answer ?? results[k].x);
    const values = concatenate(matrices.map((matrix) => matrix.values));
    saveArrays(scratch, { values, rhs: concatenate(sides), answers: concatenate(answers) });
    return { ...judgeResults(results, answers), ...(!instances[0].answer && { error: NaN }) };
  });
}

export async function measureLoop({ name }) {
  const { isSync, ...shape } = LOOPS[name];
  const ticks = driftingTasks(seeded(1), shape);
  const [results, times] = [[], []];
  for (const { matrix, rhs } of ticks) {
    const began = performance.now();
    const tasks = [];
    for (let first = 0; first < shape.rows; first += TASK_ROWS) {
      const end = Math.min(shape.rows, first + TASK_ROWS);
      const values = matrix.values.subarray(first * shape.columns, end * shape.columns);
      tasks.push(leastSquares(denseMatrix(end - first, shape.columns, values), rhs.subarray(first, end)));
    }
    const problem = { lower: tasks[0], upper: [...tasks.slice(1), upper], set: box(-1, 1), start: results.at(-1)?.x };
    results.push(isSync ? solveSync(problem) : await solve(problem));
    times.push((performance.now() - began) / 1000);
  }
  const answers = ticks.map(({ answer }) => answer);
  return { seconds: median(times), ...judgeResults(results, answers) };
}

export default function smallRow({ scale, peers, ...settings }) {
  const batches = Object.entries(BATCHES).map(([name, { rows, columns, peer, count: full }]) => {
    const count = Math.ceil(scale * full);
    const ours = isolated(import.meta.url, 'measureBatch', { ...settings, name, count });
    const theirs = peers && peer && hasScipy(PEERS[peer][1]) ? scipy(peer, { ...settings, rows, columns }) : undefined;
    // Where no answer was planted, the peer measures its distance from ours.
    ours.error ??= theirs?.error;
    return { name, size: `${counted(count)} of ${rows} × ${columns}`, ours, theirs, peer: theirs && PEERS[peer][0] };
  });
  const loops = Object.entries(LOOPS).map(([name, { rows, columns }]) => {
    const run = isolated(import.meta.url, 'measureLoop', { name });
    return [name, `${rows} × ${columns}`, seconds(run.seconds), error(run.error), run.status];
  });
  return {
    title: 'Small dense problems',
    body: [
      'Batches of fits under `squaredNorm`, on nearly dependent columns. The peers take the instances in a loop, on one ' +
        'thread, and DAQP is told that the fit is exact. The mixtures have no planted answer, so their error is the ' +
        'distance from the peer’s.',
      table(
        ['Batch', 'Size', 'Time', 'Peak memory', 'Error', 'Status', 'Peer', 'Its time', 'Its error'],
        batches.map(({ name, size, ours, theirs, peer = '–' }) => [
          ...[name, size, seconds(ours.seconds), megabytes(ours.peakBytes), error(ours.error), ours.status],
          ...[peer, seconds(theirs?.seconds), error(theirs?.error)],
        ]),
      ),
      'A control loop in a box, with new matrices at each of 1,000 ticks and the last point as its start. The time is ' +
        'the median tick, with stating the problem.',
      table(['Loop', 'Size', 'A tick', 'Error', 'Status'], loops),
    ],
    targets: batches.flatMap(({ name, ours, theirs }) => {
      const ratio = ours.seconds / theirs?.seconds;
      const target = `${name}: half the peer’s time`;
      return theirs ? { target, measured: factor(ratio), isMet: isRight(ours) && ratio <= 0.5 } : [];
    }),
  };
}
