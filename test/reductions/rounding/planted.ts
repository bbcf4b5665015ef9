/** Problems with a dependence or a tie that holds in doubles. `data` gives each matrix or vector as a solve is to get it. */
import { randomLcg, randomNormal } from 'd3-random';
import {
  absoluteLoss,
  affineSet,
  box,
  l1Ball,
  l1Norm,
  leastSquares,
  leastViolation,
  linear,
  nonNegative,
  polyhedron,
  quadratic,
  simplex,
  squaredNorm,
} from '../../../src/index.js';

const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);
const transposed = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
const image = (rows, x) => rows.map((row) => dot(row, x));
const product = (a, b) => a.map((row) => image(transposed(b), row));
const scaled = (row, factor) => row.map((value) => value * factor);

export function randomOf(seed: number) {
  const uniform = randomLcg((seed * 0.6180339887) % 1);
  const normal = randomNormal.source(uniform)();
  const vector = (n) => Array.from({ length: n }, () => normal());
  const positive = (n) => Array.from({ length: n }, () => 0.2 + uniform());
  return { vector, positive, matrix: (m, n) => Array.from({ length: m }, () => vector(n)) };
}

/** The Jacobian of a planar arm's point after so many links. */
function jacobian(lengths, angles, links) {
  const headings = angles.map((_, k) => angles.slice(0, k + 1).reduce((a, b) => a + b));
  return [(t) => -Math.sin(t), Math.cos].map((along) =>
    angles.map((_, j) => lengths.reduce((sum, l, k) => (k >= j && k < links ? sum + l * along(headings[k]) : sum), 0)),
  );
}

