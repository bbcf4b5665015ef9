/** Each method's first iterates against its formulas in scalar code, and the invariants that its proof rests on. */
import { describe, expect, test } from 'vitest';
import { geometricSchedule, l1Norm, lasso, powerSchedule, smoothNorm, solve } from '../../../src/index.js';
import { bundleSteps } from '../../../src/strategies/named/bundle.js';
import { levelSetSteps } from '../../../src/strategies/named/level-set.js';
import { mngSteps } from '../../../src/strategies/named/mng.js';
import { proximalPointSteps } from '../../../src/strategies/named/proximal-point.js';
import { inner, randomSource, relativeError } from '../../solvers/least-squares/planted.js';
import * as small from './problems.js';

const { add, sub, square, clip, lower, lowerSlope, upper, upperSlope, free, boxed, stepsOf } = small;
const { ROWS, RHS, NEAR, START } = small;

const after = async (steps, problem, method, parameters) =>
  (await solve(problem, { method, parameters, maxIterations: steps })).x;
const expectSame = (found, wanted, tolerance = 1e-12) => expect(relativeError(found, wanted)).toBeLessThan(tolerance);
const shrink = (x, by) => x.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - by));
const repeat = (count, start, step) => Array.from({ length: count }).reduce((state, _, k) => step(state, k), start);

describe('projected gradient', () => {
  test('plain', async () => {
    const wanted = repeat(4, START, (x) => clip(add(x, lowerSlope(x), -0.3)));
    expectSame(await after(4, boxed, 'projected-gradient', { step: 0.3 }), wanted);
  });

  test('accelerated, with the prox of a lasso', async () => {
    const [wanted] = repeat(4, [START, START], ([x, y], k) => {
      const next = shrink(add(y, lowerSlope(y), -0.05), 0.05 * 0.2);
      return [next, add(next, sub(next, x), k / (k + 3))];
    });
    const problem = { ...free, lower: lasso(ROWS, RHS, 0.2) };
    expectSame(await after(4, problem, 'projected-gradient', { step: 0.05, accelerated: true }), wanted);
  });
});

test('solodov takes the longest step that gives the Armijo decrease', async () => {
  const parameters = { epsilon: powerSchedule(2, 0.75), step: 3, shrink: 0.4, armijo: 0.3 };
  let [x, trials] = [START, 0];
  for (let k = 0; k < 4; k++) {
    const epsilon = 2 / (1 + k) ** 0.75;
    const [value, slope] = [(z) => lower(z) + epsilon * upper(z), add(lowerSlope(x), upperSlope(x), epsilon)];
    const decreases = (z) => value(z) <= value(x) + 0.3 * inner(slope, sub(z, x));
    let step = 3;
    for (trials++; !decreases(clip(add(x, slope, -step))); trials++) step *= 0.4;
    x = clip(add(x, slope, -step));
    expectSame(await after(trials, boxed, 'solodov', parameters), x);
  }
  expect(trials).toBeGreaterThan(4);
});

describe('big-sam', () => {
  const parameters = { alpha: powerSchedule(0.9), lowerStep: 0.3, upperStep: 0.5 };
  const averaged = (x, k, prox, slope) => {
    const y = prox(add(x, lowerSlope(x), -0.3));
    return { y, x: add(y, sub(add(x, slope(x), -0.5), y), 0.9 / (1 + k)) };
  };

  test('on a set', async () => {
    const { y } = repeat(5, { x: START }, ({ x }, k) => averaged(x, k, clip, upperSlope));
    expectSame(await after(5, boxed, 'big-sam', parameters), y);
  });

  test('with a lasso below and a Moreau envelope above', async () => {
    const huberSlope = (x) => x.map((value) => Math.max(-1, Math.min(1, value / 0.4)));
    const { y } = repeat(5, { x: START }, ({ x }, k) => averaged(x, k, (z) => shrink(z, 0.3 * 0.2), huberSlope));
    const problem = { lower: lasso(ROWS, RHS, 0.2), upper: l1Norm(), start: START };
    expectSame(await after(5, problem, 'big-sam', { ...parameters, smoothing: 0.4 }), y);
  });

  test('with inertia', async () => {
    const { y } = repeat(6, { x: START, before: START }, ({ x, before }, k) => {
      const theta = Math.min(k / (k + 3), (0.5 * 0.6 ** k) / Math.sqrt(square(sub(x, before))));
      return { ...averaged(add(x, sub(x, before), theta), k, clip, upperSlope), before: x };
    });
    expectSame(await after(6, boxed, 'inertial-big-sam', { ...parameters, inertia: geometricSchedule(0.5, 0.6) }), y);
  });
});

