/** A linear node's matrix in each input. Kernels with long rows are worked out, and the others are probed. */
import * as tf from '@tensorflow/tfjs';
import { MatrixBuilder } from '../../linalg/matrix.js';
import { broadcastStrides, isNode, placeOf, stridesOf, type Constant, type Node } from '../graph/node.js';
import { probedMatrix } from './probing.js';
import { withReplay } from './replay.js';
import { rowsIn, type Rows } from './sparse-product.js';

/** Each row has `value` at the entries that a reduction takes together. */
export function reductionRows(node: Node, value = 1): Rows {
  const { shape, size } = node.inputs.x as Node;
  const axes = tf.util.parseAxisParam((node.attributes.axis ?? node.attributes.reductionIndices) as number[], shape);
  const strides = stridesOf(shape);
  const [kept, reduced] = [false, true].map((is) =>
    shape.map((length, axis) => (axes.includes(axis) === is ? length : 1)),
  );
  const offsets = new Int32Array(tf.util.sizeFromShape(reduced)).map((_, k) => placeOf(k, reduced, strides));
  return {
    columns: size,
    width: offsets.length,
    write(row, columnIndices, values, at) {
      const first = placeOf(row, kept, strides);
      for (let k = 0; k < offsets.length; k++, at++) {
        columnIndices[at] = first + offsets[k];
        values[at] = value;
      }
      return at;
    },
  };
}

function productRows({ inputs, attributes, shape }: Node, name: string): Rows {
  const [a, b] = [inputs.a, inputs.b].map((operand) => broadcastStrides(operand.shape, shape.length));
  const [[aRow, aInner], [bInner, bColumn]] = [
    attributes.transposeA ? a.slice(-2).reverse() : a.slice(-2),
    attributes.transposeB ? b.slice(-2).reverse() : b.slice(-2),
  ];
  const sides = [
    { strides: [...a.slice(0, -2), aRow, 0], step: aInner },
    { strides: [...b.slice(0, -2), 0, bColumn], step: bInner },
  ];
  const [own, other] = name === 'a' ? sides : sides.reverse();
  const entries = (inputs[name === 'a' ? 'b' : 'a'] as Constant).values;
  const width = inputs.a.shape[inputs.a.shape.length - (attributes.transposeA ? 2 : 1)];
  return {
    columns: (inputs[name] as Node).size,
    width,
    write(row, columnIndices, values, at) {
      const [first, from] = [placeOf(row, shape, own.strides), placeOf(row, shape, other.strides)];
      for (let k = 0; k < width; k++, at++) {
        columnIndices[at] = first + k * own.step;
        values[at] = entries[from + k * other.step];
      }
      return at;
    },
  };
}

/** cos(2π · turns), with its zeros and its symmetries exact. */
function cosineOf(numerator: number, denominator: number): number {
  const folded = Math.min(numerator % denominator, denominator - (numerator % denominator));
  return Math.sin((Math.PI * (denominator - 4 * folded)) / (2 * denominator));
}

function fourierRows({ kernel, shape, size }: Node): Rows {
  const length = shape[shape.length - 1];
  const [scale, sign] = kernel === 'FFT' ? [1, -1] : [1 / length, 1];
  const cosines = new Float64Array(length).map((_, k) => scale * cosineOf(k, length));
  const sines = new Float64Array(length).map((_, k) => sign * scale * cosineOf(4 * k + 3 * length, 4 * length));
  return {
    columns: size,
    width: 2 * length,
    write(row, columnIndices, values, at) {
      const first = row - (row % (2 * length));
      const frequency = (row - first) >> 1;
      for (let k = 0, turn = 0; k < length; k++, at += 2, turn = (turn + frequency) % length) {
        columnIndices[at] = first + 2 * k;
        columnIndices[at + 1] = first + 2 * k + 1;
        values[at] = row % 2 ? sines[turn] : cosines[turn];
        values[at + 1] = row % 2 ? cosines[turn] : -sines[turn];
      }
      return at;
    },
  };
}

/** An entrywise kernel's row has one entry, which its product with ones gives. */
function entrywiseRows(node: Node, name: string): Rows {
  const { shape, size } = node.inputs[name] as Node;
  const entries = withReplay(node, (replay) => replay({ [name]: new Float64Array(size).fill(1) }));
  const strides = broadcastStrides(shape, node.shape.length);
  return {
    columns: size,
    width: 1,
    write(row, columnIndices, values, at) {
      columnIndices[at] = size === node.size ? row : placeOf(row, node.shape, strides);
      values[at] = entries[row];
      return at + 1;
    },
  };
}

/** A vector's entries, each in the row of its segment. */
function segmentRows({ inputs, size }: Node): Rows {
  const builder = new MatrixBuilder();
  const { values: segments } = inputs.segmentIds as Constant;
  segments.forEach((segment, k) => segment >= 0 && segment < size && builder.add(segment, k, 1));
  return rowsIn(builder.build(size, segments.length));
}

export function isEntrywise({ kernel, dtype }: Node): boolean {
  return dtype === 'float32' && ['Add', 'Sub', 'Neg', 'Multiply', 'RealDiv'].includes(kernel);
}

function rowsOf(node: Node, name: string): Rows {
  const { kernel, inputs, size, dtype } = node;
  const columns = (inputs[name] as Node).size;
  if (kernel === 'FFT' || kernel === 'IFFT') return fourierRows(node);
  if (isEntrywise(node)) return entrywiseRows(node, name);
  if (dtype === 'float32' && kernel === 'BatchMatMul') return productRows(node, name);
  if (dtype === 'float32' && kernel === 'Sum') return reductionRows(node);
  if (dtype === 'float32' && kernel === 'Mean') return reductionRows(node, size / columns);
  if (kernel === 'UnsortedSegmentSum' && inputs.x.shape.length === 1) return segmentRows(node);
  const { filter } = inputs;
  const taps = filter && !isNode(filter) ? tf.util.sizeFromShape(filter.shape.slice(0, -2)) : 1;
  return rowsIn(withReplay(node, (replay) => probedMatrix((x) => replay({ [name]: x }), size, columns, taps)));
}

const known = new WeakMap<Node, Record<string, Rows>>();

export function jacobianOf(node: Node, name: string): Rows {
  const all = known.get(node) ?? {};
  known.set(node, all);
  return (all[name] ??= rowsOf(node, name));
}
