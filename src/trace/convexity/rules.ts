/**
 * The composition rules of disciplined convex programming (Grant, Boyd and Ye, 2006), on a recorded graph. Each node gets
 * a range and a curvature that hold for all its entries, wherever they are finite.
 */
import * as tf from '@tensorflow/tfjs';
import { ALIASES, summandsOf } from '../graph/linear-kernels.js';
import { ancestorsOf, isNode, type Node, type Operand } from '../graph/node.js';

export interface Range {
  readonly low: number;
  readonly high: number;
}

export interface Facts extends Range {
  readonly isConvex: boolean;
  readonly isConcave: boolean;
  /** The largest p for which the p-th root is convex: 2 for a sum of squares, Infinity if log-convex, 0 if negative. */
  readonly root: number;
  /** The op that the rules fail at, or else the last that gave it curvature. */
  readonly cause?: Node;
}

const ALL: Range = { low: -Infinity, high: Infinity };
const UNKNOWN: Facts = { ...ALL, isConvex: false, isConcave: false, root: 0 };

const isAffine = ({ isConvex, isConcave }: Facts): boolean => isConvex && isConcave;
const spanOf = (...values: number[]): Range => ({ low: Math.min(...values), high: Math.max(...values) });

function constantIn(values: ArrayLike<number>): Facts {
  let [low, high] = [Infinity, -Infinity];
  for (let k = 0; k < values.length; k++) {
    low = Math.min(low, values[k]);
    high = Math.max(high, values[k]);
  }
  return { low, high, isConvex: true, isConcave: true, root: low >= 0 ? Infinity : 0 };
}

/** What holds for each of them. Sums and maxima keep it too, the root by Minkowski's inequality. */
function common(all: readonly Facts[]): Facts {
  return {
    ...spanOf(...all.flatMap(({ low, high }) => [low, high])),
    isConvex: all.every(({ isConvex }) => isConvex),
    isConcave: all.every(({ isConcave }) => isConcave),
    root: Math.min(...all.map(({ root }) => root)),
    cause: (all.find(({ isConvex }) => !isConvex) ?? all.find(({ cause }) => cause))?.cause,
  };
}

function added(all: readonly Facts[]): Facts {
  const total = (end: keyof Range): number => all.reduce((sum, facts) => sum + facts[end], 0);
  return { ...common(all), low: total('low'), high: total('high') };
}

function productOf(a: Range, b: Range): Range {
  return spanOf(...[a.low, a.high].flatMap((p) => [b.low, b.high].map((q) => (p && q ? p * q : 0))));
}

function scaled(u: Facts, factors: Range): Facts {
  const [keeps, turns] = [factors.low >= 0, factors.high <= 0];
  return {
    ...productOf(u, factors),
    isConvex: isAffine(u) || (keeps && u.isConvex) || (turns && u.isConcave),
    isConcave: isAffine(u) || (keeps && u.isConcave) || (turns && u.isConvex),
    root: keeps ? u.root : 0,
    cause: u.cause,
  };
}

const negated = (u: Facts): Facts => scaled(u, spanOf(-1));

/** Kernels whose entries are some of their inputs' entries, or averages of those. */
const SELECTING = new Set(
  `Identity Reshape ExpandDims Cast Slice StridedSlice SplitV Transpose Reverse Tile MirrorPad GatherV2 GatherNd Concat
  Pack Unpack Select Mean DepthToSpace BatchToSpaceND FlipLeftRight TensorScatterUpdate`.split(/\s+/),
);
const MIXING_SIGNS = new Set(['FFT', 'IFFT']);

function linear(node: Node, of: (operand: Operand) => Facts): Facts {
  const { kernel, inputs, attributes } = node;
  const names = summandsOf(kernel, inputs) as string[];
  const summands = names.map((name) => of(inputs[name]));
  const [u] = summands;
  if (SELECTING.has(kernel)) return common(summands);
  if (kernel === 'PadV2') return common([u, constantIn([Number(attributes.constantValue ?? 0)])]);
  if (kernel === 'Add' || kernel === 'AddN') return added(summands);
  if (kernel === 'Sub') return added([of(inputs.a), negated(of(inputs.b))]);
  if (kernel === 'Neg') return negated(u);
  if (node.dtype === 'complex64' || MIXING_SIGNS.has(kernel)) return scaled(common(summands), ALL);
  const [factors] = ['a', 'b', 'x', 'filter', 'dy'].flatMap((name) =>
    inputs[name] && !names.includes(name) ? [of(inputs[name])] : [],
  );
  if (kernel === 'Multiply') return scaled(u, factors);
  if (kernel === 'RealDiv')
    return scaled(u, factors.low > 0 || factors.high < 0 ? spanOf(1 / factors.low, 1 / factors.high) : ALL);
  // Every other linear kernel adds up some entries, each times a factor.
  const most = (inputs[names[0]] as Node).size;
  return scaled(factors ? scaled(u, factors) : common(summands), spanOf(0, most));
}