describe('bi-sg', () => {
  const parameters = { lowerStep: 0.3, upperStep: powerSchedule(0.4, 0.85) };
  const iterates = (prox, descend) =>
    repeat(5, { x: START }, ({ x }, k) => {
      const y = prox(add(x, lowerSlope(x), -0.3));
      return { y, x: descend(y, 0.4 / (k + 1) ** 0.85) };
    });

  test('with a gradient step above', async () => {
    const { y } = iterates(clip, (at, eta) => add(at, upperSlope(at), -eta));
    expectSame(await after(5, boxed, 'bi-sg', parameters), y);
  });

  test('with a proximal step on both levels', async () => {
    const { y } = iterates((z) => shrink(z, 0.3 * 0.2), shrink);
    expectSame(await after(5, { lower: lasso(ROWS, RHS, 0.2), upper: l1Norm(), start: START }, 'bi-sg', parameters), y);
  });
});

test('r-apm is FISTA on the penalised sum', async () => {
  const [wanted] = repeat(6, [START, START, 1], ([x, y, t]) => {
    const next = clip(add(y, add(lowerSlope(y), upperSlope(y), 0.05), -0.2));
    const later = (1 + Math.sqrt(1 + 4 * t * t)) / 2;
    return [next, add(next, sub(next, x), (t - 1) / later), later];
  });
  expectSame(await after(6, boxed, 'r-apm', { eta: 0.05, step: 0.2 }), wanted);
});

test('a-irg lowers both its step and its weight', async () => {
  const wanted = repeat(5, START, (x, k) =>
    clip(add(x, add(lowerSlope(x), upperSlope(x), 0.1 / (k + 1) ** 0.25), -0.2 / Math.sqrt(k + 1))),
  );
  expectSame(await after(5, boxed, 'a-irg', { gamma: 0.2, eta: 0.1 }), wanted);
});

describe('eps-subgradient', () => {
  const parameters = { lowerStep: powerSchedule(0.3, 0.6), upperStep: powerSchedule(0.1, 1) };
  const finished = (y, k) => clip(add(y, upperSlope(y), -0.1 / (1 + k)));
  const length = (k) => 0.3 / (1 + k) ** 0.6;

  test('plain', async () => {
    const wanted = repeat(4, START, (x, k) => finished(add(x, lowerSlope(x), -length(k)), k));
    expectSame(await after(4, boxed, 'eps-subgradient', parameters), wanted);
  });

  test('incremental', async () => {
    const sweep = (x, k) => ROWS.reduce((y, row, i) => add(y, row, -length(k) * (inner(row, y) - RHS[i])), x);
    const wanted = repeat(4, START, (x, k) => finished(sweep(x, k), k));
    expectSame(await after(4, boxed, 'eps-subgradient', { ...parameters, blocks: 2 }), wanted);
  });

  test('accelerated', async () => {
    const [wanted] = repeat(4, [START, START], ([x, before], k) => {
      const y = add(x, sub(x, before), k / (k + 3));
      return [finished(add(y, lowerSlope(y), -length(k)), k), x];
    });
    expectSame(await after(4, boxed, 'eps-subgradient', { ...parameters, accelerated: true }), wanted);
  });
});

