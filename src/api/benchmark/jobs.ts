/** The main jobs of a GPU, as problems whose answers are known by construction. */
import * as tf from '@tensorflow/tfjs';
import { constant } from '../../device/tensor/constant.js';
import { MatrixBuilder, rowOf, type DenseMatrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { linear, squaredNorm } from '../../model/objectives.js';
import type { Options } from '../../model/options.js';
import type { Problem } from '../../model/problem.js';
import { nonNegative, polyhedron } from '../../model/sets/catalogue.js';
import { leastSquares } from '../fits.js';

export interface Planted {
  readonly size: string;
  readonly problem: Problem;
  readonly answers: readonly Float64Array[];
  readonly parameters?: Options['parameters'];
  readonly tensors?: tf.Tensor[];
}

export interface BenchmarkJob {
  readonly name: string;
  /** `side` is the shorter side of a dense matrix. */
  plant(side: number): Planted;
  /** The side on hardware. */
  readonly side: number;
  /** What it stands for, if it is one of the jobs that a GPU is meant for. */
  readonly headline?: string;
  readonly options?: Options;
  /** The relative error that passes. */
  readonly within: number;
}

const positive = (values: Float64Array): Float64Array => values.map((value) => Math.max(0, value));
const dense = (rows: number, columns: number): DenseMatrix => ({
  kind: 'dense',
  rows,
  columns,
  values: noise(rows * columns, 0),
});

function fitOf(matrix: DenseMatrix, answers: Float64Array[], rest: Omit<Problem, 'lower'>): Planted {
  const lower = leastSquares(
    matrix,
    answers.map((x) => multiply(matrix, x)),
  );
  const size = `${matrix.rows} × ${matrix.columns}${answers.length > 1 ? `, batch ${answers.length}` : ''}`;
  return { size, problem: { lower, ...rest }, answers };
}

/** The shortest solution is Aᵀy, or on x ≥ 0 its positive part. */
function wideFit(rows: number, batch: number, isBounded: boolean): Planted {
  const matrix = dense(rows, 4 * rows);
  const images = Array.from({ length: batch }, (_, k) => multiplyTransposed(matrix, noise(rows, k + 1)));
  const upper = squaredNorm();
  return isBounded
    ? fitOf(matrix, images.map(positive), { upper, set: nonNegative() })
    : fitOf(matrix, images, { upper });
}

/** It has one solution, so a method that ignores the upper level finds it. */
function tallFit(columns: number): Planted {
  return fitOf(dense(4 * columns, columns), [positive(noise(columns, 1))], { upper: linear(0), set: nonNegative() });
}

/**
 * A route costs its source's price plus its sink's, and a quarter of them cost more, so every plan that avoids those is
 * optimal. The shortest is max(0, u[source] + v[sink]).
 */
function transport(side: number): Planted {
  const [prices, shares, extras] = [noise(2 * side, 1), noise(2 * side, 2), noise(side * side, 3)];
  const builder = new MatrixBuilder();
  const [cost, answer] = [new Float64Array(side * side), new Float64Array(side * side)];
  extras.forEach((extra, route) => {
    const ends = [Math.floor(route / side), side + (route % side)];
    for (const end of ends) builder.add(end, route, 1);
    cost[route] = 3 + prices[ends[0]] + prices[ends[1]] + (extra > 0.5 ? extra : 0);
    answer[route] = extra > 0.5 ? 0 : Math.max(0, 1 + shares[ends[0]] + shares[ends[1]]);
  });
  const matrix = builder.build(2 * side, side * side);
  const totals = multiply(matrix, answer);
  const set = polyhedron({ matrix, rowMin: totals, rowMax: totals, min: 0 });
  return {
    size: `${matrix.rows} × ${matrix.columns}, sparse`,
    problem: { lower: linear(cost), upper: squaredNorm(), set },
    answers: [answer],
  };
}

/** One fit under many schedules, with both levels written in tf.js. */
function writtenFit(rows: number): Planted {
  const matrix = dense(rows, 4 * rows);
  const batch = Math.min(64, Math.ceil(rows / 10));
  const answer = multiplyTransposed(matrix, noise(rows, 1));
  const table = constant(Array.from({ length: rows }, (_, i) => rowOf(matrix, i)));
  const rhs = constant(multiply(matrix, answer));
  const halfSquares = (vectors: tf.Tensor): tf.Tensor => tf.div(tf.sum(tf.square(vectors), 1), 2);
  const lower = (x: tf.Tensor2D): tf.Tensor => halfSquares(tf.sub(tf.matMul(x, table, false, true), rhs));
  return {
    size: `${rows} × ${matrix.columns}, batch ${batch}`,
    problem: { lower, upper: halfSquares, dimension: matrix.columns, batch },
    answers: Array(batch).fill(answer),
    parameters: { alpha: { initial: Array.from({ length: batch }, (_, k) => (k + 1) / batch) } },
    tensors: [table, rhs],
  };
}

/** These converge slowly, so they take a fixed number of steps. */
const fixedSteps = (method: 'big-sam' | 'solodov'): Pick<BenchmarkJob, 'options' | 'within'> => ({
  options: { method, maxIterations: 256 },
  within: 0.05,
});

const [SIDE, within] = [500, 1e-6];

/** The large ones come last, and get the time that the others leave. */
export const JOBS: readonly BenchmarkJob[] = [
  { name: 'least squares', side: SIDE, plant: (side) => wideFit(side, 8, false), within },
  { name: 'least squares, wide batch', side: SIDE, plant: (side) => wideFit(side, 32, false), within },
  { name: 'projected-gradient', side: SIDE, plant: tallFit, options: { method: 'projected-gradient' }, within },
  { name: 'big-sam', side: SIDE, plant: (side) => wideFit(side, 1, false), ...fixedSteps('big-sam') },
  { name: 'solodov', side: SIDE, plant: (side) => wideFit(side, 1, false), ...fixedSteps('solodov') },
  { name: 'fit with x ≥ 0', headline: 'A large fit', side: 2500, plant: (side) => wideFit(side, 4, true), within },
  { name: 'transport LP', headline: 'A minimum-norm LP', side: 2000, plant: (side) => transport(side / 2), within },
  {
    name: 'schedules',
    headline: 'A batch of schedules on tf.js objectives',
    side: 1000,
    plant: writtenFit,
    ...fixedSteps('big-sam'),
  },
];
