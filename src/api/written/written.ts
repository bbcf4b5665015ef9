/** A function of named variables and data, which is written for one instance. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { blame } from '../../device/evaluation/differentiate.js';
import { cpuDevice } from '../../device/tensor/device.js';
import { concatenate, filled } from '../../linalg/vector.js';
import { describe, pick } from '../../model/data.js';
import type { Datum, NamedData, NamedFunction, Relation, Variable } from '../../model/naming.js';
import type { Objective } from '../../model/objectives.js';
import { shapeText, sizeOf, type Shape } from '../../model/shaped.js';
import { ancestorsOf, isNode, Unreadable, type Graph, type Node } from '../../trace/graph/node.js';
import { record } from '../../trace/graph/record.js';
import { areSameGraphs, GraphMemo, isRandom } from '../../trace/graph/sameness.js';
import { Template } from '../../trace/template.js';
import { runBatched } from './batching.js';
import { Comparison } from './comparisons.js';
import { stackOf, tensorFrom } from './tensors.js';

export type UserFunction = (variables: never, data: never) => unknown;

/** Makes each tensor when it is first asked for, and refuses a name that is not there. */
function byName(names: readonly string[], what: string, make: (name: string) => tf.Tensor): never {
  const made = new Map<string, tf.Tensor>();
  const get = (name: string): tf.Tensor => made.get(name) ?? (made.set(name, make(name)).get(name) as tf.Tensor);
  const isKnown = (name: string | symbol): boolean => names.includes(name as string);
  return new Proxy(
    {},
    {
      get(target, name) {
        if (isKnown(name)) return get(name as string);
        if (typeof name === 'symbol' || name in target) return Reflect.get(target, name);
        throw new InputError(
          `"${name}" is not among the ${what}${names.length ? `, which are ${names.join(', ')}` : ''}`,
        );
      },
      has: (_, name) => isKnown(name),
      ownKeys: () => [...names],
      getOwnPropertyDescriptor: (_, name) =>
        isKnown(name) ? { enumerable: true, configurable: true, get: () => get(name as string) } : undefined,
    },
  ) as never;
}

/** Entries of a single row, in the given shape. */
export function partOf(row: tf.Tensor, first: number, shape: Shape): tf.Tensor {
  const size = sizeOf(shape);
  return tf.reshape(size === row.size ? row : tf.slice(row, [0, first], [1, size]), [...shape]);
}

/** The node of a vector, from the graph of its sum. Undefined if it is constant. */
export const summedIn = ({ value }: Graph): Node | undefined => (isNode(value) ? (value.inputs.x as Node) : undefined);

/** A function on the data of one batch. */
export interface Bound {
  /** Absent where one call does not show what the function does. */
  readonly template?: Template;
  /** The data that the template leaves open, in one row: for all instances, or for each. */
  readonly parameters: readonly Float64Array[];
  /** From [batch, n] to [batch, entries]. */
  run(x: tf.Tensor2D): tf.Tensor;
}

/** What each flat level was written as. */
export const WRITTEN = new WeakMap<Objective, Written>();

const TEMPLATES = new GraphMemo<Template>();

export class Written implements NamedFunction {
  /** These two are a constraint's, and are known after the first call. */
  relation?: Relation;
  shape: Shape = [];
  private readonly templates = new Map<string, Template>();

  constructor(
    readonly name: string,
    private readonly written: UserFunction,
    readonly variables: readonly Variable[],
    /** A constraint's name in results. A level has none. */
    readonly key = '',
  ) {}

  get dimension(): number {
    return this.variables.reduce((total, { size }) => total + size, 0);
  }

  call(row: tf.Tensor, data: readonly string[], datum: (name: string) => tf.Tensor): tf.Tensor {
    const { name, variables } = this;
    const variable = (wanted: string): tf.Tensor => {
      const { first, shape } = variables.find((own) => own.name === wanted) as Variable;
      return partOf(row, first, shape);
    };
    const used: [string, tf.Tensor][] = [];
    const noting =
      (make: typeof datum) =>
      (wanted: string): tf.Tensor => {
        const tensor = make(wanted);
        used.push([wanted, tensor]);
        return tensor;
      };
    try {
      const names = variables.map((own) => own.name);
      const output = this.written(byName(names, 'variables', noting(variable)), byName(data, 'data', noting(datum)));
      return tf.reshape(this.key ? this.excessOf(output) : this.valueOf(output), [1, -1]);
    } catch (error) {
      const blamed = blame(name, error);
      const shapes = used.map(([own, { shape }]) => `${own} has the shape ${shapeText(shape)}`).join(', ');
      if (shapes && !(error instanceof InputError) && /shape|rank|dimension/i.test(blamed.message))
        blamed.message += ` (${shapes})`;
      throw blamed;
    }
  }

