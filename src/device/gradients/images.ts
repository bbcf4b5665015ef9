/**
 * Rules for convolution, pooling and resizing. The float64 backend's gradient kernels are exact adjoints. The stock ones
 * ignore dilations and half-pixel centres, and count padding towards a mean, so other backends take a longer way.
 */
import * as tf from '@tensorflow/tfjs';
import { einsum } from '../../../kernels/composed/einsum.js';
import { float64Backend } from '../../../kernels/float64/backend.js';
import { floatTensor } from '../../../kernels/float-tensor.js';
import { linearSamples, nearestSamples, type ResizeAttributes, type Sampling } from '../../../kernels/resampling.js';
import {
  countOf,
  poolWindow,
  spanOf,
  tapsInside,
  type PoolAttributes,
  type WindowAttributes,
} from '../../../kernels/window.js';
import { rule, spaceOut, type Rule, type Rules } from './rule.js';

const hasExactAdjoints = (): boolean => tf.backend() === float64Backend;

function run(kernel: string, inputs: tf.NamedTensorMap, attributes: object): tf.Tensor {
  return tf.engine().runKernel(kernel, inputs, attributes as tf.NamedAttrMap);
}

/** A dilated filter is a larger one, with zeros between its entries. */
function convolution(byInput: string, byFilter: string): Rule {
  return rule<WindowAttributes>(['x', 'filter'], (dy, [x, filter], given) => {
    const dilations = hasExactAdjoints() ? 1 : (given.dilations ?? 1);
    const attributes = hasExactAdjoints() ? given : { ...given, dilations: 1 };
    const steps = filter.shape.slice(2).map((_, axis) => (typeof dilations === 'number' ? dilations : dilations[axis]));
    const spaced = steps.reduce((entries: tf.Tensor, step, axis) => spaceOut(entries, axis, step), filter);
    return {
      x: () => run(byInput, { dy, filter: spaced }, { ...attributes, inputShape: x.shape }),
      filter: () => {
        const cotangents = run(byFilter, { x, dy }, { ...attributes, filterShape: spaced.shape });
        return spaced === filter
          ? cotangents
          : tf.stridedSlice(
              cotangents,
              steps.map(() => 0),
              spaced.shape.slice(0, -2),
              steps,
            );
      },
    };
  });
}

const transposedVolume = rule<tf.Conv3DBackpropInputV2Attrs>(['dy', 'filter'], (cotangents, [dy, filter], given) => {
  const attributes = { strides: given.strides, pad: given.pad };
  return {
    dy: () => run(tf.Conv3D, { x: cotangents, filter }, { ...attributes, dataFormat: 'NDHWC', dilations: [1, 1, 1] }),
    filter: () => run(tf.Conv3DBackpropFilterV2, { x: cotangents, dy }, { ...attributes, filterShape: filter.shape }),
  };
});

/** The stock kernel is right where no window leaves the input, so the padding is made part of it. */
function averagePool(kernel: string): Rule {
  return rule<PoolAttributes>(['x'], (dy, [input], attributes) => ({
    x: () => {
      if (hasExactAdjoints() || attributes.pad === 'valid') return run(kernel, { dy, input }, attributes);
      const window = poolWindow(input.shape, attributes);
      const axes = window.axes.slice(5 - input.rank);
      const weights = tapsInside(window).map((inside) => countOf(window, 'taps') / (inside || 1));
      const weighted = tf.mul(dy, floatTensor(weights, [...dy.shape.slice(1, -1), 1]));
      const covered = tf.zeros([window.batch, ...axes.map(spanOf), window.inputChannels]);
      const unpadded = { ...attributes, pad: 'valid', dimRoundingMode: undefined };
      const cotangents = run(kernel, { dy: weighted, input: covered }, unpadded);
      // The windows may also leave out entries at either end.
      const uncovered = axes.map((axis): [number, number] => [
        Math.max(0, -axis.before),
        Math.max(0, axis.before + axis.input - spanOf(axis)),
      ]);
      const begin = axes.map(({ before }) => Math.max(0, before));
      return tf.slice(tf.pad(cotangents, [[0, 0], ...uncovered, [0, 0]]), [0, ...begin, 0], input.shape);
    },
  }));
}

/** tf.js's rule drops the rounding mode. */
const maxPool = rule<PoolAttributes>(
  ['x'],
  (dy, [input, output], attributes) => ({ x: () => run(tf.MaxPoolGrad, { dy, input, output }, attributes) }),
  [true],
);

function resize(kernel: string, sampling: Sampling): Rule {
  return rule<ResizeAttributes>(['images'], (dy, [images], attributes) => ({
    images: () => {
      if (hasExactAdjoints()) return run(kernel, { dy, images }, attributes);
      const [down, across] = [1, 2].map((axis) => {
        const [inputs, outputs] = [images.shape[axis], dy.shape[axis]];
        const weights = new Float64Array(outputs * inputs);
        sampling(inputs, outputs, attributes).forEach(({ low, high, fraction }, i) => {
          weights[i * inputs + low] += 1 - fraction;
          weights[i * inputs + high] += fraction;
        });
        return floatTensor(weights, [outputs, inputs]);
      });
      return einsum('bijc,ih,jw->bhwc', dy, down, across);
    },
  }));
}

export const imageRules: Rules = {
  Conv2D: convolution(tf.Conv2DBackpropInput, tf.Conv2DBackpropFilter),
  Conv3D: convolution(tf.Conv3DBackpropInputV2, tf.Conv3DBackpropFilterV2),
  DepthwiseConv2dNative: convolution(tf.DepthwiseConv2dNativeBackpropInput, tf.DepthwiseConv2dNativeBackpropFilter),
  Conv3DBackpropInputV2: transposedVolume,
  AvgPool: averagePool(tf.AvgPoolGrad),
  AvgPool3D: averagePool(tf.AvgPool3DGrad),
  MaxPool: maxPool,
  ResizeBilinear: resize(tf.ResizeBilinearGrad, linearSamples),
  ResizeNearestNeighbor: resize(tf.ResizeNearestNeighborGrad, nearestSamples),
};
