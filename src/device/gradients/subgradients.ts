/** Gradients and subgradients where tf.js's own are missing or wrong. They hold for one call only. */
import * as tf from '@tensorflow/tfjs';
import { COMPOSED } from '../../../kernels/composed.js';
import { arithmeticRules } from './arithmetic.js';
import { differentiateByParts } from './complex.js';
import { imageRules } from './images.js';
import { indexingRules } from './indexing.js';

const RULES: tf.GradConfig[] = Object.entries({ ...arithmeticRules, ...indexingRules, ...imageRules }).map(
  ([kernelName, rule]) => ({ ...rule, kernelName }),
);

/**
 * These ops attach gradients of their own. The fused ones refuse dilations and broadcast batches, the cross-entropy's
 * holds only for labels that sum to one, and logSigmoid's reads a tensor that is gone. Their steps are recorded instead.
 */
const OPENED_OPS = new Set(
  ['fusedMatMul', 'fusedConv2d', 'fusedDepthwiseConv2d', 'softmaxCrossEntropy', 'logSigmoid'].map(
    (op) => op + tf.OP_SCOPE_SUFFIX,
  ),
);

/** The engine's methods through which ops reach the tape. */
interface Recorder {
  runKernel(name: string, inputs: tf.NamedTensorMap, attributes?: object): tf.Tensor | tf.Tensor[];
  customGrad(op: (...inputsThenSave: unknown[]) => { value: tf.Tensor }): (...inputs: tf.Tensor[]) => tf.Tensor;
  addTapeNode(...description: unknown[]): void;
}

/** Returns what was registered. Registering over a rule would print a warning in tf.js's debug mode. */
function replaceRule(name: string, rule: tf.GradConfig | undefined): tf.GradConfig | undefined {
  const replaced = tf.getGradient(name);
  if (replaced) tf.unregisterGradient(name);
  if (rule) tf.registerGradient(rule);
  return replaced;
}

/** Returns the function that undoes it. */
function interceptRecording(): () => void {
  const engine = tf.engine();
  const recorder = engine as unknown as Recorder;
  const { runKernel, customGrad, addTapeNode } = recorder;
  recorder.runKernel = (name, inputs, attributes) =>
    engine.isTapeOn() && name in COMPOSED
      ? COMPOSED[name](inputs, attributes)
      : runKernel.call(engine, name, inputs, attributes);
  recorder.customGrad = (op) =>
    OPENED_OPS.has(engine.state.activeScope?.name)
      ? (...inputs) => op(...inputs, () => undefined).value
      : customGrad.call(engine, op);
  recorder.addTapeNode = (...description) => {
    addTapeNode.apply(engine, description);
    const { activeTape } = engine.state;
    differentiateByParts(activeTape[activeTape.length - 1]);
  };
  return () => Object.assign(recorder, { runKernel, customGrad, addTapeNode });
}

/** Records a forward pass with these rules. tf.js is as the caller had it before any of their code runs again. */
export function withSubgradients<T>(forward: () => T): T {
  const replaced = RULES.map((rule) => replaceRule(rule.kernelName, rule));
  const stopIntercepting = interceptRecording();
  try {
    return forward();
  } finally {
    stopIntercepting();
    RULES.forEach(({ kernelName }, k) => replaceRule(kernelName, replaced[k]));
  }
}
