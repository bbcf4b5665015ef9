/** Whether two calls of a function ran the same kernels on the same constants. */
import { textOf } from '../../device/evaluation/transcript.js';
import type { TensorFunction } from '../../model/objectives.js';
import { isSameShape } from '../../model/shaped.js';
import { isNode, OWN_GRADIENT, type Graph, type Operand } from './node.js';
import { record } from './record.js';

/** Of attributes: numbers, texts, and lists or records of those. */
function areEqual(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!a || !b || typeof a !== 'object' || typeof b !== 'object') return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => areEqual(Reflect.get(a, key), Reflect.get(b, key)))
  );
}

export function areSameGraphs(first: Graph, second: Graph): boolean {
  if (!isSameShape(first.x.shape, second.x.shape)) return false;
  const pairs = new Map<Operand, Operand>([[first.value, second.value]]);
  // A map visits the pairs that are added on the way.
  for (const [a, b] of pairs) {
    if (a.dtype !== b.dtype || !isSameShape(a.shape, b.shape)) return false;
    if (!isNode(a) || !isNode(b)) {
      if (isNode(a) || isNode(b) || !a.isRounded !== !b.isRounded) return false;
      for (let k = 0; k < a.values.length; k++) if (!Object.is(a.values[k], b.values[k])) return false;
      continue;
    }
    const names = Object.keys(a.inputs);
    // Nothing shows what a step with its own gradient closes over.
    if (a.kernel !== b.kernel || a.kernel === OWN_GRADIENT || a.called !== b.called) return false;
    if (a.position !== b.position || a.output !== b.output || !areEqual(a.attributes, b.attributes)) return false;
    if (names.length !== Object.keys(b.inputs).length) return false;
    for (const name of names) {
      if (!b.inputs[name] || (pairs.get(a.inputs[name]) ?? b.inputs[name]) !== b.inputs[name]) return false;
      pairs.set(a.inputs[name], b.inputs[name]);
    }
  }
  return true;
}

const MEMO = { entries: 16, mostWork: 20_000 };

/**
 * What was worked out from the latest small graphs. The key is the whole of a new recording, with its constants, so a
 * function that closes over changing values cannot meet a stale entry.
 */
export class GraphMemo<T> {
  private readonly entries: { graph: Graph; value: T }[] = [];

  get(graph: Graph): T | undefined {
    const { entries } = this;
    const at = entries.findIndex((own) => own.graph.work === graph.work && areSameGraphs(own.graph, graph));
    if (at > 0) entries.unshift(...entries.splice(at, 1));
    return at < 0 ? undefined : entries[0].value;
  }

  set(graph: Graph, value: T): void {
    if (graph.work > MEMO.mostWork || graph.draws.length > 0) return;
    this.entries.unshift({ graph, value });
    this.entries.splice(MEMO.entries);
  }
}

/** A seeded op draws the same numbers at each call, and a layer draws its weights only at the first. */
export function isRandom(written: TensorFunction, { x, draws }: Graph): boolean {
  const drawAgain = (): string => textOf(record(written, x.shape[0], x.shape[1]).draws);
  return draws.length > 0 && drawAgain() !== drawAgain();
}
