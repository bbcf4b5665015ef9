/** A recorded step as a few shaders, with its state packed in one tensor. */
import * as tf from '@tensorflow/tfjs';
import { offsetsOf, type Fuser, type Stepping } from './stepping.js';
import { partsOfResult, Unfusable, type Graph } from './graph.js';
import { asFloat, pack, type Packer } from './pack.js';
import { NEXT_STATE, schedule, totalWidth, type Phase, type Place, type Schedule } from './schedule.js';

/** Runs shaders on the step's tensors, and adds the ones that they write. */
export type Pass = (tensors: Record<string, tf.Tensor>) => void;

export interface ShaderWriter extends Packer {
  /** A step's passes, in order. Throws `Unfusable` if the device has no room for them. */
  compile(schedule: Schedule, batch: number): Pass[];
}

/** Runs the phase's calls, once its operands are written. */
export function callsPass({ calls }: Phase, adopt: ShaderWriter['adopt']): Pass {
  return (tensors) => {
    for (const { call, operand, results } of calls) {
      const outputs = call.run(tensors[operand] as tf.Tensor2D);
      for (const [index, name] of results) tensors[name] = adopt(outputs[index]);
    }
  };
}

class ShaderStep implements Stepping {
  /** They go to the GPU together, and the host gets no turn between them. */
  readonly stepsTogether = 8;
  /** [batch, the sum of the widths]. */
  private state: tf.Tensor;
  /** Packed when a step first needs them. */
  private constants?: tf.Tensor;
  private readonly plan: Schedule;
  private readonly passes: Pass[];

  constructor(
    private readonly writer: ShaderWriter,
    private readonly graph: Graph,
    mostValues: number,
  ) {
    const { state, constants } = (this.plan = schedule(graph));
    const widths = [
      ...[state, constants].map(({ nodes }) => totalWidth(nodes)),
      ...graph.nodes.map((node) => node.width * partsOfResult(node)),
    ];
    if (graph.batch * Math.max(...widths) > mostValues) throw new Unfusable();
    this.passes = writer.compile(this.plan, graph.batch);
    this.state = tf.keep(pack(writer, state.nodes, graph.batch));
    for (const node of graph.before) if (state.nodes.includes(node)) node.tensor.dispose();
  }

  advance(count: number): void {
    const constants = (this.constants ??= tf.keep(pack(this.writer, this.plan.constants.nodes, this.graph.batch)));
    for (let k = 0; k < count; k++) this.step(constants);
  }

  table(parts: readonly number[]): ReturnType<Stepping['table']> {
    const { state, places } = this.plan;
    const nodes = parts.map((part) => this.graph.before[part]);
    const unchanged = nodes.filter((node) => !state.nodes.includes(node));
    const starts = offsetsOf([totalWidth(state.nodes), ...unchanged.map(({ width }) => width)]);
    return {
      tensor: tf.concat([this.state, ...unchanged.map(({ tensor }) => asFloat(tensor))], 1),
      offsets: nodes.map((node) => starts[unchanged.indexOf(node) + 1] || (places.get(node) as Place).offset),
    };
  }

  replace(part: number, tensor: tf.Tensor): void {
    const node = this.graph.before[part];
    tf.dispose([node.tensor, this.constants]);
    [node.tensor, this.constants] = [tf.keep(tensor), undefined];
  }

  dispose(): void {
    tf.dispose([this.state, this.constants, ...this.graph.before.map(({ tensor }) => tensor)]);
    this.graph.dispose();
  }

  private step(constants: tf.Tensor): void {
    const next = tf.tidy(() => {
      const tensors: Record<string, tf.Tensor> = { state: this.state, constants };
      for (const pass of this.passes) pass(tensors);
      return tensors[NEXT_STATE];
    });
    this.state.dispose();
    this.state = tf.keep(next);
  }
}

export function shaderFuser(writer: ShaderWriter, mostValues: number): Fuser {
  return { fuse: (graph) => new ShaderStep(writer, graph, mostValues), hostValues: writer.hostValues };
}