describe('mng', () => {
  /** Dykstra's alternating projections onto the half-spaces normal · z ≤ offset. */
  function nearest(point, halfSpaces) {
    const pushes = halfSpaces.map(() => 0);
    return repeat(4000, point, (z, k) => {
      const [[normal, offset], i] = [halfSpaces[k % 2], k % 2];
      const change = Math.max(-pushes[i], (inner(normal, z) - offset) / (square(normal) || 1));
      pushes[i] += change;
      return add(z, normal, -change);
    });
  }

  test.each([
    ['with no set', free, (x) => x, { lipschitz: 3 }, 3, 1],
    ['on a set', boxed, clip, { lipschitz: 3 }, 3, 4 / 3],
    ['with backtracking', free, (x) => x, { initialLipschitz: 0.5, growth: 8 }, 4, 2],
  ])('%s', (_, problem, project, parameters, lipschitz, depth) => {
    let x = NEAR;
    for (const step of stepsOf('mng', mngSteps, problem, parameters, 40).slice(0, 4)) {
      expectSame(step.x, x, 1e-9);
      const mapping = sub(x, project(add(x, lowerSlope(x), -1 / lipschitz))).map((value) => lipschitz * value);
      const cut = [mapping, inner(mapping, x) - square(mapping) / (depth * lipschitz)];
      x = nearest(NEAR, [cut, [sub(NEAR, x), inner(sub(NEAR, x), x)]]);
    }
    expect(x).not.toBe(NEAR);
  });

  const coshSum = (x) => sub(x, NEAR).reduce((total, value) => total + Math.cosh(value), 0);
  const rough = (d) => [2 * d[0] - d[1], 3 * d[1] - d[0] - d[2], 2 * d[2] - d[1]];
  test.each([
    ['a squared distance', boxed.upper, upper, upperSlope],
    [
      'a quadratic',
      smoothNorm({ near: NEAR }),
      (x) => inner(sub(x, NEAR), rough(sub(x, NEAR))) / 2,
      (x) => rough(sub(x, NEAR)),
    ],
    ['a sum of cosh', (x) => x.sub(NEAR).cosh().sum(1), coshSum, (x) => sub(x, NEAR).map(Math.sinh)],
  ])('under %s the cuts hold the solutions, and the Bregman inequality holds', (_, objective, value, slope) => {
    const steps = stepsOf('mng', mngSteps, { ...boxed, upper: objective }, {}, 300);
    const bregman = (a, b) => value(a) - value(b) - inner(slope(b), sub(a, b));
    expect(steps.length).toBeGreaterThan(10);
    steps.slice(1).forEach(({ x, cut }, k) => {
      for (const solution of [small.BOXED_ANSWER, [0.3, 0.7, 0.3]]) {
        expect(inner(cut.normal, sub(solution, x)) + cut.excess).toBeLessThan(1e-12);
      }
      const [before, centre] = [steps[k].x, steps[0].x];
      expect(bregman(x, before) + bregman(before, centre)).toBeLessThan(bregman(x, centre) + 1e-7);
    });
    expectSame(steps.at(-1).point, small.BOXED_ANSWER, 0.05);
  });
});

test('level-set minimises the upper level within the levels of its Armijo steps', () => {
  // With the lower level ½(a · x − 1)², a level set is a slab, and its point nearest to NEAR is known.
  const normal = [1, 2, 2];
  const problem = { ...free, lower: (x) => small.dot(x, normal).sub(1).square().mul(0.5) };
  const parameters = { step: 0.6, shrink: 0.25, armijo: 0.1, slack: powerSchedule(0.01, 2) };
  const steps = stepsOf('level-set', levelSetSteps, problem, parameters, 300).slice(0, 4);
  expect(steps).toHaveLength(4);
  steps.forEach(({ point, level }, k) => {
    // The step 0.6 overshoots, and 0.15 is taken.
    const miss = (inner(normal, START) - 1) * (1 - 0.15 * 9) ** (k + 1);
    expect(level).toBeCloseTo(miss ** 2 / 2 + 0.01 / (1 + k) ** 2, 12);
    expectSame(point, add(NEAR, normal, -(inner(normal, NEAR) - 1 - Math.sqrt(2 * level)) / 9), 1e-3);
  });
});

