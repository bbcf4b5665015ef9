import { expect, test } from 'vitest';
import { finish } from '../../../src/core/task.js';
import { linear, polyhedron, solve } from '../../../src/index.js';
import { checkProblem } from '../../../src/model/problem.js';
import { refined } from '../../../src/strategies/review/refinement.js';
import { apply, flip, inner, randomSource } from '../../solvers/least-squares/planted.js';
import { askPeer, capped, randomProgram } from './peer.js';

function peerInTwoStages({ cost, weights, region }) {
  const first = askPeer(cost, region);
  if (first.status !== 'optimal') return { status: first.status, level: 'lower' };
  const second = askPeer(weights, capped(region, cost, first.value));
  return { status: second.status, level: 'upper', lower: first.value, upper: second.value };
}

/** The least that weights · v can be within the bounds. */
const leastOf = (weights, min, max) =>
  [...weights].reduce(
    (sum, weight, k) => sum + (Math.abs(weight) < 1e-9 ? 0 : weight * (weight > 0 ? min : max)[k]),
    0,
  );

function expectInside(x, { matrix, rowMin, rowMax, min, max }, shift = (bound) => bound) {
  const [lows, highs] = [
    [...min, ...rowMin],
    [...max, ...rowMax],
  ];
  [...x, ...apply(matrix, x)].forEach((value, k) => {
    expect(value).toBeGreaterThan(shift(lows[k]) - 1e-9);
    expect(value).toBeLessThan(shift(highs[k]) + 1e-9);
  });
}

/** By duality, a lower bound on cost · x that any multipliers give. */
function dualBound(cost, y, { matrix, rowMin, rowMax, min, max }) {
  const reduced = apply(flip(matrix), y).map((sum, j) => cost[j] - sum);
  return leastOf(y, rowMin, rowMax) + leastOf(reduced, min, max);
}

test('refinement alone gives random small LPs the status that HiGHS does', () => {
  for (let seed = 0; seed < 150; seed++) {
    const program = randomProgram(randomSource(seed));
    const { cost, weights, region } = program;
    const problem = checkProblem({ lower: linear(cost), upper: linear(weights), set: polyhedron(region) });
    const found = finish(refined({ problem, instances: [0], settings: { tol: 1e-8 } }, Infinity));
    const peer = peerInTwoStages(program);
    expect([found?.status, found?.isRepaired ?? false], `seed ${seed}`).toEqual([peer.status, false]);
    if (peer.status !== 'infeasible') expectInside(found.x, region);
    if (peer.status === 'optimal') expect(inner(weights, found.x)).toBeCloseTo(peer.upper, 6);
    else expect(found.rank).toBe(Number(peer.level === 'upper'));
  }
});

test('random small LPs agree with HiGHS, and their evidence holds', async () => {
  const seen = new Set();
  for (let seed = 0; seed < 400; seed++) {
    const program = randomProgram(randomSource(seed));
    const { cost, weights, region } = program;
    const peer = peerInTwoStages(program);
    const result = await solve({ lower: linear(cost), upper: linear(weights), set: polyhedron(region) });
    const { status, x, certificate, duals } = result;
    expect(status, `seed ${seed}`).toBe(peer.status);
    seen.add(`${status} ${peer.level}`);
    if (status === 'optimal') {
      expectInside(x, region);
      expect(result.lower).toBeCloseTo(peer.lower, 7);
      expect(result.upper).toBeCloseTo(peer.upper, 6);
      expect(dualBound(cost, duals.rows, region)).toBeCloseTo(peer.lower, 7);
      continue;
    }
    expect(certificate.level, `seed ${seed}`).toBe(peer.level);
    if (status === 'infeasible') {
      expect(
        dualBound(
          cost.map(() => 0),
          certificate.rowWeights,
          region,
        ),
      ).toBeGreaterThan(1e-6);
      continue;
    }
    expectInside(x, region);
    expectInside(certificate.direction, region, (bound) => (Number.isFinite(bound) ? 0 : bound));
    expect(inner(peer.level === 'lower' ? cost : weights, certificate.direction)).toBeLessThan(-1e-6);
    if (peer.level === 'upper') expect(inner(cost, certificate.direction)).toBeCloseTo(0, 9);
  }
  expect(seen).toEqual(new Set(['optimal upper', 'unbounded upper', 'unbounded lower', 'infeasible lower']));
});
