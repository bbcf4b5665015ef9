// Learn what suppliers cost from how a buyer split past orders. The buyer spreads each order as evenly as can be, at
// no more than 0.25 above the least cost. A model predicts the costs, and is trained through that choice.
import * as tf from '@tensorflow/tfjs';
import { equal, layer } from 'simple-bilevel';

tf.enableProdMode();

const buy = layer({
  variables: { share: { shape: [3], min: 0 } },
  data: { cost: [1, 1, 1] },
  lower: ({ share }, { cost }) => share.dot(cost),
  slack: { absolute: 0.25 },
  upper: ({ share }) => share.square().sum(),
  constraints: { whole: ({ share }) => equal(share.sum(), 1) },
});

// Two features describe each of 16 orders. Only differences in cost matter, so the third supplier's is held at 0.
const features = tf.randomNormal([16, 2], 0, 1, 'float32', 1);
const sharesFor = (weights) =>
  buy({
    cost: features.matMul(weights).pad([
      [0, 0],
      [0, 1],
    ]),
  }).share;
const observed = sharesFor(
  tf.tensor([
    [1, -0.5],
    [0.5, 1],
  ]),
);

const weights = tf.variable(tf.eye(2).mul(0.5));
const optimizer = tf.train.momentum(2, 0.6);
const loss = () => sharesFor(weights).sub(observed).square().sum(1).mean();

console.log(`loss before: ${tf.tidy(() => loss().arraySync()).toFixed(4)}`);
for (let step = 0; step < 40; step++) optimizer.minimize(loss);
console.log(`loss after: ${tf.tidy(() => loss().arraySync()).toFixed(4)}`);
console.log(`weights: ${Array.from(weights.dataSync(), (weight) => weight.toFixed(2)).join(' ')}`);
