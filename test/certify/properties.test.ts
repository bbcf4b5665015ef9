import { describe, expect, test } from 'vitest';
import { judge } from '../../src/certify/certificate.js';
import * as bilevel from '../../src/index.js';
import { Multipliers } from '../../src/model/answer.js';
import { valueAt } from '../../src/model/evaluate.js';
import { checkProblem } from '../../src/model/problem.js';
import { refined } from '../../src/strategies/review/refinement.js';
import { apply, flip, randomSource } from '../solvers/least-squares/planted.js';
import { LOWER_LEVELS, missOf, plantProblem, SETS } from '../strategies/factoring/planted.js';

const { linear, polyhedron, quadratic, solve, squaredNorm, verify } = bilevel;
const UPPERS = ['l2', 'elastic', 'l1', 'linear', 'quadratic'];
const AUTO = { method: 'auto', tol: 1e-9 };
const MET = { feasibility: 0, lower: 0, upper: 0 };
const seeds = (count) => [...Array(count).keys()];

function finished(task) {
  for (let next = task.next(); ; next = task.next()) if (next.done) return next.value;
}

/** Each leaves the planted answer as it is. */
const SCALINGS = {
  'rows of any size'({ problem, data }, random) {
    const factors = data.matrix.map(() => 2 ** random.whole(35));
    const [rowMin, rowMax] = [data.rowMin, data.rowMax].map((bounds) => bounds.map((bound, i) => bound * factors[i]));
    const matrix = data.matrix.map((row, i) => row.map((entry) => entry * factors[i]));
    return { ...problem, set: polyhedron({ ...data, matrix, rowMin, rowMax }) };
  },
  'a distant centre'({ problem, x }) {
    const near = x.map((value, j) => value + (problem.upper.near[0][j] - value) * 2 ** 34);
    return { ...problem, upper: squaredNorm({ near }) };
  },
  'bounds of 1e18 for none'({ problem, data }) {
    const [min, max] = [
      data.min.map((bound) => Math.max(bound, -1e18)),
      data.max.map((bound) => Math.min(bound, 1e18)),
    ];
    return { ...problem, set: polyhedron({ ...data, min, max }) };
  },
  'a huge cost on an equation'({ problem, data }) {
    const row = data.matrix.find((_, i) => data.rowMin[i] === data.rowMax[i]);
    const lower = {
      ...problem.lower,
      cost: [problem.lower.cost[0].map((cost, j) => cost + 2 ** 40 * (row?.[j] ?? 0))],
    };
    return { ...problem, lower };
  },
  'tenths, which doubles round'({ problem, data }) {
    const [rowMin, rowMax] = [data.rowMin, data.rowMax].map((bounds) => bounds.map((bound) => bound * 0.1));
    const matrix = data.matrix.map((row) => row.map((entry) => entry * 0.1));
    return { ...problem, set: polyhedron({ ...data, matrix, rowMin, rowMax }) };
  },
};

test.each(Object.keys(SCALINGS))('the planted answer survives %s', async (name) => {
  for (const seed of seeds(60)) {
    const random = randomSource(seed);
    const planted = plantProblem(random, 4 + (seed % 12), 'polyhedron', seed % 2 ? 'linear' : 'quadratic', 'l2');
    const result = await solve(SCALINGS[name](planted, random));
    expect(result.status, `seed ${seed}`).toBe('optimal');
    expect(missOf(planted, result), `seed ${seed}`).toBeLessThan(1e-8);
  }
});

const REFINABLE = Object.keys(LOWER_LEVELS).filter((lower) => lower !== 'logistic');

test.each(REFINABLE)('refinement alone solves a %s lower level', (lower) => {
  for (const set of Object.keys(SETS).filter((name) => name !== 'l2-ball')) {
    for (const [seed, upper] of UPPERS.entries()) {
      const planted = plantProblem(randomSource(seed), 9, set, lower, upper);
      const problem = checkProblem(planted.problem);
      const { status, x } = finished(refined({ instances: [0], settings: AUTO }, Infinity, problem)) ?? {};
      expect(status, `${set}, ${upper}`).toBe('optimal');
      expect(missOf(planted, { x, upper: valueAt(problem.upper, x, 0) }), `${set}, ${upper}`).toBeLessThan(1e-9);
    }
  }
});

