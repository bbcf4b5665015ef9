/** A recorded step on the cpu, in room that it keeps. Threads share out the instances, and meet only at a call. */
import * as tf from '@tensorflow/tfjs';
import { output, viewsOf } from '../backend.js';
import { offsetsOf, type Fuser, type Stepping } from '../../fusion/stepping.js';
import type { Graph } from '../../fusion/graph.js';
import { Arena, doublesAt, type Address } from '../../wasm/heap.js';
import { wasm } from '../../wasm/module.js';
import { ranges, runCalls, THREADS, threadsFor } from '../../wasm/threads.js';
import { allocated } from './allocate.js';
import { encode, pitchOf, TILE, type Instruction, type Value } from './instructions.js';
import { Translation, writeRows } from './translate.js';

/** About ten milliseconds. */
const WORK_TOGETHER = 3e8;
/** What decoding one costs, for each instance. */
const INSTRUCTION_WORK = 100;
/** So that an early finisher can take over from a late one. */
const PARTS_A_THREAD = 4;

class HeapStep implements Stepping {
  readonly stepsTogether: number;
  private readonly state: Value[];
  /** Each takes so many steps. Where there are several, that is one. */
  private readonly stages: ((steps: number) => void)[] = [];
  private readonly rooms: Address[];

  constructor(
    private readonly graph: Graph,
    private readonly arena: Arena,
  ) {
    const translation = new Translation(graph, arena);
    const instructions = allocated(translation, graph.batch, arena);
    const bytes = wasm<{ tileBytes(inner: number): number }>().tileBytes(translation.longestOperand);
    this.rooms = ranges(graph.batch, THREADS * PARTS_A_THREAD, TILE).map(() => arena.reserve(bytes));
    this.state = translation.before;
    tf.dispose(graph.before.map(({ tensor }) => tensor));
    for (let first = 0, end = 0; first < instructions.length; first = end) {
      while (end < instructions.length && !instructions[end].work) end++;
      this.stages.push(end > first ? this.running(instructions.slice(first, end)) : this.calling(instructions[end++]));
    }
    const hasCalls = instructions.some(({ work }) => work);
    this.stepsTogether = hasCalls ? 1 : Math.ceil(WORK_TOGETHER / (1 + this.workOf(instructions)));
  }

  advance(count: number): void {
    if (this.stepsTogether > 1) this.stages[0]?.(count);
    else for (let step = 0; step < count; step++) for (const stage of this.stages) stage(1);
  }

  table(parts: readonly number[]): ReturnType<Stepping['table']> {
    const values = parts.map((part) => this.state[part]);
    return { tensor: this.tensorOf(values), offsets: offsetsOf(values.map(({ width }) => width)) };
  }

  replace(part: number, tensor: tf.Tensor): void {
    writeRows(this.state[part], this.graph.batch, tensor);
  }

  dispose(): void {
    this.arena.dispose();
    this.graph.dispose();
  }

  private workOf(instructions: readonly Instruction[]): number {
    return this.graph.batch * instructions.reduce((total, { cost }) => total + cost + INSTRUCTION_WORK, 0);
  }

  private running(instructions: readonly Instruction[]): (steps: number) => void {
    const [start, work] = [this.arena.ints(instructions.flatMap(encode)), this.workOf(instructions)];
    return (steps) => {
      const parts = ranges(this.graph.batch, threadsFor(steps * work) > 1 ? this.rooms.length : 1, TILE);
      const calls = parts.map(([first, last], k) => [start, instructions.length, first, last, steps, this.rooms[k]]);
      runCalls('runInstructions', calls, steps * work);
    };
  }

  private calling({ work, inputs, outputs }: Instruction): () => void {
    return () =>
      tf.tidy(() =>
        work?.run(this.tensorOf(inputs)).forEach((tensor, k) => writeRows(outputs[k], this.graph.batch, tensor)),
      );
  }

  /** The values side by side. */
  private tensorOf(values: readonly Value[]): tf.Tensor2D {
    const { batch } = this.graph;
    const table = output([batch, values.reduce((total, { width }) => total + width, 0)], 'float32');
    const [target] = viewsOf(table);
    for (let instance = 0, at = 0; instance < batch; instance++) {
      for (const value of values) {
        const start = (value.address as Address) + (value.isShared ? 0 : 8 * instance * pitchOf(value));
        target.set(doublesAt(start, value.width), at);
        at += value.width;
      }
    }
    return tf.engine().makeTensorFromTensorInfo(table) as tf.Tensor2D;
  }
}

export const heapFuser: Fuser = {
  hostValues: (tensor) => viewsOf(tensor)[0],
  fuse(graph) {
    const arena = new Arena();
    try {
      return new HeapStep(graph, arena);
    } catch (error) {
      arena.dispose();
      throw error;
    }
  },
};