describe('proximal-point', () => {
  const parameters = { epsilon: powerSchedule(0.5), step: 2, accuracy: powerSchedule(1e-6, 2) };
  function expectCertified(problem, value, argmin) {
    const steps = stepsOf('proximal-point', proximalPointSteps, problem, parameters, 3000).slice(0, 4);
    expect(steps).toHaveLength(4);
    steps.forEach(({ point, gap }, k) => {
      const [x, epsilon] = [k ? Array.from(steps[k - 1].point) : START, 0.5 / (1 + k)];
      const objective = (z) => value(Array.from(z), epsilon) + square(sub(z, x)) / 4;
      expect(objective(point) - objective(argmin(x, epsilon))).toBeLessThan(gap + 1e-13);
      expect(gap).toBeLessThanOrEqual(1e-6 / (1 + k) ** 2);
    });
  }

  test('its gaps bound the true ones on a set', () => {
    const slope = (z, x, epsilon) => add(add(lowerSlope(z), upperSlope(z), epsilon), sub(z, x), 1 / 2);
    const argmin = (x, epsilon) => repeat(2000, x, (z) => clip(add(z, slope(z, x, epsilon), -0.2)));
    expectCertified(boxed, (z, epsilon) => lower(z) + epsilon * upper(z), argmin);
  });

  test('and at kinks', () => {
    const problem = { ...free, nonsmooth: true, lower: (x) => small.absolutes(x).mul(0.5) };
    const value = (z, epsilon) => inner(z.map(Math.sign), z) / 2 + epsilon * upper(z);
    const argmin = (x, epsilon) => shrink(add(x, NEAR, 2 * epsilon), 1).map((entry) => entry / (1 + 2 * epsilon));
    expectCertified(problem, value, argmin);
  });
});

describe('bundle', () => {
  test('a null step, and then the step to where its two cuts meet', () => {
    // |x − 1| + 0.5 · ½x² from 0: the cuts are 1 − x and, from the trial point 4, 3x − 5.
    const problem = {
      dimension: 1,
      nonsmooth: true,
      lower: (x) => small.absolutes(x.sub(1)),
      upper: (x) => small.squares(x).mul(0.5),
    };
    const parameters = { epsilon: 0.5, weight: 0.25, descent: 0.1, accuracy: 1e-3 };
    const [first, second, third] = stepsOf('bundle', bundleSteps, problem, parameters, 3);
    // At 1.5 the value is 1.0625, above the centre's 1. Its cut 1.75x − 1.5625 meets the first at 41/44.
    expect([first, second, third].map(({ isSerious }) => isSerious)).toEqual([false, false, true]);
    expect(second.point[0]).toBe(0);
    expect(third.point[0]).toBeCloseTo(41 / 44, 12);
  });

  test.each([2, 3, 8])('with at most %i elements, each stays an ε-subgradient of its level', (size) => {
    const functions = {
      lower: (x) => Math.abs(inner([1, 2, 3], x) - 6) + Math.max(0, x[2] - 1),
      upper: (x) => inner(x.map(Math.sign), x),
    };
    const written = (x) =>
      small
        .dot(x, [1, 2, 3])
        .sub(6)
        .abs()
        .add(small.dot(x, [0, 0, 1]).sub(1).relu());
    const steps = stepsOf(
      'bundle',
      bundleSteps,
      { nonsmooth: true, lower: written, upper: l1Norm(), start: START },
      { size },
      120,
    );
    const probes = randomSource(size).table(40, 3, 3);
    let worst = -Infinity;
    for (const { point, bundle } of steps) {
      for (const [level, value] of Object.entries(functions)) {
        for (const { gradient, error } of bundle.map((element) => element[level])) {
          for (const z of probes)
            worst = Math.max(worst, value(point) + inner(gradient, sub(z, point)) - error - value(z));
        }
      }
    }
    expect(worst).toBeLessThan(1e-11);
    expect(Math.max(...steps.map(({ bundle }) => bundle.length))).toBe(size);
    expect(new Set(steps.map(({ isSerious }) => isSerious)).size).toBe(2);
    const isAggregate = ({ lower }) => !Number.isInteger(lower.gradient[0]);
    if (size === 2) expect(steps.some(({ bundle }) => bundle.some(isAggregate))).toBe(true);
  });
});
