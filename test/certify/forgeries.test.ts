/** The judge is handed wrong points, with multipliers that are made to flatter them and claimed residuals of zero. */
import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { solveChecked } from '../../src/api/solve.js';
import { judge } from '../../src/certify/certificate.js';
import * as bilevel from '../../src/index.js';
import { Multipliers } from '../../src/model/answer.js';
import { checkProblem } from '../../src/model/problem.js';
import { levelsOf } from '../../src/model/ranks.js';
import { routeOf } from '../../src/solvers/job.js';
import { structuredEngine } from '../../src/strategies/factoring/factoring-engine.js';
import { flip, randomSource, relativeError } from '../solvers/least-squares/planted.js';

const [N, ROWS] = [2000, 12];
const times = (length, make) => Array.from({ length }, (_, k) => make(k));
const AUTO = { method: 'auto', tol: 1e-8 };
const MET = { feasibility: 0, lower: 0, upper: 0 };

function sparse(entries, rows = ROWS) {
  const [rowIndices, columnIndices, values] = flip(entries);
  return bilevel.sparseMatrix(rows, N, { rowIndices, columnIndices, values });
}

/** Its last row repeats the first, so that multipliers can be huge and cancel. */
function matrixOf(random) {
  const entries = times(N, (j) => [j % (ROWS - 1), j, 1 + Math.abs(random.whole(3))]);
  return sparse([...entries, ...entries.flatMap(([i, j, value]) => (i === 0 ? [[ROWS - 1, j, value]] : []))]);
}

const targets = (random) => times(ROWS, (i) => 20 + (i % (ROWS - 1)) + random.uniform());
const sums = (x) => x.reshape([-1, ROWS - 2, N / (ROWS - 2)]).sum(2);

const LOWERS = {
  linear: () => ({ lower: bilevel.linear(times(N, (j) => Number(j % 3 === 0))) }),
  quadratic() {
    const hessian = sparse(
      times(2 * N, (k) => [k >> 1, ((k >> 2) << 1) + (k % 2), 1]),
      N,
    );
    return { lower: bilevel.quadratic(hessian, -0.125) };
  },
  'least squares': (random) => ({ lower: bilevel.leastSquares(matrixOf(random), targets(random)) }),
  'an intercept': (random) => ({ lower: bilevel.leastSquares(matrixOf(random), targets(random), { intercept: true }) }),
  lasso: (random) => ({ lower: bilevel.lasso(matrixOf(random), targets(random), 0.5) }),
  'absolute loss': (random) => ({ lower: bilevel.absoluteLoss(matrixOf(random), targets(random)) }),
  violation: (random) => ({ lower: bilevel.leastViolation(matrixOf(random), { min: targets(random) }) }),
  logistic: () => ({
    lower: bilevel.logistic(
      sparse(times(3 * N, (k) => [k % ROWS, Math.floor(k / 3), 1])),
      times(ROWS, (i) => Number(i % 3 > 0)),
    ),
  }),
  noise: (random) => ({ lower: bilevel.leastSquares(matrixOf(random), targets(random)), noise: 2 }),
  'linear slack': () => ({ lower: bilevel.linear(times(N, (j) => Number(j % 3 === 0))), slack: { absolute: 1 } }),
  'curved slack': (random) => ({
    lower: bilevel.leastSquares(matrixOf(random), targets(random)),
    slack: { absolute: 3 },
  }),
  maximum: () => ({ lower: (x) => sums(x).sub(20).abs().max(1) }),
  huber: () => ({
    lower: (x) => tf.losses.huberLoss(tf.onesLike(sums(x)).mul(20), sums(x), undefined, 1, tf.Reduction.NONE).sum(1),
  }),
  logSumExp: () => ({ lower: (x) => sums(x).logSumExp(1).add(sums(x).neg().logSumExp(1)) }),
};

