/** One use of each feature, on a small and a large input. It also runs in a browser, so it knows nothing of Node. */
import * as bilevel from '../../dist/src/index.js';
import { multiply } from '../../dist/src/linalg/products.js';
import { seeded } from './random.mjs';
import { supplyProblem } from './supply.mjs';

const { constant, leastSquares, nonNegative, squaredNorm } = bilevel;

export const SIZES = {
  small: { rows: 20, columns: 60, periods: 8, regions: 3 },
  large: { rows: 200, columns: 1000, periods: 100, regions: 4 },
};
export const LIMIT_SECONDS = 20;
const NOISE = 0.05;

/** A wide table whose neighbouring columns are alike, as spectra are, and a supply plan. */
export function inputsOf(size) {
  const [random, { rows, columns }] = [seeded(11), size];
  const values = random.normals(rows * columns);
  for (let k = 0; k < values.length; k++) if (k % columns > 0) values[k] = 0.8 * values[k - 1] + 0.6 * values[k];
  const A = bilevel.denseMatrix(rows, columns, values);
  const weights = random.normals(columns).map((value) => Math.max(0, value - 0.5));
  const noise = random.normals(rows);
  const b = multiply(A, weights).map((value, i) => value + NOISE * noise[i]);
  const rowsOfA = Array.from({ length: rows }, (_, i) => values.subarray(i * columns, (i + 1) * columns));
  const transposed = Array.from({ length: columns }, (_, j) => rowsOfA.map((row) => row[j]));
  return { A, b, transposed, labels: b.map(Math.sign), near: random.normals(columns), plan: supplyProblem(size) };
}

const fit = ({ A, b }, changes) => ({
  lower: leastSquares(A, b),
  upper: squaredNorm(),
  set: nonNegative(),
  ...changes,
});
const solving = (problemOf) => (inputs, options) => bilevel.solve(problemOf(inputs), options);
const changed = (changesOf) => solving((inputs) => fit(inputs, changesOf(inputs)));

/** A level in tf.js, from the function that gives x its residuals. */
const spelled = (changesOf) =>
  changed((inputs) => {
    const [columns, targets] = [constant(inputs.transposed), constant(inputs.b)];
    return { dimension: inputs.A.columns, ...changesOf((x) => x.matMul(columns).sub(targets), inputs) };
  });

const FIT = ['A.mtx', '--rhs', 'b.csv'];
const NONNEG = [...FIT, '--set', 'nonneg'];
const solveFit = (...flags) => ['solve', ...FIT, ...flags];
const solveNonneg = (...flags) => ['solve', ...NONNEG, ...flags];

