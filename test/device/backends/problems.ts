/** Seeded problems whose answers are known without a solver. */
import { planted } from '../../../bench/problems/planted.mjs';
import {
  box,
  constant,
  l1Norm,
  leastSquares,
  linear,
  logistic,
  polyhedron,
  simplex,
  sparseMatrix,
  squaredNorm,
} from '../../../dist/src/index.js';
import { apply, flip, lowRank, randomSource } from '../../solvers/least-squares/planted.js';
import { opaque } from '../../support/opaque.js';

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));

function sparseOf(rows, columns, triples) {
  const [rowIndices, columnIndices, values] = flip(triples);
  return sparseMatrix(rows, columns, { rowIndices, columnIndices, values });
}

/** A solution in the row space is the shortest one. `size` multiplies the matrix, and `length` the solution. */
function fit({ rows = 12, columns = 30, rank = 8, batch = 1, size = 1, length = 1, isSparse = false }) {
  const random = randomSource(1);
  const table = lowRank(random, rows, columns, rank);
  const answers = range(batch, () => apply(flip(table), random.vector(rows)).map((value) => value * length));
  const data = table.map((row) => row.map((value) => value * size));
  const triples = () => data.flatMap((row, i) => row.map((value, j) => [i, j, value]));
  const targets = answers.map((x) => apply(data, x));
  const lower = leastSquares(isSparse ? sparseOf(rows, columns, triples()) : data, targets);
  return { problem: { lower, upper: squaredNorm() }, answers };
}

/**
 * Sources ship to sinks. Cost is a source's price plus a sink's, and more on a quarter of the routes, so every plan
 * that avoids those is optimal. The planted plan is max(0, u[source] + v[sink]), which makes it the shortest.
 */
function transport({ sources = 20, sinks = 30, batch = 1, size = 1 }) {
  const random = randomSource(2);
  const routes = range(sources * sinks, (k) => [Math.floor(k / sinks), sources + (k % sinks)]);
  const prices = range(sources + sinks, () => 1 + random.uniform());
  const extras = routes.map(() => (random.uniform() < 0.25 ? 0.1 + random.uniform() : 0));
  const cost = routes.map(([from, to], k) => (prices[from] + prices[to] + extras[k]) / size);
  const answers = range(batch, () => {
    const shares = range(sources + sinks, () => size * (random.uniform() - 0.2));
    return routes.map(([from, to], k) => (extras[k] ? 0 : Math.max(0, shares[from] + shares[to])));
  });
  const incidence = range(sources + sinks, (node) => routes.map((ends) => Number(ends.includes(node))));
  const totals = answers.map((x) => apply(incidence, x));
  const set = polyhedron({ matrix: incidence, rowMin: totals, rowMax: totals, min: 0 });
  return { problem: { lower: linear(cost), upper: squaredNorm(), set }, answers };
}

/** Entries in [0, 10] that sum to a total. The nearest to (0, 0, 3, −9) are (t, t, t + 3, 0). */
function total({ batch = 1, isHandWritten = false }) {
  const near = [0, 0, 3, -9];
  const shifts = range(batch, (k) => (isHandWritten ? 1 : 1 + k / batch));
  const totals = shifts.map((t) => [3 * t + 3]);
  const levels = isHandWritten
    ? { lower: (x) => x.sum(1).sub(6).square(), upper: (x) => x.sub(near).square().sum(1) }
    : { lower: leastSquares([[1, 1, 1, 1]], totals), upper: squaredNorm({ near }) };
  return { problem: { ...levels, set: box(0, 10), dimension: 4, batch }, answers: shifts.map((t) => [t, t, t + 3, 0]) };
}

/** The only solution is the planted one, with its negative entries raised to 0. */
function clipped({ batch = 1 }) {
  const points = range(batch, (k) => [1 / 3 + k, -2, 0.7, 5]);
  const weights = [1, 2, 3, 4];
  const matrix = sparseOf(4, 4, weights.map((weight, j) => [j, j, weight])); // prettier-ignore
  const targets = points.map((point) => point.map((value, j) => value * weights[j]));
  const problem = { lower: leastSquares(matrix, targets), upper: linear([0, 0, 0, 0]), set: box(0, Infinity) };
  return { problem, answers: points.map((point) => point.map((value) => Math.max(0, value))) };
}

/** The point of a set nearest to (2, 1.5, −3). */
function nearest({ set }) {
  const [made, answer] = {
    simplex: [simplex(), [0.75, 0.25, 0]],
    box: [box([-Infinity, 2, -1e60], [1, Infinity, Infinity]), [1, 2, -3]],
  }[set];
  return { problem: { lower: squaredNorm({ near: [2, 1.5, -3] }), upper: linear(0), set: made }, answers: [answer] };
}

/** A planted fit whose matrix, or whole lower level, is known only as a tf.js function. */
function written({ rows, columns, isWhole = false }) {
  const { problem, answers } = planted({ kind: 'nonneg', rows, columns });
  const { matrix, targets } = problem.lower;
  const transposed = constant(range(columns, (j) => range(rows, (i) => matrix.values[i * columns + j])));
  const [product, rhs] = [(x) => x.matMul(transposed), constant(targets[0])];
  const lower = isWhole ? (x) => product(x).sub(rhs).square().sum(1) : leastSquares(product, targets);
  return { problem: { ...problem, lower, dimension: columns }, answers, constants: [transposed, rhs] };
}