/** Each takes a source of random numbers, the data's container, and what marks a level or a set as rounded. */
export const PLANTED = {
  'the tasks of an arm depend on each other once joints are on their bounds'({ vector, positive }, data, mark) {
    const [lengths, angles] = [scaled(positive(7), 0.5), scaled(vector(7), 0.5)];
    const task = (links) => mark(leastSquares(data(jacobian(lengths, angles, links)), vector(2)));
    const heading = leastSquares([[1, 1, 1, 1, 1, 1, 1]], vector(1));
    return { lower: task(7), upper: [task(4), heading, squaredNorm({ near: vector(7) })], set: box(-1, 1) };
  },
  'a level repeats rows of the set and of the level before'({ vector, matrix }, data, mark) {
    const [rows, first] = [matrix(2, 9), matrix(2, 9)];
    const second = [...product(matrix(1, 4), [...rows, ...first]), vector(9)];
    const fit = (own) => mark(leastSquares(data(own), vector(2)));
    return { lower: fit(first), upper: [fit(second), squaredNorm()], set: mark(affineSet(data(rows), vector(2))) };
  },
  'an inequality repeats an equation'({ vector, matrix, positive }, data, mark) {
    const [[a, b], [value], [factor]] = [matrix(2, 5), vector(1), positive(1)];
    const [rowMin, rowMax] = [data([-Infinity, -Infinity, value]), data([0, -factor * value, value])];
    const set = mark(polyhedron({ matrix: data([b, scaled(a, -factor), a]), rowMin, rowMax }));
    return { lower: linear(0), upper: squaredNorm({ near: vector(5) }), set };
  },
  'equations are dependent'({ matrix, positive, vector }, data, mark) {
    const rows = product(matrix(6, 3), matrix(3, 8));
    const set = mark(affineSet(data(rows), data(image(rows, positive(8)))));
    return { lower: linear(0), upper: squaredNorm({ near: vector(8) }), set };
  },
  'there are more equations than variables'({ matrix, vector }, data, mark) {
    const rows = matrix(5, 3);
    return { lower: linear(0), upper: squaredNorm(), set: mark(affineSet(data(rows), data(image(rows, vector(3))))) };
  },
  'parallel rows contradict each other'({ vector, positive }, data, mark) {
    const [a, [factor]] = [vector(4), positive(1)];
    const set = mark(polyhedron({ matrix: data([a, scaled(a, -factor)]), rowMax: [1, -2 * factor] }));
    return { lower: linear(0), upper: squaredNorm(), set };
  },
  'a linear program ties on a face'({ matrix, positive, vector }, data, mark) {
    const rows = matrix(4, 12);
    const x = positive(12).map((value, j) => (j < 7 ? value : 0));
    const cost = product([vector(4)], rows)[0].map((value, j) => value + (j < 7 ? 0 : j / 10));
    const sides = data(image(rows, x));
    const set = mark(polyhedron({ matrix: data(rows), rowMin: sides, rowMax: sides, min: 0 }));
    return { lower: mark(linear(data(cost))), upper: squaredNorm({ near: vector(12) }), set };
  },
  'a degenerate program ties on a face'({ matrix, positive, vector }, data, mark) {
    const rows = matrix(9, 6);
    const cost = product([positive(2)], rows.slice(0, 2))[0];
    const set = mark(polyhedron({ matrix: data(rows), rowMin: 0, min: -1, max: 1 }));
    return { lower: mark(linear(data(cost))), upper: squaredNorm({ near: vector(6) }), set };
  },
  'a cost is level along free variables'({ matrix, positive, vector }, data, mark) {
    const rows = matrix(2, 5);
    const set = mark(polyhedron({ matrix: data(rows), rowMin: vector(2) }));
    return { lower: mark(linear(data(product([positive(2)], rows)[0]))), upper: squaredNorm(), set };
  },
  'a second cost repeats the first on some variables'({ positive, vector }, data, mark) {
    const [row, [factor]] = [positive(6), positive(1)];
    const cost = scaled(row, factor).map((value, j) => value + (j < 4 ? 0 : 1));
    const upper = [mark(linear(data(cost))), squaredNorm({ near: vector(6) })];
    return { lower: mark(leastSquares(data([row]), [3])), upper, set: nonNegative() };
  },
  'a wide fit has parallel columns'({ positive, vector }, data, mark) {
    const columns = Array.from({ length: 8 }, () => positive(6));
    const matrix = transposed([...columns, ...columns.map((column, j) => scaled(column, 0.7 + j / 7))]);
    return {
      lower: mark(leastSquares(data(matrix), positive(6))),
      upper: squaredNorm({ near: vector(16) }),
      set: nonNegative(),
    };
  },
  'an absolute loss has a column that is a mix of others'({ matrix, vector }, data, mark) {
    const lower = mark(absoluteLoss(data(product(matrix(15, 3), matrix(3, 4))), vector(15), { intercept: true }));
    return { lower, upper: squaredNorm() };
  },
  'limits on a task repeat the task before'({ matrix, vector }, data, mark) {
    const first = matrix(2, 6);
    const limits = mark(leastViolation(data([...product(matrix(1, 2), first), vector(6)]), { max: vector(2) }));
    return { lower: mark(leastSquares(data(first), vector(2))), upper: [limits, squaredNorm()] };
  },
  'an asset is a mix of two others'({ matrix, vector }, data, mark) {
    const returns = matrix(12, 5).map((row) => [...row, row[0] / 3 + (2 * row[1]) / 3]);
    const lower = mark(quadratic(data(product(transposed(returns), returns))));
    return { lower, upper: squaredNorm({ near: scaled(vector(6), 0.1) }), set: simplex() };
  },
  'a second level ties at a degenerate vertex'({ positive, vector }, data, mark) {
    const [from, to, cells] = [positive(4), positive(4), [...Array(16).keys()]];
    const matrix = cells.slice(0, 8).map((i) => cells.map((k) => Number(i < 4 ? k >> 2 === i : k % 4 === i - 4)));
    const cost = cells.map((k) => from[k >> 2] + to[k % 4] + Number(k % 5 === 0));
    const set = polyhedron({ matrix, rowMin: 1, rowMax: 1, min: 0 });
    return { lower: linear(0), upper: [mark(linear(data(cost))), squaredNorm({ near: vector(16) })], set };
  },
  'a fit ties on a facet of an l1 ball'({ matrix }, data, mark) {
    const rows = matrix(25, 3).map((row) => [...row, row[0] / 3 + (2 * row[1]) / 3]);
    return { lower: mark(leastSquares(data(rows), image(rows, [3, 3, 0, 0]))), upper: squaredNorm(), set: l1Ball(2) };
  },
  'an l1 norm ties between columns'({ vector }, data, mark) {
    const [a, b] = [vector(2), vector(2)];
    const rows = transposed([a, b, a.map((value, i) => value / 3 + (2 * b[i]) / 3)]);
    const lower = mark(leastSquares(data(rows), image(rows, [1, 2, 1])));
    return { lower, upper: [l1Norm(), squaredNorm()] };
  },
};
