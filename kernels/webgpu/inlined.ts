/** Small products and thresholds inside a fused shader, on workgroup memory. A whole step is then one dispatch. */
import type { Tensor } from '@tensorflow/tfjs';
import type { Builtin } from '../fusion/graph.js';
import type { Phase, Schedule } from '../fusion/schedule.js';

/** One workgroup does all of an instance's work. Every device can bind so many more tensors, and has the memory. */
const MOST = { entries: 2 ** 12, tensors: 4, floats: 2 ** 11 };

export interface Inlined {
  /** The length of each operand and result, by name. */
  readonly arrays: ReadonlyMap<string, number>;
  /** The matrices and totals to bind, by name. */
  readonly data: ReadonlyMap<string, Tensor>;
}

function dataOf(builtin: Builtin | undefined): Tensor | undefined {
  if (builtin?.kind === 'dense') return builtin.matrix.size <= MOST.entries ? builtin.matrix : undefined;
  return builtin?.kind === 'threshold' ? builtin.totals : undefined;
}

/** Undefined unless all the calls fit, since workgroup memory does not outlast a dispatch. */
export function inlinedOf({ phases, places }: Schedule): Inlined | undefined {
  const [arrays, tensors] = [new Map<string, number>(), new Map<object, Tensor>()];
  for (const { call, operand } of phases.flatMap(({ calls }) => calls)) {
    const tensor = dataOf(call.builtin);
    if (!tensor) return undefined;
    tensors.set(tensor.dataId, tensor);
    arrays.set(operand, call.operand.width);
  }
  for (const [node, { tensor }] of places) if (node.kind === 'result') arrays.set(tensor, node.width);
  const data = new Map([...tensors.values()].map((tensor, k) => [`data${k}`, tensor]));
  return data.size <= MOST.tensors && floatsOf({ arrays, data }) <= MOST.floats ? { arrays, data } : undefined;
}

export function floatsOf({ arrays }: Inlined): number {
  return [...arrays.values()].reduce((total, length) => total + length, 0);
}

/** The statements that fill a call's result from its operand. */
export function callCode(
  { arrays, data }: Inlined,
  { call, operand, results }: Phase['calls'][number],
  lanes: number,
): string {
  const [[result], inner, { builtin }] = [results.values(), call.operand.width, call];
  const name = [...data.keys()].find((key) => data.get(key)?.dataId === dataOf(builtin)?.dataId);
  if (builtin?.kind === 'dense') {
    const width = arrays.get(result);
    return `for (var j = lane; j < ${width}; j += ${lanes}) {
      var total = 0.0;
      for (var k = 0u; k < ${inner}; k++) { total += ${operand}[k] * ${name}[${builtin.isTransposed ? `j * ${inner} + k` : `k * ${width} + j`}]; }
      ${result}[j] = total;
    }`;
  }
  return `if (lane == 0) {
    var level = -3.4e38;
    for (var before = 3.4e38;;) {
      var part = vec2(0.0);
      for (var k = 0u; k < ${inner}; k++) { if (${operand}[k] > level) { part += vec2(${operand}[k], 1.0); } }
      if (part.y == 0.0 || part.y >= before) { break; }
      level = (part.x - ${name}[instance]) / part.y;
      before = part.y;
    }
    ${result}[0] = level;
  }`;
}
