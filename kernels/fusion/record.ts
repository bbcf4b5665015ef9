/** Calls a step on tensors that hold no values, and keeps the kernels that it and its gradients ask for as a graph. */
import * as tf from '@tensorflow/tfjs';
import type { Target } from '../target.js';
import { Unfusable, type Graph, type Node, type Work } from './graph.js';
import { Recorder, type Attributes } from './recorder.js';

export type Step = (state: tf.Tensor[]) => tf.Tensor[];

/** Of each tensor that a step makes from numbers. That is enough to tell random ones apart. */
const VALUES_COMPARED = 16;

/** The engine's methods through which a step reaches the backend and the tape. */
interface Engine {
  runKernel(name: string, inputs: tf.NamedTensorMap, attributes?: Attributes): tf.Tensor | tf.Tensor[];
  makeTensor(values: tf.TypedArray, ...description: unknown[]): tf.Tensor;
  getTensorsForGradient(name: string, inputs: tf.NamedTensorMap, outputs: tf.Tensor[]): tf.Tensor[];
  saveTensorsForBackwardMode(tensors: tf.Tensor[]): tf.Tensor[];
  addTapeNode(...description: unknown[]): void;
}

let active: { recorder: Recorder; opensFunctions: boolean } | undefined;

/** The caller's own code, which makes [batch, width] tensors from its operand alone. If it cannot be recorded, it is a call. */
export function recordedOrCalled(operand: tf.Tensor, widths: readonly number[], run: Work['run']): tf.Tensor[] {
  if (!active) return run(operand as tf.Tensor2D);
  const { recorder, opensFunctions } = active;
  if (opensFunctions && !recorder.hasFailed) {
    try {
      const outputs = run(operand as tf.Tensor2D);
      if (!recorder.hasFailed) return outputs;
    } catch {
      // A fault of its own comes back when it is called.
    }
    recorder.hasFailed = false;
  }
  return recorder.call(operand, widths, { run });
}

/** Marks work that a fused step is to run as it is. It may have another form that suits a fused step better. */
export function asCall<Rows extends tf.Tensor>(
  width: number,
  plain: (operand: Rows) => Rows,
  fusedForm?: (batch: number) => Work | undefined,
): (operand: Rows) => Rows {
  const run: Work['run'] = (operand) => [plain(operand as Rows)];
  return (operand) => {
    const recorder = active?.recorder;
    if (!recorder) return plain(operand);
    return recorder.call(operand, [width], fusedForm?.(recorder.batch) ?? { run })[0] as Rows;
  };
}

export function isRecording(): boolean {
  return active !== undefined;
}

/** Returns the function that undoes it. `trail` gets what would show the step to differ from one call to the next. */
function intercept(recorder: Recorder, trail: unknown[]): () => void {
  const engine = tf.engine() as unknown as Engine;
  const { state } = tf.engine();
  const { runKernel, makeTensor } = engine;
  engine.makeTensor = (values, ...description) => {
    const tensor = makeTensor.call(engine, values, ...description);
    recorder.made.add(tensor.dataId);
    trail.push(values.slice(0, VALUES_COMPARED));
    return tensor;
  };
  engine.runKernel = (name, inputs, attributes) => {
    const isTapeOn = tf.engine().isTapeOn();
    trail.push(name, JSON.stringify(attributes));
    state.kernelDepth++;
    try {
      const output = recorder.kernel(name, Object.values(inputs ?? {}), attributes ?? {});
      const outputs = output ?? runKernel.call(engine, name, inputs, attributes);
      if (!isTapeOn) return outputs;
      const saved = engine.saveTensorsForBackwardMode(engine.getTensorsForGradient(name, inputs, [outputs].flat()));
      engine.addTapeNode(name, inputs, [outputs].flat(), null, saved, attributes);
      return outputs;
    } finally {
      state.kernelDepth--;
    }
  };
  return () => Object.assign(engine, { runKernel, makeTensor });
}

function recordOnce(target: Target, state: readonly tf.Tensor[], step: Step, opensFunctions: boolean): [Graph, string] {
  const [batch] = state[0].shape;
  const recorder = new Recorder(batch, target);
  const dispose = (): void => tf.dispose(recorder.kept);
  const trail: unknown[] = [];
  const stop = intercept(recorder, trail);
  active = { recorder, opensFunctions };
  try {
    const before = state.map((tensor) => recorder.given(tensor, tensor.shape[1] as number));
    let after: Node[] = [];
    tf.tidy(() => {
      const standIns = state.map(({ dtype }, k) => recorder.standIn(before[k], [batch, before[k].width], dtype));
      after = step(standIns).map((tensor, k) => recorder.nodeOf(tensor, standIns[k].shape));
    });
    if (recorder.hasFailed || before.some(({ width }, k) => width !== after[k]?.width)) recorder.fail();
    return [{ batch, nodes: recorder.nodes, before, after, dispose }, trail.join()];
  } catch (cause) {
    dispose();
    // A fault of the step's own comes back when it runs op by op.
    throw new Unfusable(undefined, { cause });
  } finally {
    stop();
    active = undefined;
  }
}

/**
 * The state is [batch, width] tensors. `opensFunctions` says whether `recordedOrCalled` may record. Throws `Unfusable`,
 * also where two calls differ, as they do if the step draws random numbers or counts its calls.
 */
export function record(target: Target, state: readonly tf.Tensor[], step: Step, opensFunctions: boolean): Graph {
  const [trial, first] = recordOnce(target, state, step, opensFunctions);
  trial.dispose();
  const [graph, second] = recordOnce(target, state, step, opensFunctions);
  if (first === second) return graph;
  graph.dispose();
  throw new Unfusable();
}
