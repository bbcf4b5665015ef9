/** Terms may lose a function's domain, as 0 · log u does. A ray that leaves it proves nothing about the function. */
import { cpuDevice } from '../device/tensor/device.js';
import { concatenate } from '../linalg/vector.js';
import { factsOf } from './convexity/rules.js';
import { ancestorsOf, isNode, type Graph, type Node } from './graph/node.js';
import { selection, upTo } from './linear/combination.js';
import { functionOf, tensorOf } from './linear/replay.js';

/** The operand of a root or a logarithm and its least allowed value, unless it can never be less. */
function limitOf({ kernel, inputs }: Node): [Node, number][] {
  const isRoot = kernel === 'Sqrt' || (kernel === 'Pow' && !Number.isInteger(factsOf(inputs.b).low));
  if (!isRoot && kernel !== 'Log' && kernel !== 'Log1p') return [];
  const [operand, least] = [inputs.x ?? inputs.a, kernel === 'Log1p' ? -1 : 0];
  return isNode(operand) && factsOf(operand).low < least ? [[operand, least]] : [];
}

/** Whether any instance's point does. An overflow does not count, as it would in the function's value. */
export function isOutsideDomain(graph: Graph, points: readonly Float64Array[]): boolean {
  const limits = (isNode(graph.value) ? ancestorsOf([graph.value]) : []).flatMap(limitOf);
  const device = cpuDevice();
  return limits.some(([node, least]) => {
    const operandAt = functionOf(graph, new Map([[node, selection(upTo(node.size), node.size)]]), tensorOf);
    return device.run(() =>
      operandAt(device.tensor(concatenate(points), graph.x.shape))[0]
        .dataSync()
        .some((value) => value < least),
    );
  });
}