describe('a point 1e-4 from the answer', () => {
  const moved = (x, random) => {
    const direction = x.map(() => random.uniform() - 0.5);
    const length = (1e-4 * Math.hypot(...x)) / Math.hypot(...direction);
    return Float64Array.from(x, (value, j) => value + length * direction[j]);
  };

  test('is refuted, although its solver reports no residual', () => {
    for (const seed of seeds(100)) {
      const random = randomSource(seed);
      const [matrix, y] = [random.table(3, 10), random.vector(3).with(0, 1)];
      const answer = apply(flip(matrix), y).map((value) => Math.max(0, value));
      const totals = apply(matrix, answer);
      const set = polyhedron({ matrix, rowMin: totals, rowMax: totals, min: 0 });
      const problem = checkProblem({ lower: linear(0), upper: squaredNorm(), set });
      const multipliers = new Multipliers().add('set', Float64Array.from(y)).weigh(problem.upper, 1);
      const gradeOf = (x) => {
        const proof = { answer: { x, levels: [{ steps: [] }, { steps: [{ multipliers }] }] } };
        return judge(problem, 0, { x, residuals: MET }, { status: 'optimal', proof }, AUTO).grade;
      };
      expect(gradeOf(Float64Array.from(answer))).not.toBe('refuted');
      expect(gradeOf(moved(answer, random)), `seed ${seed}`).toBe('refuted');
    }
  });

  test.each(Object.keys(SCALINGS))('is refused by verify under %s', async (name) => {
    for (const seed of seeds(15)) {
      const random = randomSource(seed);
      const planted = plantProblem(random, 8, 'polyhedron', seed % 2 ? 'linear' : 'quadratic', 'l2');
      const problem = SCALINGS[name](planted, random);
      expect((await verify(problem, planted.x)).status, `seed ${seed}`).toBe('optimal');
      expect((await verify(problem, moved(planted.x, random))).status, `seed ${seed}`).toBe('not-optimal');
    }
  });
});

describe('a ray', () => {
  const gradeOf = (problem, direction) => {
    const certificate = { level: 'lower', direction: Float64Array.from(direction) };
    return judge(checkProblem({ ...problem, upper: squaredNorm() }), 0, {}, { status: 'unbounded', certificate }, AUTO)
      .grade;
  };
  const under = (row) => ({ lower: linear([-1, 0]), set: polyhedron({ matrix: [[1, -1], row], rowMax: [0, 5] }) });

  test('must hold in each row at that row’s own scale', () => {
    expect(gradeOf(under([-1e-20, 0]), [1, 1])).toBe('proved');
    expect(gradeOf(under([1e-20, 0]), [1, 1])).toBe('refuted');
  });

  test('must meet no curvature, however small', () => {
    const bent = (curvature) => ({ lower: quadratic([[curvature]], [-1]) });
    expect(gradeOf(bent(0), [1])).toBe('proved');
    expect(gradeOf(bent(1e-30), [1])).toBe('refuted');
    expect(gradeOf(bent(0), [-1])).toBe('refuted');
  });
});

test('row weights prove infeasibility only if they contradict the bounds', () => {
  const gradeOf = (max) => {
    const set = polyhedron({ matrix: [[1, 1e-12]], rowMin: 3, max: [2, max] });
    const verdict = { status: 'infeasible', certificate: { level: 'lower', rowWeights: Float64Array.of(1) } };
    return judge(checkProblem({ lower: linear(1), upper: squaredNorm(), set }), 0, {}, verdict, AUTO).grade;
  };
  expect([1e11, 1e13, Infinity].map(gradeOf)).toEqual(['proved', 'refuted', 'refuted']);
});
