/** Runs each kind of shader on a device, and compares with its plain definition in float64. */
import * as tf from '@tensorflow/tfjs';
import { plainTarget } from '../../kernels/plain/index.js';
import { stockProduct } from '../../kernels/target.js';
import type { Task } from '../core/task.js';
import { rowNorm, quotientOrZero } from '../device/evaluation/rows.js';
import { cpuDevice, valuesOf, type Device } from '../device/tensor/device.js';
import { TensorLoop } from '../device/tensor/loop.js';
import { createOperator } from '../device/tensor/operator.js';
import { MatrixBuilder, toDense, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import { concatenate, maxAbs, minus } from '../linalg/vector.js';

export interface Check {
  name: string;
  /** The largest difference, relative to the largest entry. */
  error: number;
  passed: boolean;
}

type Work = (on: Device) => Task<Float64Array>;

const [ROWS, COLUMNS, LONG_ROW, BATCH] = [150, 301, 20_000, 3];

function wave(length: number, phase: number): Float64Array {
  return Float64Array.from({ length }, (_, i) => Math.sin(i * i + phase));
}

/** With empty rows, short ones, a full row and a full column. */
function unevenMatrix(): SparseMatrix {
  const builder = new MatrixBuilder();
  wave(ROWS * COLUMNS, 1).forEach((value, at) => {
    const [i, j] = [Math.floor(at / COLUMNS), at % COLUMNS];
    if (i % 50 !== 7 && (i === 1 || j === 2 || (i + j * j) % 37 < i % 5)) builder.add(i, j, value);
  });
  return builder.build(ROWS, COLUMNS);
}

function bothProducts(device: Device, matrix: Matrix): tf.Tensor {
  const operator = createOperator(device, matrix);
  try {
    const x = device.tensor<tf.Rank.R2>(wave(BATCH * COLUMNS, 2), [BATCH, COLUMNS]);
    const y = device.tensor<tf.Rank.R2>(wave(BATCH * ROWS, 3), [BATCH, ROWS]);
    return tf.concat([operator.apply(x).flatten(), operator.applyTransposed(y).flatten()]);
  } finally {
    operator.dispose();
  }
}

/** Vectors, their length and the matrix's rows: one shape for each of the shaders that tf.js picks from on WebGPU. */
const PRODUCT_SHAPES = [
  [2, 40, 8],
  [16, 40, 64],
  [16, 2000, 64],
  [96, 36, 100],
];

/** As an objective calls it, and as a wide batch does on hardware. */
function stockProducts(device: Device): tf.Tensor {
  const filledTo = (rows: number, columns: number): tf.Tensor2D =>
    device.tensor(wave(rows * columns, rows), [rows, columns]);
  const products = PRODUCT_SHAPES.flatMap(([batch, inner, width]) =>
    [
      stockProduct(filledTo(batch, inner), filledTo(width, inner), true),
      stockProduct(filledTo(batch, inner), filledTo(inner, width), false),
    ].map((product) => tf.div(product.flatten(), inner)),
  );
  return tf.concat(products);
}

/** Sums, masks and a product in one step. On WebGPU, short rows and long ones are laid out differently. */
function* fusedSteps(device: Device, columns: number): Task<Float64Array> {
  const operator = createOperator(device, { kind: 'dense', rows: 2, columns, values: wave(2 * columns, 7) });
  const step = ({ x }: { x: tf.Tensor }): { x: tf.Tensor } => {
    const back = operator.applyTransposed(operator.apply(x as tf.Tensor2D));
    return { x: tf.add(quotientOrZero(x, rowNorm(x)), tf.relu(quotientOrZero(back, rowNorm(back)))) };
  };
  let loop: TensorLoop<{ x: tf.Tensor }> | undefined;
  try {
    loop = new TensorLoop(device, () => ({ x: device.tensor(wave(BATCH * columns, 8), [BATCH, columns]) }), step);
    yield* loop.advance(2);
    return concatenate((yield* loop.read(({ x }) => [x]))[0]);
  } finally {
    loop?.dispose();
    operator.dispose();
  }
}

export function* selfTest(device: Device): Task<Check[]> {
  const matrix = unevenMatrix();
  const reference: Device = { ...cpuDevice(), target: plainTarget };
  const valuesBy = (work: (on: Device) => tf.Tensor) => (on: Device) => valuesOf(on, () => work(on));
  const sparse = valuesBy((on) => bothProducts(on, matrix));
  const cases: { name: string; work: Work; definition?: Work }[] = [
    { name: 'dense product', work: valuesBy((on) => bothProducts(on, toDense(matrix))), definition: sparse },
    { name: 'sparse product', work: sparse },
    { name: "tf.js's matMul", work: valuesBy(stockProducts) },
    { name: 'fused steps', work: (on) => fusedSteps(on, COLUMNS) },
    { name: 'long fused steps', work: (on) => fusedSteps(on, LONG_ROW) },
  ];
  const checks: Check[] = [];
  for (const { name, work, definition = work } of device.isDouble ? cases.slice(0, 2) : cases) {
    const expected = yield* definition(reference);
    const error = maxAbs(minus(yield* work(device), expected)) / maxAbs(expected);
    checks.push({ name, error, passed: error < (device.isDouble ? 1e-14 : 1e-5) });
  }
  return checks;
}