/** A convex or a concave φ of u. It falls up to `turn`, and rises from there on. */
function composed(u: Facts, shape: 'convex' | 'concave', phi: (t: number) => number, turn = -Infinity): Facts {
  const [rises, falls] = [u.low >= turn, u.high <= turn];
  const [alike, unlike] = shape === 'convex' ? [u.isConvex, u.isConcave] : [u.isConcave, u.isConvex];
  const holds = isAffine(u) || (rises && alike) || (falls && unlike);
  const range = spanOf(phi(u.low), phi(u.high), phi(Math.min(u.high, Math.max(u.low, turn))));
  return { ...range, isConvex: holds && shape === 'convex', isConcave: holds && shape === 'concave', root: 0 };
}

const above = (u: Facts, edge: number): Facts => ({ ...u, low: Math.max(edge, u.low), high: Math.max(edge, u.high) });

function power(u: Facts, p: number): Facts {
  const phi = (t: number): number => t ** p;
  if (p > 0 && p % 2 === 0) {
    const size = composed(u, 'convex', Math.abs, 0);
    return { ...composed(size, 'convex', phi), root: p * Math.max(u.root, Number(size.isConvex)) };
  }
  // A whole power is finite below zero too, and bends the other way there.
  if (Number.isInteger(p) && !(u.low >= 0)) return UNKNOWN;
  const inside = above(u, 0);
  if (p < 0) return composed(inside, 'convex', phi, Infinity);
  const root = u.root * p;
  return {
    ...spanOf(phi(inside.low), phi(inside.high)),
    isConvex: root >= 1 || (p >= 1 && isAffine(u)),
    isConcave: p <= 1 && u.isConcave,
    root: root >= 1 ? root : 0,
  };
}

function logarithm(u: Facts): Facts {
  return { ...composed(above(u, 0), 'concave', Math.log), isConvex: u.root === Infinity };
}

function exponential(u: Facts): Facts {
  return { ...composed(u, 'convex', Math.exp), root: u.isConvex ? Infinity : 0 };
}

const greatest = (u: Facts): Facts => ({ ...u, isConcave: false });

/** Each takes its kernel's inputs in their order. */
const RULES: Record<string, (...inputs: Facts[]) => Facts> = {
  Abs: (u) => (u.low >= 0 ? u : composed(u, 'convex', Math.abs, 0)),
  Cosh: (u) => ({ ...composed(u, 'convex', Math.cosh, 0), root: isAffine(u) ? Infinity : 0 }),
  Square: (u) => power(u, 2),
  Sqrt: (u) => power(u, 0.5),
  Relu: (u) => composed(u, 'convex', (t) => Math.max(0, t)),
  Softplus: (u) => composed(u, 'convex', (t) => Math.max(0, t) + Math.log1p(Math.exp(-Math.abs(t)))),
  Exp: exponential,
  Expm1: (u) => composed(u, 'convex', Math.expm1),
  Log: logarithm,
  Log1p: (u) => logarithm(added([u, constantIn([1])])),
  Sigmoid: () => ({ ...UNKNOWN, low: 0, high: 1 }),
  Max: greatest,
  MaxPool: greatest,
  Maximum: (a, b) => ({ ...greatest(common([a, b])), low: Math.max(a.low, b.low), high: Math.max(a.high, b.high) }),
};

/** The operand before any reshaping. */
export function sourceOf(operand: Operand): Operand {
  while (isNode(operand) && ALIASES.has(operand.kernel)) operand = Object.values(operand.inputs)[0];
  return operand;
}

/** The operand's source, if this kernel made it. */
export function madeBy(kernel: string, operand?: Operand): Node | undefined {
  const source = operand && sourceOf(operand);
  return source && isNode(source) && source.kernel === kernel ? source : undefined;
}

