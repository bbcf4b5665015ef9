/**
 * A cross-entropy is usually written with a guard against log 0: log(p + ε), or p clipped to [ε, 1 − ε]. That caps each
 * loss, so the function is not convex far out. Without its guards it is the logistic loss that was meant.
 */
import * as tf from '@tensorflow/tfjs';
import { FUNCTION_TOLERANCES } from '../core/tolerances.js';
import { factsOf, madeBy, sourceOf } from './convexity/rules.js';
import { ancestorsOf, isNode, nodeInputsOf, type Graph, type Node, type Operand } from './graph/node.js';

function isWithin(operand: Operand, low: number, high: number): boolean {
  const facts = factsOf(operand);
  return facts.low >= low && facts.high <= high;
}

const isConstant = (operand: Operand, low: number, high = low): boolean =>
  !isNode(operand) && isWithin(operand, low, high);

/** What the node guards, if it is a guard. */
function guardedBy({ kernel, inputs }: Node): Operand | undefined {
  const { guard } = FUNCTION_TOLERANCES;
  if (kernel !== 'Add' && kernel !== 'Maximum') return undefined;
  const [p, bound] = isNode(inputs.a) ? [inputs.a, inputs.b] : [inputs.b, inputs.a];
  const { low, high, isConvex, isConcave } = factsOf(p);
  if (isConvex || isConcave) return undefined;
  if (low === 0 && high < Infinity && isConstant(bound, Number.MIN_VALUE, guard)) return p;
  // A minimum is recorded as a maximum of negatives.
  return kernel === 'Maximum' && low === -1 && high === 0 && isConstant(bound, -1, guard - 1) ? p : undefined;
}

/** The logits, if the node clips them only where their sigmoid is within a guard of 0 or 1. */
function clippedBy({ kernel, called, inputs }: Node): Operand | undefined {
  const isClip = kernel === 'Maximum' && called === 'ClipByValue';
  return isClip && isConstant(inputs.b, -Infinity, Math.log(FUNCTION_TOLERANCES.guard)) ? inputs.a : undefined;
}

/** Looks through the two negations that a dropped minimum leaves. */
function plain(operand: Operand): Operand {
  const inner = madeBy('Neg', madeBy('Neg', operand)?.inputs.x);
  return inner ? plain(inner.inputs.x) : sourceOf(operand);
}

function quotientIn(operand: Operand): [Operand, Operand] | undefined {
  const product = madeBy('Multiply', operand);
  const inverse = madeBy('Pow', product?.inputs.b);
  return product && inverse && isConstant(inverse.inputs.b, -1) ? [product.inputs.a, inverse.inputs.a] : undefined;
}

/** tf.js's layers divide a softmax by its sum, and take a sigmoid back to its logit, log(p / (1 − p)). */
function undoneBy(node: Node): Operand | undefined {
  const [top, bottom] = quotientIn(node.kernel === 'Log' ? node.inputs.x : node) ?? [];
  if (!top || !bottom) return undefined;
  if (node.kernel === 'Log') {
    const [p, rest] = [madeBy('Sigmoid', plain(top)), madeBy('Sub', bottom)];
    return p && rest && isConstant(rest.inputs.a, 1) && plain(rest.inputs.b) === p ? p.inputs.x : undefined;
  }
  const [p, total] = [madeBy('Exp', top), madeBy('Sum', bottom)];
  const isOverClasses = p && tf.util.arraysEqual(bottom.shape, [...p.shape.slice(0, -1), 1]);
  return isOverClasses && p.called === 'Softmax' && total?.inputs.x === top ? top : undefined;
}

/** The graph itself, if it has none. */
export function withoutGuards(graph: Graph): Graph {
  const nodes = isNode(graph.value) ? ancestorsOf([graph.value]) : [];
  const underLog = new Set(ancestorsOf(nodes.filter(({ kernel }) => kernel === 'Log')));
  const underSigmoid = new Set(ancestorsOf([...underLog].filter(({ kernel }) => kernel === 'Sigmoid')));
  const replaced = new Map<Operand, Operand>();
  let isGuarded = false;
  for (const node of underLog.size > 0 ? nodes : []) {
    const changed = nodeInputsOf(node).flatMap(([name, input]) =>
      replaced.has(input) ? [[name, replaced.get(input)]] : [],
    );
    const rebuilt: Node =
      changed.length > 0 ? { ...node, inputs: { ...node.inputs, ...Object.fromEntries(changed) } } : node;
    const guarded = underSigmoid.has(node) ? clippedBy(rebuilt) : underLog.has(node) ? guardedBy(rebuilt) : undefined;
    const simpler = guarded ?? (underLog.has(node) ? undoneBy(rebuilt) : undefined);
    const fits = simpler && tf.util.arraysEqual(simpler.shape, node.shape);
    if (fits || rebuilt !== node) replaced.set(node, fits ? simpler : rebuilt);
    isGuarded ||= !!(fits && guarded);
  }
  return isGuarded ? { ...graph, value: replaced.get(graph.value) as Operand } : graph;
}
