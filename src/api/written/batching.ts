/** Runs the graph of one instance on a batch: each kernel once, with a first axis for the instances. */
import * as tf from '@tensorflow/tfjs';
import { ALIASES } from '../../trace/graph/linear-kernels.js';
import { ancestorsOf, isNode, nodeInputsOf, type Constant, type Node } from '../../trace/graph/node.js';
import { kernelOf } from '../../trace/linear/replay.js';
import { upload } from './tensors.js';

type Inputs = Record<string, tf.Tensor>;
/** The inputs are those that are nodes, with the batch's axis. Undefined where the rule does not apply. */
type Rule = (node: Node, inputs: Inputs, batch: number) => tf.Tensor | undefined;

const rerun = (node: Node, inputs: Inputs, attributes: object = {}): tf.Tensor =>
  kernelOf({ ...node, attributes: { ...node.attributes, ...attributes } }, upload)(inputs, true);

/** Broadcasting aligns the last axes, so an input of lower rank gets its ones after the batch's axis. */
const entrywise: Rule = (node, inputs, batch) => {
  const aligned = nodeInputsOf(node).map(([name, { shape }]) => {
    const ones = new Array<number>(node.shape.length - shape.length).fill(1);
    return [name, tf.reshape(inputs[name], [batch, ...ones, ...shape])];
  });
  return rerun(node, Object.fromEntries(aligned));
};

/** Every input, with the constants repeated for each instance. */
function repeated({ inputs: operands }: Node, inputs: Inputs, batch: number): tf.Tensor[] {
  return Object.entries(operands).map(
    ([name, operand]) => inputs[name] ?? tf.broadcastTo(upload(operand as Constant), [batch, ...operand.shape]),
  );
}

const axesIn = (axes: unknown, shape: number[]): number[] =>
  tf.util.parseAxisParam(axes as number[], shape).map((axis) => axis + 1);

/** For a kernel of x whose attribute names axes. */
const along =
  (key: string, isList = true): Rule =>
  (node, inputs) => {
    const axes = axesIn(node.attributes[key], node.inputs.x.shape);
    const isPlain = inputs.x && Object.keys(inputs).length === 1 && !node.attributes.batchDims;
    return isPlain ? rerun(node, inputs, { [key]: isList ? axes : axes[0] }) : undefined;
  };

/** For a kernel whose attribute has an entry for each axis. */
const prefixed =
  (key: string, first: unknown): Rule =>
  (node, inputs) =>
    rerun(node, inputs, { [key]: [first, ...(node.attributes[key] as unknown[])] });

const slice: Rule = ({ inputs, attributes, shape }, { x }, batch) => {
  const [begin] = tf.slice_util.parseSliceParams(inputs.x as never, attributes.begin as number[], shape);
  return tf.slice(x, [0, ...begin], [batch, ...shape]);
};

/** For a kernel on a stack of images, which the instances' stacks join. */
const onImages: Rule = (node, inputs, batch) => {
  const [[name, { shape }], other] = nodeInputsOf(node);
  if (other || name === 'filter') return undefined;
  return rerun(node, { [name]: tf.reshape(inputs[name], [batch * shape[0], ...shape.slice(1)]) });
};

/** One side is constant, since a product of two nodes is recorded as a sum. The instances' rows are stacked. */
const product: Rule = ({ inputs: operands, attributes: { transposeA, transposeB } }, { a, b }) => {
  const matrix = (a ? operands.b : operands.a) as Constant;
  if (matrix.shape.slice(0, -2).some((length) => length > 1)) return undefined;
  const turned = (stack: tf.Tensor): tf.Tensor => tf.transpose(stack, [0, 2, 1]);
  const own = tf.reshape(a ?? b, [-1, ...(a ?? b).shape.slice(-2)]);
  const rows = (a ? transposeA : !transposeB) ? turned(own) : own;
  const [count, height, width] = rows.shape;
  const constant = upload({ ...matrix, shape: matrix.shape.slice(-2) });
  const all = tf.matMul(tf.reshape(rows, [-1, width]), constant, false, a ? !!transposeB : !transposeA);
  return a ? all : turned(tf.reshape(all, [count, height, -1]));
};

const ENTRYWISE = `Abs Acos Acosh Add Asin Asinh Atan Atan2 Atanh Cast Ceil Cos Cosh Equal Erf Exp Expm1 Floor Greater
  GreaterEqual Imag Less LessEqual Log Log1p LogicalAnd LogicalNot LogicalOr Maximum Multiply Neg NotEqual Pow Real
  RealDiv Relu Round Selu Sigmoid Sin Sinh Softplus Sqrt Square Step Sub Tan Tanh TopK`;

const RULES = new Map(
  (
    [
      [ENTRYWISE, entrywise],
      [[...ALIASES].join(' '), (_, inputs) => Object.values(inputs)[0]],
      ['Sum Mean Prod', along('axis')],
      ['Max', along('reductionIndices')],
      ['Reverse', along('dims')],
      ['Cumsum GatherV2 SplitV', along('axis', false)],
      ['Transpose', (node, { x }) => tf.transpose(x, [0, ...axesIn(node.attributes.perm, node.shape)])],
      ['Slice', slice],
      ['Tile', prefixed('reps', 1)],
      ['PadV2 MirrorPad', prefixed('paddings', [0, 0])],
      ['Conv2D DepthwiseConv2dNative AvgPool MaxPool ResizeBilinear FFT IFFT', onImages],
      ['BatchMatMul', product],
      ['AddN', (...call) => tf.addN(repeated(...call))],
      ['Select', (...call) => tf.where(...(repeated(...call) as [tf.Tensor, tf.Tensor, tf.Tensor]))],
      ['Concat', (node, ...call) => tf.concat(repeated(node, ...call), axesIn(node.attributes.axis, node.shape)[0])],
      ['Pack', (node, ...call) => tf.stack(repeated(node, ...call), axesIn(node.attributes.axis, node.shape)[0])],
    ] as [string, Rule][]
  ).flatMap(([kernels, rule]) => kernels.split(/\s+/).map((kernel) => [kernel, rule])),
);

function oneByOne(node: Node, inputs: Inputs, batch: number): tf.Tensor {
  const rows = Object.entries(inputs).map(([name, tensor]) => [name, tf.unstack(tensor)] as const);
  const at = (k: number): Inputs => Object.fromEntries(rows.map(([name, each]) => [name, each[k]]));
  return tf.stack(Array.from({ length: batch }, (_, k) => rerun(node, at(k))));
}

/** `sources` makes the batch's values of the nodes at which the graph starts. */
export function runBatched(output: Node, sources: ReadonlyMap<Node, () => tf.Tensor>, batch: number): tf.Tensor {
  const values = new Map<Node, tf.Tensor>();
  const withBatch = (node: Node, tensor: tf.Tensor): tf.Tensor => {
    const shape = [batch, ...node.shape];
    values.set(node, tf.util.arraysEqual(tensor.shape, shape) ? tensor : tf.reshape(tensor, shape));
    return values.get(node) as tf.Tensor;
  };
  const valueOf = (node: Node): tf.Tensor =>
    values.get(node) ?? withBatch(node, (sources.get(node) as () => tf.Tensor)());
  for (const node of ancestorsOf([output], (known) => sources.has(known))) {
    const given = Object.entries(node.inputs).flatMap(([name, input]) =>
      isNode(input) ? [[name, valueOf(input)]] : [],
    );
    const inputs = Object.fromEntries(given);
    withBatch(node, RULES.get(node.kernel)?.(node, inputs, batch) ?? oneByOne(node, inputs, batch));
  }
  return valueOf(output);
}