const areAlike = (a: Operand, b: Operand): boolean => tf.util.arraysEqual(a.shape, b.shape);

/** The u of max u + log Σ exp(u − max u), which is how tf.js spells logSumExp. */
function softMaximumOf({ kernel, inputs: { a, b } }: Node): Operand | undefined {
  if (kernel !== 'Add' || !areAlike(a, b)) return undefined;
  const [largest, logarithm] = [madeBy('Max', a) ?? madeBy('Max', b), madeBy('Log', a) ?? madeBy('Log', b)];
  const total = madeBy('Sum', logarithm?.inputs.x);
  const shifted = madeBy('Sub', madeBy('Exp', total?.inputs.x)?.inputs.x);
  if (!largest || !total || !shifted || shifted.inputs.a !== largest.inputs.x) return undefined;
  const { shape } = largest.inputs.x;
  const isKept = (axes: unknown): boolean =>
    tf.util.arraysEqual(
      shifted.inputs.b.shape,
      shape.map((length, axis) => (tf.util.parseAxisParam(axes as number[], shape).includes(axis) ? 1 : length)),
    );
  const isAligned = tf.util.arraysEqual(total.inputs.x.shape, shape) && isKept(total.attributes.axis);
  const isShift = sourceOf(shifted.inputs.b) === largest && isKept(largest.attributes.reductionIndices);
  return isAligned && isShift ? largest.inputs.x : undefined;
}

function nonlinear(node: Node, of: (operand: Operand) => Facts): Facts {
  const { kernel, inputs } = node;
  if (node.dtype !== 'float32') return UNKNOWN;
  if (kernel === 'Pow') {
    const { low, high } = of(inputs.b);
    return low === high && low !== 0 && !isNode(inputs.b) ? power(of(inputs.a), low) : UNKNOWN;
  }
  if (kernel === 'Multiply') {
    const [a, b] = [of(inputs.a), of(inputs.b)];
    const isEntropy = (u: Operand, log: Operand): boolean =>
      isNode(log) && log.kernel === 'Log' && log.inputs.x === u && isAffine(of(u));
    return { ...UNKNOWN, ...productOf(a, b), isConvex: isEntropy(inputs.a, inputs.b) || isEntropy(inputs.b, inputs.a) };
  }
  if (kernel === 'Exp' && node.called === 'Softmax') return { ...UNKNOWN, low: 0, high: 1 };
  return RULES[kernel]?.(...Object.values(inputs).map(of)) ?? UNKNOWN;
}

function derived(node: Node, of: (operand: Operand) => Facts): Facts {
  if (
    node.kernel === 'Select' &&
    sourceOf(node.inputs.t) === sourceOf(node.inputs.e) &&
    areAlike(node.inputs.t, node.inputs.e)
  )
    return of(node.inputs.t);
  const soft = softMaximumOf(node);
  const own = soft
    ? { ...UNKNOWN, low: of(soft).low, isConvex: of(soft).isConvex }
    : node.isLinear
      ? linear(node, of)
      : nonlinear(node, of);
  const inputs = Object.values(node.inputs).map(of);
  const failed = inputs.find(({ isConvex, isConcave }) => !isConvex && !isConcave);
  const [low, high] = [own.low >= -Infinity ? own.low : -Infinity, own.high <= Infinity ? own.high : Infinity];
  const root = Math.max(own.root, Number(own.isConvex && low >= 0));
  return { ...own, low, high, root, cause: node.isLinear && !soft ? own.cause : (failed?.cause ?? node) };
}

/** Gives the facts of any operand of a graph, for an x whose entries lie in the range. */
export function factsWithin(range: Range): (operand: Operand) => Facts {
  const known = new WeakMap<Operand, Facts>();
  const x: Facts = { ...range, isConvex: true, isConcave: true, root: Number(range.low >= 0) };
  const of = (operand: Operand): Facts => {
    if (!isNode(operand)) known.set(operand, known.get(operand) ?? constantIn(operand.values));
    else
      for (const node of ancestorsOf([operand], (other) => known.has(other)))
        known.set(node, node.position === 0 ? x : derived(node, of));
    return known.get(operand) as Facts;
  };
  return of;
}

/** For any x. */
export const factsOf = factsWithin(ALL);
