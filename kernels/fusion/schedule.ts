/**
 * Cuts a step into the fewest phases. Within one, every entry can be computed on its own. A row's sum or a call is
 * formed in one phase, and known from the next. Vectors in between are never stored, but computed where they are used.
 */
import { Unfusable, type Call, type Graph, type Node } from './graph.js';

/** Each phase computes anew the numbers that it needs, so the shaders grow with the square of this. */
const MOST_PHASES = 16;

/** From this column on, in the [batch, width] tensor of this name. */
export interface Place {
  readonly tensor: string;
  readonly offset: number;
}

/** A tensor whose rows are these nodes, side by side. */
export interface Table {
  readonly tensor: string;
  readonly nodes: readonly Node[];
}

export interface Phase {
  readonly sums: readonly Node[];
  /** The calls' operands, or in the last phase the next state. */
  readonly tables: readonly Table[];
  readonly calls: readonly { call: Call; operand: string; results: Map<number, string> }[];
}

export interface Schedule {
  readonly phases: readonly Phase[];
  /** What the step only reads, and what it replaces. */
  readonly constants: Table;
  readonly state: Table;
  /** Of those two tables' nodes, and of the calls' results. */
  readonly places: ReadonlyMap<Node, Place>;
}

export const NEXT_STATE = 'next';

export function totalWidth(nodes: readonly Node[]): number {
  return nodes.reduce((total, { width }) => total + width, 0);
}

export function placesIn({ tensor, nodes }: Table): [Node, Place][] {
  return nodes.map((node, k) => [node, { tensor, offset: totalWidth(nodes.slice(0, k)) }]);
}

const waits = ({ kind }: Node): number => (kind === 'sum' || kind === 'result' ? 1 : 0);

/**
 * The first phase that may use each node. Unused nodes have none. Calls come as early as can be, so that those on one
 * operand share its pass, and the rest as late, so that sums do.
 */
function firstUses(nodes: readonly Node[], outputs: readonly Node[]): Map<Node, number> {
  const known = new Map<Node, number>();
  const latestOf = (list: readonly Node[]): number => Math.max(0, ...list.map((node) => known.get(node) ?? 0));
  for (const node of nodes) known.set(node, latestOf(node.inputs) + waits(node));
  const uses = new Map(outputs.map((node) => [node, latestOf(outputs)]));
  for (const node of nodes.toReversed()) {
    if (!uses.has(node)) continue;
    const use = (node.kind === 'result' ? known : uses).get(node) as number;
    uses.set(node, use);
    for (const input of node.inputs) uses.set(input, Math.min(uses.get(input) ?? Infinity, use - waits(node)));
  }
  return uses;
}

export function schedule({ nodes, before, after }: Graph): Schedule {
  const changes = ({ width }: Node, k: number): boolean => width === 1 || before[k] !== after[k];
  const state: Table = { tensor: 'state', nodes: before.filter(changes) };
  const next = after.filter(changes);
  const uses = firstUses(nodes, next);
  const last = Math.max(...uses.values());
  if (last >= MOST_PHASES) throw new Unfusable();
  const used = nodes.filter((node) => uses.has(node));
  const constants = {
    tensor: 'constants',
    nodes: used.filter((node) => node.kind === 'given' && !state.nodes.includes(node)),
  };
  const places = new Map([state, constants].flatMap(placesIn));
  const calls = new Map<Call, Phase['calls'][number]>();

  function phaseAt(phase: number): Phase {
    const due = used.filter((node) => uses.get(node) === phase + 1);
    const earlier = calls.size;
    for (const node of due) {
      if (node.kind !== 'result') continue;
      const { call, index } = node;
      const isAlike = (other: Call): boolean => other.operand === call.operand && other.isPacked === call.isPacked;
      const twin = [...calls.values()].slice(earlier).find((entry) => isAlike(entry.call));
      const operand = twin?.operand ?? `operand${calls.size}`;
      const entry = calls.get(call) ?? { call, operand, results: new Map<number, string>() };
      const tensor = `result${places.size}`;
      calls.set(call, entry);
      entry.results.set(index, tensor);
      places.set(node, { tensor, offset: 0 });
    }
    const own = [...calls.values()].slice(earlier);
    const distinct = new Map(own.map(({ call, operand }) => [operand, call.operand]));
    const operands = [...distinct].map(([tensor, node]) => ({ tensor, nodes: [node] }));
    const tables = phase === last ? [{ tensor: NEXT_STATE, nodes: next }] : operands;
    return { sums: due.filter(({ kind }) => kind === 'sum'), tables, calls: own };
  }

  return { phases: Array.from({ length: last + 1 }, (_, phase) => phaseAt(phase)), constants, state, places };
}
