import { describe, expect, test } from 'vitest';
import { filled, minus, plus, times } from '../../../src/linalg/vector.js';
import { entropy } from '../../../src/model/atoms/entropy.js';
import { groupNorm } from '../../../src/model/atoms/group-norm.js';
import { absolute } from '../../../src/model/atoms/hinge.js';
import { linear } from '../../../src/model/atoms/linear.js';
import { squares } from '../../../src/model/atoms/squares.js';
import { Level } from '../../../src/model/level.js';
import { withParts, zeroPieces } from '../../../src/model/pieces.js';
import { Response } from '../../../src/solvers/batched/ramps.js';
import { AugmentedLagrangian } from '../../../src/solvers/proximal/shared/lagrangian.js';
import { lineSearch, SCALARS } from '../../../src/solvers/proximal/shared/line-search.js';
import { Schedule } from '../../../src/solvers/proximal/newton/schedule.js';
import { WorkingSet } from '../../../src/solvers/proximal/quasi-newton/working-set.js';
import { SETTINGS } from '../../../src/solvers/proximal/shared/settings.js';
import { Termination } from '../../../src/solvers/proximal/shared/termination.js';

const vector = (...values) => Float64Array.from(values);
const near = (values, digits = 10) => [...values].map((value) => expect.closeTo(value, digits));
const blank = zeroPieces(3);
const capOf = (atom, most, rest = {}) => ({ level: new Level(blank, [{ atom, first: 0, end: 3 }]), most, ...rest });

/** The prox of the zero function under caps is the projection onto them. */
function projected(point, caps) {
  const weights = new Float64Array(caps.length);
  const lagrangian = new AugmentedLagrangian(new Level(blank, []), caps, weights, filled(3, 1));
  lagrangian.setSteps(1);
  const isFound = lagrangian.evaluate(point, blank.cost, blank.cost);
  return { isFound, lagrangian, point: [...lagrangian.envelope.point], weights: [...weights] };
}

const ball = capOf(squares(1, 0), 0.5);
const diamond = capOf(absolute(1, 0), 3);
const length = groupNorm({ starts: Int32Array.of(0, 3), weight: vector(1), offset: filled(3, 0) }, vector(0));

describe('the projection onto caps', () => {
  test.each([
    ['leaves a point inside alone', [0.1, 0.2, 0.3], [ball], [0.1, 0.2, 0.3], [0]],
    ['scales a point onto a ball', [3, 0, 4], [ball], [0.6, 0, 0.8], [4]],
    ['reaches a ball from very far', [3e9, 0, 4e9], [ball], [0.6, 0, 0.8]],
    ['shrinks a point onto an l1 ball', [4, -3, 1], [diamond], [2, -1, 0], [2]],
    ['takes a norm by its prox', [3, 0, 4], [capOf(length, 1)], [0.6, 0, 0.8], [4]],
    ['meets two caps that cross', [4, 4, 0], [ball, capOf(linear(vector(1, 0, 0), 0, 0), 0.6)], [0.6, 0.8, 0], [4, 1]],
    ['gives a needless cap no weight', [3, 0, 4], [diamond, ball], [0.6, 0, 0.8], [0, 4]],
    ['pulls a point up to an equation', [0, 0, 0], [capOf(linear(1, 0, 0), 3, { isEquation: true })], [1, 1, 1], [-1]],
  ])('%s', (_, from, caps, to, weights) => {
    const found = projected(vector(...from), caps);
    expect(found).toMatchObject({ isFound: true, point: near(to), ...(weights && { weights: near(weights) }) });
  });

  test('fails where the caps have no point in common', () => {
    expect(projected(vector(1, 2, 3), [ball, capOf(linear(1, 0, 0), -5)]).isFound).toBe(false);
  });

  test.each([
    ['a ball', [ball]],
    ['two caps', [capOf(squares(1, 0), 2), capOf(absolute(1, 0), 2.8)]],
    ['a norm', [capOf(length, 1)]],
    ['entropy', [capOf(entropy(1, 1), 1)]],
  ])('has the Hessian that differences show, for %s', (_, caps) => {
    const [at, direction, product] = [vector(4, 2, 1.5), vector(0.3, -1, 0.5), filled(3, 0)];
    const slopeAt = (shift) => projected(plus(at, direction, shift), caps).lagrangian.envelope.slope;
    projected(at, caps).lagrangian.multiply(direction, product);
    expect([...product]).toEqual(near(times(minus(slopeAt(1e-5), slopeAt(-1e-5)), 0.5e5), 6));
  });
});