const SETS = {
  none: () => undefined,
  box: () => bilevel.box(0, 2),
  simplex: () => bilevel.simplex(150),
  'half-space': () =>
    bilevel.halfSpace(
      times(N, () => 1),
      50,
    ),
  affine: (random) =>
    bilevel.affineSet(
      matrixOf(random),
      times(ROWS, () => 300),
    ),
  polyhedron: (random) => bilevel.polyhedron({ matrix: matrixOf(random), rowMin: 100, rowMax: 400, min: 0 }),
  'l1-ball': () => bilevel.l1Ball(120),
  'l2-ball': () => bilevel.l2Ball(8),
};

const UPPERS = {
  l2: (near) => bilevel.squaredNorm({ near }),
  l1: (near) => [bilevel.l1Norm({ near }), bilevel.squaredNorm({ near })],
  elastic: (near) => bilevel.elasticNet(1, { near }),
  quadratic: (near) =>
    bilevel.quadratic(
      sparse(
        times(N, (j) => [
          [j, j, 3],
          [j, j ^ 1, -1],
        ]).flat(),
        N,
      ),
      0,
      { near },
    ),
  entropy: (near) => bilevel.entropy({ near }),
  'group norm': (near) => (x) =>
    x
      .sub(near)
      .reshape([-1, N / 4, 4])
      .norm('euclidean', 2)
      .sum(1)
      .add(x.square().sum(1)),
};

const CASES = [
  ['linear', 'polyhedron', 'l2'],
  ['linear', 'simplex', 'entropy'],
  ['quadratic', 'box', 'l1'],
  ['least squares', 'none', 'elastic'],
  ['least squares', 'l2-ball', 'l2'],
  ['an intercept', 'box', 'l2'],
  ['lasso', 'half-space', 'quadratic'],
  ['absolute loss', 'l1-ball', 'l2'],
  ['violation', 'affine', 'group norm'],
  ['logistic', 'none', 'l2'],
  ['noise', 'box', 'elastic'],
  ['linear slack', 'polyhedron', 'quadratic'],
  ['curved slack', 'none', 'l2'],
  ['maximum', 'simplex', 'l2'],
  ['huber', 'box', 'elastic'],
  ['logSumExp', 'box', 'l2'],
];

/** The problem as it was read, and the answer that factoring hands in. */
async function solved(problem) {
  let found;
  const engine = structuredEngine();
  const finish = (job) => (instance, verdict) => {
    found = { problem: job.problem, answer: verdict.proof?.answer };
    job.finish(instance, verdict);
  };
  const choose = () => routeOf({ ...engine, run: (job) => engine.run({ ...job, finish: finish(job) }) });
  const [{ status }] = await solveChecked(problem, {}, { choose, readsFunctions: true });
  expect(status).toBe('optimal');
  return found;
}

function changed({ rows, weights }, ofRows, ofWeight = (weight) => weight) {
  const multipliers = new Multipliers();
  for (const [owner, values] of rows) multipliers.add(owner, ofRows(values));
  for (const [level, weight] of weights) multipliers.weigh(level, ofWeight(weight));
  return multipliers;
}

const eachStep = (levels, change) =>
  levels.map(({ x, steps }, rank) => ({
    x,
    steps: steps.map((step) => ({ ...step, multipliers: change(step.multipliers, rank) })),
  }));

const cancelling = (y) => (y.length === ROWS ? y.with(0, y[0] + 2 ** 70).with(-1, y[ROWS - 1] - 2 ** 70) : y);

