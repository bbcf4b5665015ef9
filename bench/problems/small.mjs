/** Small instances that are as nearly dependent as measured data, each with its answer. */
import { denseMatrix } from '../../dist/src/index.js';
import { multiply, multiplyTransposed } from '../../dist/src/linalg/products.js';
import { plus } from '../../dist/src/linalg/vector.js';

const times = (length, make) => Array.from({ length }, (_, k) => make(k));
const tabulated = (rows, columns, entry) =>
  denseMatrix(
    rows,
    columns,
    new Float64Array(rows * columns).map((_, k) => entry(Math.floor(k / columns), k % columns)),
  );
const peak = (offset, width) => Math.exp(-0.5 * (offset / width) ** 2);

/** The shortest exact fit between two bounds is Aᵀy, clipped. This one clips a share of the entries at the top. */
function clipped(random, matrix, min, max, share) {
  const free = multiplyTransposed(matrix, random.normals(matrix.rows));
  const sorted = free.toSorted();
  const sign = Math.sign(sorted[sorted.length >> 1]);
  const top = sorted.at(sign > 0 ? -Math.ceil(share * sorted.length) : Math.floor(share * sorted.length));
  const answer = free.map((value) => Math.min(max, Math.max(min, value / top)));
  return { matrix, answer, rhs: multiply(matrix, answer) };
}

/** A library of spectra: variants of eight smooth ones, each with a little detail of its own. */
function library(random, rows, columns) {
  const centres = times(8, () => times(5, random.uniform));
  const [gains, detail] = [random.normals(5 * columns), random.normals(rows * columns)];
  const smooth = (i, j) =>
    centres[j % 8].reduce((sum, centre, k) => sum + (1 + 0.1 * gains[5 * j + k]) * peak(i / rows - centre, 0.15), 0);
  return tabulated(rows, columns, (i, j) => smooth(i, j) + 0.01 * detail[i * columns + j]);
}

/** Noisy mixtures of three spectra. No answer is known beforehand. */
export function mixtures(random, { rows, columns, count }) {
  const [matrix, pick] = [library(random, rows, columns), random.wholes(0, columns - 1)];
  return times(count, () => {
    const shares = new Float64Array(columns);
    for (let k = 0; k < 3; k++) shares[pick()] += random.uniform();
    return { matrix, rhs: plus(multiply(matrix, shares), random.normals(rows), 0.02) };
  });
}

export function broadBands(random, { rows, columns, count }) {
  const matrix = library(random, rows, columns);
  return times(count, () => clipped(random, matrix, 0, Infinity, 0.1));
}

export function overlappingPeaks(random, { rows, columns, count }) {
  return times(count, () => {
    const [width, shifts] = [0.1 + 0.1 * random.uniform(), random.normals(rows)];
    const matrix = tabulated(rows, columns, (i, j) =>
      peak(i / (rows - 1) - j / (columns - 1) + 0.02 * shifts[i], width),
    );
    return clipped(random, matrix, 0, 1, 0.1);
  });
}

/** Jacobians that drift from tick to tick, with targets that the joints can meet only with some at their limits. */
export function driftingTasks(random, { rows, columns, count }) {
  const [phases, weights] = [random.normals(rows * columns), random.normals(rows)];
  return times(count, (tick) => {
    const matrix = tabulated(rows, columns, (i, j) =>
      Math.sin(3 * phases[i * columns + j] + 0.005 * tick * (1 + (j % 3))),
    );
    const answer = multiplyTransposed(matrix, weights).map((value) => Math.min(1, Math.max(-1, value / 3)));
    return { matrix, answer, rhs: multiply(matrix, answer) };
  });
}
