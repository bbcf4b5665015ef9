import { expect, test } from 'vitest';
import { judgeActiveSet, placesIn } from '../../../kernels/wasm/active-set.js';
import { leastSquares, linear, nonNegative, polyhedron, squaredNorm } from '../../../src/index.js';
import { checkProblem } from '../../../src/model/problem.js';
import { Sources } from '../../../src/solvers/dense/sources.js';

/** With one row, and its multiplier in each level. */
function accepts(problem, x, multipliers) {
  const stated = Sources.of(checkProblem({ upper: squaredNorm(), ...problem }), [0], Infinity);
  const [places, sources] = [placesIn(stated.layout), []];
  stated.append(0, 0, sources);
  const answer = new Float64Array(places.length);
  answer.set(x, places.x);
  multipliers.forEach((y, rank) => (answer[places.multipliers + rank * places.rows] = y));
  return judgeActiveSet(stated.layout, sources, answer);
}

const fit = { lower: leastSquares([[1, 1]], [2]), set: nonNegative() };
const lp = (cost) => ({ lower: linear(cost), set: polyhedron({ matrix: [[1, 1]], rowMin: 2, min: 0 }) });

test.each([
  ['the shortest fit', fit, [1, 1], [0, -1]],
  ['the shortest of tied optima', lp([1, 1]), [1, 1], [-1, -1]],
  ['the only optimum', lp([1, 2]), [2, 0], [-1, -2]],
])('it accepts %s', (_, ...claim) => expect(accepts(...claim)).toBe(true));

test.each([
  ['a point outside the set', fit, [1000, -7], [0, -1]],
  ['a point that does not fit', fit, [0.5, 0.5], [0, -0.5]],
  ['a fit that is not the shortest', fit, [2, 0], [0, -2]],
  ['a point that is slightly off', fit, [1 + 1e-9, 1 - 1e-9], [0, -1]],
  ['a preference taken for a tie', lp([1, 1 + 1e-9]), [1, 1], [-1, -1]],
  ['a tie taken for a preference', lp([1, 1]), [2, 0], [-1, -2]],
  ['a multiplier on a row that is slack', lp([1, 1]), [2, 2], [-1, -2]],
  ['a point that is not a number', fit, [NaN, 1], [0, -1]],
  [
    'a zero that only underflow makes right',
    { lower: leastSquares([[3e-200, 4e-200]], [5e-200]) },
    [0, 0],
    [-5e-200, 0],
  ],
])('it rejects %s', (_, ...claim) => expect(accepts(...claim)).toBe(false));