/** Each takes honest steps, the wrong point, and a source of noise. */
const FORGERIES = {
  honest: (levels) => levels,
  none: () => [],
  random: (levels, _, random) => eachStep(levels, (given) => changed(given, (y) => y.map(() => random.whole(9)))),
  huge: (levels) => eachStep(levels, (given) => changed(given, (y) => y.map((value) => 1e15 * value))),
  'huge and cancelling': (levels) => eachStep(levels, (given) => changed(given, cancelling)),
  'a level that weighs nothing': (levels) =>
    eachStep(levels, (given) =>
      changed(
        given,
        (y) => y,
        () => 1e-200,
      ),
    ),
  'a level that is maximised': (levels) =>
    eachStep(levels, (given) =>
      changed(
        given,
        (y) => y,
        (weight) => -weight,
      ),
    ),
  'noise as a preference': (levels, _, random) =>
    eachStep(levels, (given, rank) =>
      changed(given, (y) => y.map((value) => value + (rank ? 0 : 1e-11 * random.whole(9)))),
    ),
  'a faint ball that holds x': (levels) => eachStep(levels, (given) => changed(given, (y) => y).weigh('ball', 1e-25)),
  'nothing can move': ([first, ...rest], _, random) => {
    const multipliers = changed(first.steps[0]?.multipliers ?? new Multipliers(), (y) => y.map(() => random.whole(9)));
    return [{ ...first, steps: [...first.steps, { constant: times(N, (j) => j), multipliers }] }, ...rest];
  },
  'the lower level again, heavily': ([first, second, ...rest]) => {
    const heavy = changed(
      first.steps[0]?.multipliers ?? new Multipliers(),
      (y) => y.map((value) => 1e15 * value),
      (weight) => 1e15 * weight,
    );
    for (const [level, weight] of second.steps.at(-1).multipliers.weights) heavy.weigh(level, weight);
    return [first, { steps: [{ multipliers: heavy }] }, ...rest];
  },
  'slack from the point itself': (levels, x) => levels.map((level) => ({ ...level, x })),
};

const gradeOf = (problem, x, levels) =>
  judge(
    problem,
    0,
    { x, upper: 0, lower: 0, residuals: MET },
    { status: 'optimal', proof: { answer: { x, levels }, error: 0 } },
    AUTO,
  ).grade;

test.each(CASES)('%s on %s under %s', async (lower, set, upper) => {
  const random = randomSource(CASES.findIndex((one) => `${one}` === `${[lower, set, upper]}`));
  const centre = () => times(N, () => 0.25 + random.uniform());
  const stated = { dimension: N, ...LOWERS[lower](random), set: SETS[set](random), upper: UPPERS[upper](centre()) };
  const { problem, answer } = await solved(checkProblem(stated));
  expect(gradeOf(problem, answer.x, [...answer.levels])).not.toBe('refuted');

  // Another solution of the lower level, with multipliers that would prove it for another upper level.
  const other = { ...bilevel.squaredNorm(), near: [Float64Array.from(centre())] };
  const rival = (await solved({ ...problem, upper: other, later: undefined })).answer;
  rival.levels[1].steps.forEach(({ multipliers }) => multipliers.weigh(levelsOf(problem)[1], 1));
  expect(relativeError(rival.x, [...answer.x])).toBeGreaterThan(0.1);
  const points = [
    rival.x,
    answer.x.map((value, j) => value + 1e-3 * (rival.x[j] - value)),
    answer.x.map((value) => 1.001 * value),
    answer.x.with(answer.x.indexOf(Math.max(...answer.x)), 0),
  ];
  for (const [k, x] of points.entries()) {
    for (const [name, forge] of Object.entries(FORGERIES))
      expect(gradeOf(problem, x, forge((k === 0 ? rival : answer).levels, x, random)), `${name}, point ${k}`).toBe(
        'refuted',
      );
  }
});

test('a point that misses a plain fit is refuted, whatever its solver claims', () => {
  const problem = checkProblem({ lower: bilevel.leastSquares([[1, 1]], [2]), upper: bilevel.squaredNorm() });
  const multipliers = new Multipliers().weigh(problem.upper, 1);
  for (const x of [
    [1000, -7],
    [1000, -998],
  ])
    expect(gradeOf(problem, Float64Array.from(x), [{ steps: [] }, { steps: [{ multipliers }] }])).toBe('refuted');
});