/** `command` is the same job for `bilevel`, where it has one without a module. */
export const FEATURES = {
  'Least squares': { run: changed(() => ({ set: undefined })), command: solveFit() },
  'x ≥ 0': { run: changed(() => ({})), command: solveNonneg() },
  'A box': { run: changed(() => ({ set: bilevel.box(0, 0.4) })), command: solveFit('--set', 'box:0,0.4') },
  'A simplex': { run: changed(() => ({ set: bilevel.simplex() })), command: solveFit('--set', 'simplex') },
  'An ℓ1 ball': { run: changed(() => ({ set: bilevel.l1Ball(5) })), command: solveFit('--set', 'l1-ball:5') },
  'An ℓ2 ball': { run: changed(() => ({ set: bilevel.l2Ball(1) })), command: solveFit('--set', 'l2-ball:1') },
  'A half-space': { run: changed(({ near }) => ({ set: bilevel.halfSpace(near, -9) })) },
  Lasso: { run: changed(({ A, b }) => ({ lower: bilevel.lasso(A, b, 2), set: undefined })) },
  'Absolute loss': {
    run: changed(({ A, b }) => ({ lower: bilevel.absoluteLoss(A, b) })),
    command: solveNonneg('--loss', 'absolute'),
  },
  'Logistic loss': {
    run: changed(({ A, labels }) => ({ lower: bilevel.logistic(A, labels), set: bilevel.l2Ball(1) })),
    command: ['solve', 'A.mtx', '--rhs', 'labels.csv', '--loss', 'logistic', '--set', 'l2-ball:1'],
  },
  'Least violation': { run: changed(({ A, b }) => ({ lower: bilevel.leastViolation(A, { max: b }) })) },
  'Least ℓ1': { run: changed(() => ({ upper: bilevel.l1Norm() })), command: solveNonneg('--upper', 'l1') },
  'Elastic net': {
    run: changed(() => ({ upper: bilevel.elasticNet(1) })),
    command: solveNonneg('--upper', 'elastic:1'),
  },
  Smoothest: { run: changed(() => ({ upper: bilevel.smoothNorm() })), command: solveNonneg('--upper', 'smooth') },
  Entropy: { run: changed(() => ({ upper: bilevel.entropy() })), command: solveNonneg('--upper', 'entropy') },
  'Three levels': {
    run: changed(() => ({ upper: [bilevel.l1Norm(), squaredNorm()] })),
    command: solveNonneg('--upper', 'l1', '--then', 'l2'),
  },
  Noise: { run: changed(() => ({ noise: NOISE })), command: solveNonneg('--noise', `${NOISE}`) },
  'An LP': { run: solving(({ plan }) => plan), command: ['solve', 'plan.lp'] },
  'An LP with slack': {
    run: solving(({ plan }) => ({ ...plan, slack: { relative: 0.01 } })),
    command: ['solve', 'plan.lp', '--slack', '1%'],
  },
  'An LP’s vertex': {
    run: ({ plan }, options) => bilevel.solve({ ...plan, upper: bilevel.l1Norm() }, { ...options, vertex: true }),
    command: ['solve', 'plan.lp', '--upper', 'l1', '--vertex'],
  },
  '`ranges`': { run: ({ plan }, options) => bilevel.ranges(plan, options), command: ['ranges', 'plan.lp'] },
  '`distance`': {
    run: (inputs, options) => bilevel.distance(fit(inputs), inputs.near, options),
    command: ['distance', ...NONNEG, '--point', 'near.csv'],
  },
  '`solve` and `verify`': {
    run: async (inputs, options) => bilevel.verify(fit(inputs), (await bilevel.solve(fit(inputs), options)).x, options),
  },
  '`prepare`, 10 solves': {
    async run(inputs, options) {
      const [prepared, results] = [bilevel.prepare(fit(inputs), options), []];
      for (let k = 0; k < 10; k++)
        results.push(await prepared.solve({ rhs: inputs.b.map((b, i) => b + 0.01 * Math.sin(i * k)) }));
      prepared.dispose();
      return results.find(({ status }) => status !== 'optimal') ?? results[0];
    },
  },
  'tf.js squares': { run: spelled((residuals) => ({ lower: (x) => residuals(x).square().sum(1) })) },
  'tf.js absolute loss': { run: spelled((residuals) => ({ lower: (x) => residuals(x).abs().sum(1) })) },
  'tf.js least maximum': { run: spelled(() => ({ upper: (x) => x.abs().max(1) })) },
  'tf.js constraint': { run: spelled(() => ({ constraints: [(x) => x.norm(2, 1).sub(1)] })) },
  'tf.js opaque upper level': {
    run: spelled(() => ({ upper: (x) => x.square().sum(1).add(1).sqrt().add(x.square().sum(1).div(50).exp()) })),
  },
};

/** The second of two runs, so that loading and compiling do not count. A slow one is not repeated. */
export async function timeFeature(name, size) {
  const inputs = inputsOf(SIZES[size]);
  for (let isFirst = true; ; isFirst = false) {
    const start = performance.now();
    const { status } = await FEATURES[name].run(inputs, { timeLimit: LIMIT_SECONDS });
    const seconds = (performance.now() - start) / 1000;
    if (!isFirst || seconds > 3) return { status, seconds };
  }
}
