import * as tf from '@tensorflow/tfjs';
import { layer, leastSquares, nonNegative, squaredNorm } from '../../dist/src/index.js';
import { count, factor, seconds, table } from '../harness/format.mjs';
import { timeRuns } from '../harness/measure.mjs';
import { isolated } from '../harness/processes.mjs';
import { seeded } from '../problems/random.mjs';

const [ROWS, VARIABLES, FEATURES] = [10, 30, 8];
const WARM_UP = 20;
const MOST_SECONDS = 0.05;

const FORMS = {
  'named variables': (A, b) => ({
    input: 'b',
    problem: {
      variables: { x: { shape: [VARIABLES], min: 0 } },
      data: { A, b },
      lower: ({ x }, data) => data.A.dot(x).sub(data.b).square().sum(),
      upper: ({ x }) => x.square().sum(),
    },
  }),
  'built-in levels': (A, b) => ({
    input: 'rhs',
    problem: { lower: leastSquares(A, b), upper: squaredNorm(), set: nonNegative() },
  }),
};

export async function measure({ form, instances, runs }) {
  tf.enableProdMode();
  const random = seeded(0.4);
  const matrix = (rows, columns) => Array.from({ length: rows }, () => Array.from(random.normals(columns)));
  const { input, problem } = FORMS[form](matrix(ROWS, VARIABLES), matrix(1, ROWS)[0]);
  const through = layer(problem);
  const [features, wanted] = [tf.tensor(matrix(instances, FEATURES)), tf.tensor(matrix(instances, VARIABLES)).relu()];
  const [weights, optimizer] = [tf.variable(tf.tensor(matrix(FEATURES, ROWS))), tf.train.sgd(0.01)];
  const loss = () =>
    through({ [input]: features.matMul(weights) })
      .x.sub(wanted)
      .square()
      .mean();
  const train = () => optimizer.minimize(loss);
  for (let k = 0; k < WARM_UP; k++) train();
  const before = tf.memory().numTensors;
  const forward = await timeRuns({ runs: 4 * runs }, () => tf.tidy(() => void loss()));
  const step = await timeRuns({ runs: 4 * runs }, train);
  return { forward: forward.cpuSeconds, step: step.cpuSeconds, leaked: tf.memory().numTensors - before };
}

export default function layerRow({ scale, runs }) {
  const instances = Math.ceil(256 * scale);
  const all = Object.keys(FORMS).map((form) => ({
    form,
    ...isolated(import.meta.url, 'measure', { form, instances, runs }),
  }));
  const [named] = all;
  const share = ({ forward, step }) => (step - forward) / forward;
  const lines = all.map((run) => [
    run.form,
    seconds(run.forward),
    seconds(run.step),
    factor(share(run)),
    count(run.leaked),
  ]);
  return {
    title: 'Training through a layer',
    body: [
      `A linear model predicts the ${ROWS} right-hand sides of a fit in ${VARIABLES} variables, x ≥ 0, whose shortest solution ` +
        `enters the loss. One step of SGD over ${instances} instances, in CPU time, with tf.js on its own cpu backend.`,
      table(['Problem', 'Forward', 'Training step', 'Backward over forward', 'Tensors leaked'], lines),
    ],
    targets: [
      {
        target: `A training step over ${instances} instances of ${VARIABLES} variables takes under ${seconds(MOST_SECONDS)}, and leaks no tensor`,
        measured: `${seconds(named.step)}, ${count(named.leaked)} leaked`,
        isMet: named.step < MOST_SECONDS && named.leaked === 0,
      },
      {
        target: 'A backward pass costs at most one forward solve',
        measured: factor(share(named)),
        isMet: share(named) <= 1,
      },
    ],
  };
}
