// A last layer with more weights than training points fits them exactly in many ways. Choose the fit that is nearest to
// the layer's present weights, and put it back into the model.
import * as tf from '@tensorflow/tfjs';
import { solve } from 'simple-bilevel';

tf.enableProdMode();

const dense = (units, seed, more) =>
  tf.layers.dense({ units, kernelInitializer: tf.initializers.glorotNormal({ seed }), ...more });
const [hidden, last] = [dense(32, 1, { inputShape: [4], activation: 'relu' }), dense(3, 2)];
const model = tf.sequential({ layers: [hidden, last] });

const inputs = tf.randomNormal([10, 4], 0, 1, 'float32', 3);
const targets = tf.randomNormal([10, 3], 0, 1, 'float32', 4);
const [present] = last.getWeights();
const misfit = () => model.predict(inputs).sub(targets).abs().max().arraySync().toFixed(4);
console.log(`before: greatest error ${misfit()}`);

const { status, values, upper } = await solve({
  variables: { kernel: [32, 3], bias: [3] },
  data: { features: hidden.apply(inputs), targets, present },
  lower: ({ kernel, bias }, data) => data.features.matMul(kernel).add(bias).sub(data.targets).square().sum(),
  upper: ({ kernel }, data) => kernel.sub(data.present).norm(),
});

last.setWeights([tf.tensor(values.kernel), tf.tensor(values.bias)]);
console.log(`${status}: greatest error ${misfit()}, after moving the kernel by ${upper.toFixed(4)}`);