/**
 * Each row is seen four times, with one or three positive labels, so its best margin is their log-odds, ±log 3.
 * The rows are shifted along the answer to give those margins, and the first lies along it, so it is the shortest.
 */
function classifier({ rows, columns }) {
  const random = randomSource(3);
  const direction = random.vector(columns);
  const answer = direction.map((value) => value / Math.hypot(...direction));
  const table = range(rows, (i) => (i === 0 ? answer : random.vector(columns)));
  const shifts = apply(table, answer).map((margin, i) => (i % 2 ? -1 : 1) * Math.log(3) - margin);
  const data = table.flatMap((row, i) => Array(4).fill(row.map((value, j) => value + shifts[i] * answer[j])));
  const labels = table.flatMap((_, i) => (i % 2 ? [1, 0, 0, 0] : [1, 1, 1, 0]));
  return { problem: { lower: logistic(data, labels), upper: squaredNorm() }, answers: [answer] };
}

/**
 * log cosh of the residuals is least where they vanish, and the planted answer is the shortest such point. On x ≥ 0 it is
 * max(Aᵀy, 0), and an ℓ1 term shrinks it.
 * The entries of the matrix are not float32 numbers, so only a finish in float64 is accurate.
 */
function robust({ rows = 24, columns = 40, batch = 1, isBounded = false, l1 = 0 }) {
  const random = randomSource(4);
  const table = range(rows, () => random.vector(columns).map((value) => value / 6));
  const least = isBounded ? 0 : -Infinity;
  const entryFor = (slope) => Math.max(least, Math.sign(slope) * Math.max(0, Math.abs(slope) - l1 / 2));
  const answers = range(batch, () => apply(flip(table), random.vector(rows)).map(entryFor));
  const [transposed, targets] = [constant(flip(table)), constant(answers.map((x) => apply(table, x)))];
  const lower = opaque((x) => x.matMul(transposed).sub(targets).cosh().log().sum(1));
  const squares = opaque((x) => x.square().sum(1));
  const upper = l1 ? (x) => squares(x).add(x.abs().sum(1).mul(l1)) : squares;
  return {
    problem: { lower, upper, dimension: columns, batch, set: isBounded ? box(0, Infinity) : undefined },
    answers,
    constants: [transposed, targets],
  };
}

/**
 * No point of the box fits. The residual is the same in every row at x = 1 in the first half and 0 in the rest, and only the
 * first half has positive column sums, so that is a solution. The other columns sum to 0, and stay at 0 for the ℓ1 norm.
 */
function misfit({ rows = 8, columns = 12, residual = 30 }) {
  const random = randomSource(5);
  const answer = range(columns, (j) => Number(j < columns / 2));
  const table = flip(
    answer.map((entry) => {
      const column = random.vector(rows);
      const mean = column.reduce((total, value) => total + value) / rows;
      return column.map((value) => value - mean + entry / 4);
    }),
  );
  const lower = leastSquares(
    table,
    apply(table, answer).map((value) => value + residual),
  );
  return { problem: { lower, upper: l1Norm(), set: box(-1, 1) }, answers: [answer] };
}

/** The first two variables tie, and share what is needed. */
function plan() {
  const set = polyhedron({ matrix: [[1, 1, 1]], rowMin: [[2], [6]], min: 0 });
  return { problem: { lower: linear([1, 1, 2]), upper: squaredNorm(), set }, answers: [1, 3].map((t) => [t, t, 0]) };
}

/** The first fit leaves u = v, and the second's slack lets their sum, 4 in each pair, fall by `fall`. */
function ranked({ pairs = 8 }) {
  const falls = [1, 2];
  const rowsOf = (sign) => range(pairs, (i) => range(2 * pairs, (j) => [1, sign][j - 2 * i] ?? 0));
  const slack = { absolute: falls.map((fall) => (pairs * fall ** 2) / 2) };
  const second = { objective: leastSquares(rowsOf(1), Array(pairs).fill(4)), slack };
  const problem = { lower: leastSquares(rowsOf(-1), Array(pairs).fill(0)), upper: [second, squaredNorm()] };
  return { problem, answers: falls.map((fall) => Array(2 * pairs).fill(2 - fall / 2)) };
}

/** Within the noise of one edge, the least total variation has both sides moved towards each other by the noise. */
function edge({ side = 32, noise = [5, 20] }) {
  const image = (low, high) => range(side * side, (k) => (k < (side * side) / 2 ? low : high));
  const jumps = (u) => u.slice([0, 1, 0]).sub(u.slice([0, 0, 0], [-1, side - 1, -1])).abs().sum([1, 2]); // prettier-ignore
  const upper = (x) => jumps(x.reshape([-1, side, side])).add(jumps(x.reshape([-1, side, side]).transpose([0, 2, 1])));
  const lower = leastSquares(
    sparseOf(
      side * side,
      side * side,
      range(side * side, (k) => [k, k, 1]),
    ),
    image(50, 200),
  );
  return {
    problem: { lower, upper, noise, set: box(0, 255) },
    answers: noise.map((size) => image(50 + size, 200 - size)),
  };
}

export const PROBLEMS = {
  misfit,
  ranked,
  edge,
  plan,
  robust,
  fit,
  transport,
  total,
  clipped,
  nearest,
  planted,
  written,
  classifier,
};
