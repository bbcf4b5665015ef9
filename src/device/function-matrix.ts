/** A user's linear tf.js function as a matrix. */
import * as tf from '@tensorflow/tfjs';
import { float64Backend } from '../../kernels/float64/index.js';
import { InputError } from '../core/errors.js';
import { TOLERANCES } from '../core/tolerances.js';
import { MatrixBuilder, toDense, type Matrix } from '../linalg/matrix.js';
import { noise } from '../linalg/noise.js';
import { concatenate, dot, minus, norm, plus, times } from '../linalg/vector.js';
import type { FunctionMatrix, LinearFunction } from '../model/operator.js';
import { blame, requireShape } from './evaluation/differentiate.js';
import { cpuDevice } from './tensor/device.js';
import { functionOperator } from './tensor/operator.js';

const VALUES_AT_ONCE = 2 ** 20;
const MOST_FORMED = 2 ** 25;

class WrittenMatrix implements FunctionMatrix {
  readonly kind = 'function';
  isRounded = false;
  private entries?: Matrix;

  constructor(
    readonly name: string,
    readonly apply: LinearFunction,
    readonly rows: number,
    readonly columns = 0,
  ) {}

  withColumns(columns: number): FunctionMatrix {
    const sized = new WrittenMatrix(this.name, this.apply, this.rows, columns);
    const { roundedUses } = float64Backend;
    sized.requireLinear();
    sized.isRounded = float64Backend.roundedUses > roundedUses;
    return sized;
  }

  withRowsChanged(shares: Float64Array): FunctionMatrix {
    const singles = Float32Array.from(shares);
    const apply: LinearFunction = (x) => {
      const image = this.checked(x);
      return tf.add(image, tf.mul(image, singles));
    };
    return new WrittenMatrix(this.name, apply, this.rows, this.columns);
  }

  multiply(vectors: readonly Float64Array[], isTransposed: boolean): Float64Array[] {
    const device = cpuDevice();
    const operator = functionOperator({ ...this, apply: (x) => this.checked(x) });
    let values!: Float64Array;
    device.run(() => {
      const input = device.tensor<tf.Rank.R2>(concatenate(vectors), [vectors.length, vectors[0].length]);
      try {
        const product = isTransposed ? operator.applyTransposed(input) : operator.apply(input);
        const output: ArrayLike<number> = product.dataSync();
        values = output instanceof Float64Array ? output : Float64Array.from(output);
      } catch (error) {
        throw blame(`${this.name}: the function`, error);
      }
    });
    const length = isTransposed ? this.columns : this.rows;
    return vectors.map((_, k) => values.subarray(k * length, (k + 1) * length));
  }

  formed(): Matrix {
    return (this.entries ??= this.form());
  }

  private checked(x: tf.Tensor2D): tf.Tensor {
    const advice = 'a row for each row of x, and a column for each entry of the right-hand side';
    return requireShape(this.apply(x), [x.shape[0], this.rows], `${this.name}: the function`, advice);
  }

  /** At random points of very different sizes, in different rows of a batch. */
  private requireLinear(): void {
    const [p, q, y] = [noise(this.columns, 1), noise(this.columns, 2), noise(this.rows, 3)];
    const scale = -(2 ** 20);
    const [atP, atQ, atBoth] = this.multiply([p, q, times(plus(p, q), scale)], false);
    const size = norm(atP) + norm(atQ);
    if (!(norm(minus(times(atBoth, 1 / scale), plus(atP, atQ))) <= TOLERANCES.linearity * size)) {
      throw new InputError(
        `${this.name}: the function must be linear in x, with no constant part, and treat each row of x alike`,
      );
    }
    const [back] = this.multiply([y], true);
    if (!(Math.abs(dot(back, p) - dot(y, atP)) <= TOLERANCES.linearity * norm(y) * size)) {
      throw new InputError(`${this.name}: the gradient that tf.js gives for the function is not its transpose`);
    }
  }

  /** Column by column, or row by row if those are fewer. */
  private form(): Matrix {
    const { rows, columns } = this;
    const isByRow = rows < columns;
    const lines = Math.min(rows, columns);
    const atOnce = Math.ceil(VALUES_AT_ONCE / (rows + columns));
    const builder = new MatrixBuilder();
    let count = 0;
    for (let first = 0; first < lines; first += atOnce) {
      const basis = Array.from({ length: Math.min(atOnce, lines - first) }, (_, k) =>
        new Float64Array(lines).fill(1, first + k, first + k + 1),
      );
      this.multiply(basis, isByRow).forEach((line, k) => {
        for (let at = 0; at < line.length; at++) {
          if (line[at] === 0) continue;
          builder.add(isByRow ? first + k : at, isByRow ? at : first + k, line[at]);
          count++;
        }
      });
      if (count * lines > MOST_FORMED * (first + basis.length)) {
        throw new InputError(
          `${this.name}: this needs the function's entries, and they are too many to hold. Use solve, with the method auto and a built-in upper level`,
        );
      }
    }
    const matrix = builder.build(rows, columns);
    return 2 * count > rows * columns ? toDense(matrix) : matrix;
  }
}

export function functionMatrix(name: string, apply: LinearFunction, rows: number): FunctionMatrix {
  return new WrittenMatrix(name, apply, rows);
}
