/** Rules for ops that pick or place entries. tf.js lacks most of them, and the rest fail for some ranks or axes. */
import * as tf from '@tensorflow/tfjs';
import { rule, spaceOut, type Rules } from './rule.js';

const { sizeFromShape } = tf.util;

/** Indices can depend on x through `topk`, and are piecewise constant. */
const flatIn = (indices: tf.Tensor) => (): tf.Tensor => tf.zeros(indices.shape);

/** The adjoint of gathering from a tensor of this shape. */
function addBack(dy: tf.Tensor, indices: tf.Tensor, shape: number[], axis: number, batchRank: number): tf.Tensor {
  if (dy.size === 0) return tf.zeros(shape);
  const [batch, outer, inner] = [shape.slice(0, batchRank), shape.slice(batchRank, axis), shape.slice(axis + 1)].map(
    sizeFromShape,
  );
  const length = shape[axis];
  const starts = tf.reshape(tf.range(0, batch * length, length, 'int32'), [batch, 1]);
  const segments = tf.reshape<tf.Rank.R1>(tf.add(tf.reshape(indices, [batch, -1]), starts), [-1]);
  const swapMiddle = (x: tf.Tensor, cut: number[]): tf.Tensor =>
    outer === 1 ? x : tf.transpose(tf.reshape(x, cut), [0, 2, 1, 3]);
  const slices = tf.reshape(swapMiddle(dy, [batch, outer, -1, inner]), [indices.size, outer * inner]);
  const sums = tf.unsortedSegmentSum(slices, segments, batch * length);
  return tf.reshape(swapMiddle(sums, [batch, length, outer, inner]), shape);
}

const gather = rule<tf.GatherV2Attrs>(['x', 'indices'], (dy, [x, indices], { axis, batchDims }) => ({
  x: () => addBack(dy, indices, x.shape, tf.util.parseAxisParam(axis, x.shape)[0], batchDims ?? 0),
  indices: flatIn(indices),
}));

const largest = rule(
  ['x'],
  ([dy]: tf.Tensor[], [x, indices]) => ({ x: () => addBack(dy, indices, x.shape, x.rank - 1, x.rank - 1) }),
  [false, true],
);

const gatherSlices = rule(['params', 'indices'], (dy: tf.Tensor, [{ shape }, indices]) => ({
  params: () => {
    const depth = indices.shape[indices.rank - 1];
    return tf.scatterND(tf.reshape(indices, [-1, depth]), tf.reshape(dy, [-1, ...shape.slice(depth)]), shape);
  },
  indices: flatIn(indices),
}));

/** A row for each update. To a scatter, a vector is a list of positions, whereas to a gather it is one position. */
function asRows(indices: tf.Tensor): tf.Tensor {
  return tf.reshape(indices, [-1, indices.rank > 1 ? indices.shape[indices.rank - 1] : 1]);
}

const scatter = rule(['indices', 'updates'], (dy: tf.Tensor, [indices, updates]) => ({
  updates: () => tf.reshape(tf.gatherND(dy, asRows(indices)), updates.shape),
  indices: flatIn(indices),
}));

const overwrite = rule(['indices', 'updates'], (dy: tf.Tensor, [indices, updates]) => {
  const rows = asRows(indices);
  const [count, depth] = rows.shape;
  // Of several updates to one place only one lasts. This finds it, or -1 where there is none.
  const unwritten = tf.fill(dy.shape.slice(0, depth), -1, 'int32');
  const writers = tf.reshape<tf.Rank.R1>(tf.tensorScatterUpdate(unwritten, rows, tf.range(0, count, 1, 'int32')), [-1]);
  const slices = tf.reshape(dy, [writers.size, -1]);
  return {
    tensor: () => tf.reshape(tf.mul(slices, tf.cast(tf.expandDims(tf.less(writers, 0), 1), 'float32')), dy.shape),
    updates: () => tf.reshape(tf.unsortedSegmentSum(slices, writers, count), updates.shape),
    indices: flatIn(indices),
  };
});

const stridedSlice = rule<tf.StridedSliceAttrs>(['x'], (dy, [{ shape }], given) => ({
  x: () => {
    if (dy.size === 0) return tf.zeros(shape);
    // prettier-ignore
    const { begin, end, strides } = tf.slice_util.sliceInfo(
      shape, given.begin, given.end, given.strides,
      given.beginMask, given.endMask, given.ellipsisMask, given.newAxisMask, given.shrinkAxisMask,
    );
    const counts = shape.map((_, axis) => Math.ceil((end[axis] - begin[axis]) / strides[axis]));
    const spaced = strides.reduce(
      (cotangents: tf.Tensor, step, axis) =>
        spaceOut(step < 0 ? tf.reverse(cotangents, axis) : cotangents, axis, Math.abs(step)),
      tf.reshape(dy, counts),
    );
    const widths = spaced.shape.map((length, axis): [number, number] => {
      const first = strides[axis] < 0 ? begin[axis] - length + 1 : begin[axis];
      return [first, shape[axis] - first - length];
    });
    return tf.pad(spaced, widths);
  },
}));

/** tf.js's rule takes a slice for each copy, and stops at rank 4. */
const tile = rule<tf.TileAttrs>(['x'], (dy, [{ shape }], { reps }) => ({
  x: () => {
    const sums = reps.reduce((cotangents: tf.Tensor, copies, axis) => {
      if (copies === 1) return cotangents;
      const inner = shape[axis] * sizeFromShape(dy.shape.slice(axis + 1));
      return tf.sum(tf.reshape(cotangents, [sizeFromShape(shape.slice(0, axis)), copies, inner]), 1);
    }, dy);
    return tf.reshape(sums, shape);
  },
}));

const diagonal = rule(['x'], (dy: tf.Tensor, [{ shape, size }]) => ({
  x: () => tf.reshape(tf.stridedSlice(tf.reshape(dy, [-1]), [0], [dy.size], [size + 1]), shape),
}));

/** tf.js's rules for these two fail when there is one part, as with a batch of one. */
const split = rule<tf.SplitVAttrs, tf.Tensor | tf.Tensor[]>([], (dy, _, { axis }) => ({
  x: () => tf.concat([dy].flat(), axis),
}));

const unstack = rule<tf.UnpackAttrs, tf.Tensor | tf.Tensor[]>([], (dy, _, { axis }) => ({
  value: () => tf.stack([dy].flat(), axis),
}));

export const indexingRules: Rules = {
  GatherV2: gather,
  GatherNd: gatherSlices,
  TopK: largest,
  ScatterNd: scatter,
  TensorScatterUpdate: overwrite,
  StridedSlice: stridedSlice,
  Tile: tile,
  Diag: diagonal,
  SplitV: split,
  Unpack: unstack,
};