test('the ramps give the prox at any other multipliers', () => {
  const parts = { curvature: vector(0, 2, 0), weight: vector(1, 0.5, 0), kink: vector(0.5, 0, 0) };
  const pieces = withParts(blank, { ...parts, min: vector(-1, -Infinity, 0), max: vector(2, 1, Infinity) });
  const prox = { pieces, centre: vector(0.2, -0.3, 1), penalties: vector(1, 0, 4) };
  const [here, there] = [new Response(0, 3, 1), new Response(0, 3, 1)];
  here.update(prox, vector(0.1, 1, -2), 0);
  expect([...here.values]).toEqual(near([0.5, 0.25, 0.5]));
  for (const change of [-9, -1.5, -0.4, 0.7, 2, 9]) {
    there.update(prox, plus(vector(0.1, 1, -2), filled(3, change)), 0);
    const rise = ({ slope, from, to }, k) => {
      const clamped = (t) => Math.min(to[k], Math.max(from[k], t));
      return slope[k] * (clamped(change) - clamped(0));
    };
    const predicted = here.values.map((value, k) => here.ramps.reduce((sum, ramp) => sum + rise(ramp, k), value));
    expect([...predicted]).toEqual(near(there.values));
  }
});

test.each([1e-3, 1, 1e3])('the line search finds the root of a slope with a kink, from the guess %d', (guess) => {
  const probe = (length) => (length < 2 ? [length, 1] : [2 + 10 * (length - 2), 10]);
  expect(lineSearch(SCALARS, probe, 7, guess).length).toBeCloseTo(2.5, 12);
});

test('a cap leaves the working set while it is inactive, and stays longer after each return', () => {
  const set = new WorkingSet(2);
  const roundsUntilChange = () => {
    let rounds = 1;
    while (!set.update(vector(1, 0), vector(0, -1))) rounds++;
    return rounds;
  };
  const first = roundsUntilChange();
  expect(set.members).toEqual([0]);
  expect(set.update(vector(1, 0), vector(0, 0.1))).toBe(true);
  expect(set.members).toEqual([0, 1]);
  expect(roundsUntilChange()).toBeGreaterThan(first);
});

describe('the rounds', () => {
  const goals = { residual: 1e-12, error: 1e-8 };
  const at = (worst, capResidual = 0) => ({ residuals: { worst, primal: worst, dual: worst }, capResidual });
  const endingOf = (iterate, round = {}) =>
    new Termination(goals, SETTINGS.newton).after(iterate, { steps: 1, error: 0, ...round });

  test('are solved only once the residual, the error and the caps all meet their goals', () => {
    expect(endingOf(at(1e-13))).toBe('solved');
    expect(endingOf(at(1e-11))).toBeUndefined();
    expect(endingOf(at(1e-13), { error: 1e-7 })).toBeUndefined();
    expect(endingOf(at(1e-13, 1e-7))).toBeUndefined();
    expect(endingOf(at(1e-11), { enough: { residual: 1e-10, error: 1e-6 } })).toBe('solved');
    expect(endingOf(at(NaN))).toBe('stalled');
  });

  test('stall where the residual stays, and sooner on a guess', () => {
    const roundsUntilStall = (isTentative) => {
      const termination = new Termination({ ...goals, isTentative }, SETTINGS.newton);
      let steps = 1;
      while (!termination.after(at(0.1), { steps, error: 1 })) steps++;
      return steps;
    };
    expect(roundsUntilStall(true)).toBeLessThan(roundsUntilStall(false));
  });

  test('of Newton steps claim no error while the ridge may hide one, and then the rest of a geometric series', () => {
    const schedule = new Schedule(goals);
    const errors = Array.from({ length: 9 }, (_, k) => {
      const outcome = { steps: 2, residuals: { worst: 1, primal: 1 }, moved: 2 ** -k, remaining: 0 };
      return schedule.after(outcome).error;
    });
    expect([errors[0], errors[8]]).toEqual([Infinity, 2 ** -7]);
  });
});
