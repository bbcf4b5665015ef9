/** Rules for arithmetic and reductions, where tf.js's own give no subgradient, lose digits or fail. */
import * as tf from '@tensorflow/tfjs';
import { exactly, rule, unbroadcast, type Rule, type Rules } from './rule.js';

/** Stands in for 0 under a root: the derivative is then huge but finite, and times an inner one of 0 it is 0. */
const NEARLY_ZERO = 2 ** -100;

const asNumbers = (mask: tf.Tensor): tf.Tensor => tf.cast(mask, 'float32');
const offZero = (x: tf.Tensor, mask: tf.Tensor): tf.Tensor => tf.add(x, tf.mul(asNumbers(mask), NEARLY_ZERO));

/** tf.js gives the whole gradient to every tied entry; they must share it. */
function sharingTies(axesName: string): Rule {
  return rule<Record<string, number[]>>(
    ['x'],
    (dy, [x, y], attributes) => ({
      x: () => {
        const axes = tf.util.parseAxisParam(attributes[axesName], x.shape);
        const kept = x.shape.map((length, axis) => (axes.includes(axis) ? 1 : length));
        const ties = asNumbers(tf.equal(x, tf.reshape(y, kept)));
        return tf.mul(ties, tf.div(tf.reshape(dy, kept), tf.sum(ties, axes, true)));
      },
    }),
    [true],
  );
}

/** tf.js forgets that either side may have been broadcast, here and in the next two rules. */
function choosing(prefersFirst: (a: tf.Tensor, b: tf.Tensor) => tf.Tensor): Rule {
  return rule(['a', 'b'], (dy: tf.Tensor, [a, b]) => ({
    a: () => unbroadcast(tf.mul(dy, asNumbers(prefersFirst(a, b))), a),
    b: () => unbroadcast(tf.mul(dy, asNumbers(tf.logicalNot(prefersFirst(a, b)))), b),
  }));
}

const squaredDifference = rule(['a', 'b'], (dy: tf.Tensor, [a, b]) => ({
  a: () => unbroadcast(tf.mul(tf.mul(dy, 2), tf.sub(a, b)), a),
  b: () => unbroadcast(tf.mul(tf.mul(dy, 2), tf.sub(b, a)), b),
}));

const matMul = rule<tf.BatchMatMulAttrs>(['a', 'b'], (dy, [a, b], { transposeA, transposeB }) => ({
  a: () => unbroadcast(transposeA ? tf.matMul(b, dy, transposeB, true) : tf.matMul(dy, b, false, !transposeB), a),
  b: () => unbroadcast(transposeB ? tf.matMul(dy, a, true, transposeA) : tf.matMul(a, dy, !transposeA, false), b),
}));

const root = rule(['x'], (dy: tf.Tensor, [x]) => ({
  x: () => tf.div(dy, tf.mul(tf.sqrt(offZero(x, tf.equal(x, 0))), 2)),
}));

const power = rule(
  ['a', 'b'],
  (dy: tf.Tensor, [base, exponent, y]) => ({
    a: () => {
      const lowered = tf.sub(asNumbers(exponent), 1);
      const safe = offZero(base, tf.logicalAnd(tf.equal(base, 0), tf.less(lowered, 0)));
      return unbroadcast(tf.mul(dy, tf.mul(asNumbers(exponent), tf.pow(safe, lowered))), base);
    },
    b: () => unbroadcast(tf.mul(dy, tf.mul(y, tf.log(offZero(base, tf.equal(base, 0))))), exponent),
  }),
  [true],
);

/** tf.js's rule fails on any axis but the last, written as a positive number. */
const runningSum = rule<tf.CumsumAttrs>([], (dy, _, { axis, exclusive, reverse }) => ({
  x: () => tf.cumsum(dy, axis, exclusive, !reverse),
}));

/** tf.js's rules for these two hold their factors as literals. */
const errorFunction = rule(['x'], (dy: tf.Tensor, [x]) => ({
  x: () => tf.mul(tf.mul(dy, tf.exp(tf.neg(tf.square(x)))), exactly(2 / Math.sqrt(Math.PI))),
}));

const scaledElu = rule(['x'], (dy: tf.Tensor, [x]) => ({
  x: () => {
    const { SELU_SCALE, SELU_SCALEALPHA } = tf.backend_util;
    return tf.mul(dy, tf.where(tf.greater(x, 0), exactly(SELU_SCALE), tf.mul(tf.exp(x), exactly(SELU_SCALEALPHA))));
  },
}));

const stockProduct = tf.getGradient(tf.Prod) as tf.GradConfig;

/** tf.js's rule misreads an axis that is counted from the end. */
const product: Rule = {
  ...stockProduct,
  gradFunc: (dy, saved, { axis }) =>
    stockProduct.gradFunc(dy, saved, { axis: tf.util.parseAxisParam(axis as number[], saved[0].shape) }),
};

export const arithmeticRules: Rules = {
  Max: sharingTies('reductionIndices'),
  Min: sharingTies('axis'),
  Maximum: choosing(tf.greaterEqual),
  Minimum: choosing(tf.lessEqual),
  SquaredDifference: squaredDifference,
  BatchMatMul: matMul,
  Sqrt: root,
  Pow: power,
  Erf: errorFunction,
  Selu: scaledElu,
  Cumsum: runningSum,
  Prod: product,
};
