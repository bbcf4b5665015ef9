/** Compiled against the built declarations. Each line that expects an error must have one. */
import * as tf from '@tensorflow/tfjs';
import { atMost, layer, prepare, solve, squaredNorm } from 'simple-bilevel';

const result = await solve({
  variables: { flow: { shape: [3, 5], min: 0 }, peak: [] },
  data: { cost: [1, 2] },
  instances: { demand: [[1], [2]] },
  lower: ({ flow }, { cost, demand }) => flow.mul(cost).add(demand).sum(),
  upper: [({ peak }) => peak, { objective: ({ flow }) => flow.sum(), slack: { absolute: 1 } }, squaredNorm()],
  constraints: { top: ({ flow, peak }) => atMost(flow, peak) },
});
export const typed: [number[][], number, unknown] = [result.values.flow, result.values.peak, result.prices?.top];
// @ts-expect-error -- no such variable
void result.values.flows;
// @ts-expect-error -- no such constraint
void result.prices?.tops;

// @ts-expect-error -- no such variable
await solve({ variables: { x: [2] }, lower: ({ y }) => y.sum(), upper: squaredNorm() });
// @ts-expect-error -- no such data
prepare({ variables: { x: [2] }, data: { a: 1 }, lower: ({ x }, { b }) => x.dot(b), upper: squaredNorm() });

const through = layer({
  variables: { w: [2] },
  data: { a: 1 },
  lower: ({ w }, { a }) => w.mul(a).sum(),
  upper: squaredNorm(),
});
export const output: tf.Tensor = through({ a: tf.scalar(1) }).w;
// @ts-expect-error -- no such input
through({ b: tf.scalar(1) });

// TypeScript gives each entry of such a list the other's key, as undefined.
const pumps = prepare({ variables: { w: [2] }, data: { a: 1, b: 1 }, lower: ({ w }) => w.sum(), upper: squaredNorm() });
for (const settings of [{ a: 2 }, { b: 2 }]) await pumps.solve(settings);