  /** The graph of one instance, with the data in `open` as further variables. The last one is kept while it holds. */
  templateOf(data: NamedData, open: readonly string[], instance = 0): Template | undefined {
    const { dimension } = this;
    let size = dimension;
    const firsts = new Map(open.map((name) => [name, (size += sizeAt(data, name)) - sizeAt(data, name)]));
    const summed = (row: tf.Tensor): tf.Tensor => {
      const datum = (name: string): tf.Tensor =>
        firsts.has(name)
          ? partOf(row, firsts.get(name) ?? 0, datumOf(data, name).shape)
          : tensorAt(data, name, instance);
      return tf.sum(this.call(row, [...data.keys()], datum), 1);
    };
    try {
      const graph = record(summed, 1, size);
      if (isRandom(summed, graph)) return undefined;
      const key = JSON.stringify(open);
      const last = this.templates.get(key);
      if (last && areSameGraphs(last.graph, graph)) return last;
      const known = TEMPLATES.get(graph);
      const template = known?.dimension === dimension ? known : new Template(graph, dimension);
      if (template !== known) TEMPLATES.set(graph, template);
      this.templates.set(key, template);
      return template;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      // With its real data, a function that is at fault says so now.
      const device = cpuDevice();
      device.run(() => void this.callAt(device.tensor(filled(dimension, 1), [1, dimension]), data, instance));
      return undefined;
    }
  }

  bind(data: NamedData, open: readonly string[]): Bound {
    const template = this.templateOf(data, open);
    const all = open.map((name) => datumOf(data, name));
    const count = Math.max(1, ...all.map(({ each }) => each.length));
    const rowAt = (k: number): Float64Array => concatenate(all.map(({ each }) => pick(each, k)));
    const parameters = all.length === 1 ? all[0].each : Array.from({ length: count }, (_, k) => rowAt(k));
    const output = template && summedIn(template.graph);
    let stacks: ReturnType<typeof stackOf>[] | undefined;
    const run = (x: tf.Tensor2D): tf.Tensor => {
      const [batch] = x.shape;
      if (batch === 1 && !(output && open.length > 0)) return this.callAt(x, data, 0);
      if (!template || !output) return tf.concat(tf.split(x, batch).map((row, k) => this.callAt(row, data, k)));
      const sources = new Map<number, () => tf.Tensor>();
      for (const { first, size } of this.variables) sources.set(first, () => tf.slice(x, [0, first], [batch, size]));
      let first = this.dimension;
      for (const stack of (stacks ??= all.map(stackOf))) {
        const shape = stack.shape.slice(1);
        sources.set(first, () => tf.broadcastTo(tensorFrom(stack), [batch, ...shape]));
        first += sizeOf(shape);
      }
      return tf.reshape(runBatched(output, sourceNodes(template.graph, output, sources), batch), [batch, -1]);
    };
    return { template, parameters, run };
  }

  private callAt(row: tf.Tensor, data: NamedData, instance: number): tf.Tensor {
    return this.call(row, [...data.keys()], (name) => tensorAt(data, name, instance));
  }

  private valueOf(output: unknown): tf.Tensor {
    if (output instanceof tf.Tensor && output.size === 1 && output.dtype === 'float32') return output;
    throw new InputError(
      `${this.name} must return one float32 number as a tensor, as .sum() does, not ${describe(output)}`,
    );
  }

  private excessOf(output: unknown): tf.Tensor {
    if (!(output instanceof Comparison))
      throw new InputError(`${this.name} must return atMost(…), atLeast(…) or equal(…), not ${describe(output)}`);
    const excess = output.excess();
    [this.relation, this.shape] = [output.relation, excess.shape];
    return excess;
  }
}

const datumOf = (data: NamedData, name: string): Datum => data.get(name) as Datum;
const sizeAt = (data: NamedData, name: string): number => sizeOf(datumOf(data, name).shape);

function tensorAt(data: NamedData, name: string, instance: number): tf.Tensor {
  const { shape, each } = datumOf(data, name);
  return tensorFrom({ shape, values: pick(each, instance) });
}

/** The steps by which `partOf` took each variable and datum from the row, with the source that starts there. */
function sourceNodes<Source>({ x }: Graph, output: Node, sources: ReadonlyMap<number, Source>): Map<Node, Source> {
  const parts = ancestorsOf([output]).filter((node) => node.inputs.x === x);
  return new Map(parts.map((node) => [node, sources.get((node.attributes.begin as number[])?.[1] ?? 0) as Source]));
}
