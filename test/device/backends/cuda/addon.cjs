/** Takes the place of the real package's native add-on. Like TensorFlow, it is strict about types and shapes. */
const tf = require('@tensorflow/tfjs');
const { createProcessor, machine } = require('./processor.cjs');

const TYPES = { TF_FLOAT: 'float32', TF_INT32: 'int32', TF_BOOL: 'bool' };
const list = (tensor) => Array.from(tensor.dataSync());

function alike(op, agree = (a, b) => a.dtype === b.dtype) {
  return (inputs, attributes) => {
    if (!inputs.every((input) => agree(input, inputs[0]))) throw new Error('TensorFlow needs operands that agree');
    return op(inputs, attributes);
  };
}

const each = (names, make) => Object.fromEntries(names.split(' ').map((name) => [name, make(name)]));
const stock = (name) => tf[name[0].toLowerCase() + name.slice(1)];

/** Any other op takes the same operands as its namesake in tf.js. */
const OPS = {
  ...each(
    'Max Mean Min Sum',
    (name) =>
      ([x, axes], { keep_dims }) =>
        stock(name)(x, list(axes), keep_dims),
  ),
  ...each(
    'Reshape Tile Transpose',
    (name) =>
      ([x, sizes]) =>
        stock(name)(x, list(sizes)),
  ),
  BatchMatMulV2: alike(([a, b], { adj_x, adj_y }) => tf.matMul(a, b, adj_x, adj_y)),
  Cast: ([x], { DstT }) => tf.cast(x, DstT),
  ConcatV2: (inputs) => alike((parts) => tf.concat(parts, list(inputs.at(-1))[0]))(inputs.slice(0, -1)),
  Fill: ([shape, value]) => tf.fill(list(shape), list(value)[0], value.dtype),
  Cumsum: ([x, axis], { exclusive, reverse }) => tf.cumsum(x, list(axis)[0], exclusive, reverse),
  TopKV2: ([x, count]) => Object.values(tf.topk(x, list(count)[0])),
  GatherNd: (inputs) => tf.gatherND(...inputs),
  IsNan: ([x]) => tf.isNaN(x),
  Range: alike((inputs) => tf.range(...inputs.flatMap(list), inputs[0].dtype)),
  RealDiv: alike((inputs) => tf.div(...inputs)),
  Select: alike(
    (inputs) => tf.where(...inputs),
    (a, b) => tf.util.arraysEqual(a.shape, b.shape),
  ),
  Slice: ([x, begin, size]) => tf.slice(x, list(begin), list(size)),
  SplitV: ([x, sizes, axis]) => tf.split(x, list(sizes), list(axis)[0]),
  UnsortedSegmentSum: ([x, segments, count]) => tf.unsortedSegmentSum(x, segments, list(count)[0]),
};

const processor = createProcessor('addon')();
const tensors = new Map();

function onProcessor(work) {
  const engine = tf.engine();
  const { backendName, backendInstance } = engine;
  Object.assign(engine, { backendName: 'addon', backendInstance: processor });
  try {
    return tf.tidy(work);
  } finally {
    Object.assign(engine, { backendName, backendInstance });
  }
}

function store(tensor) {
  tensors.set(tensor.id, tf.keep(tensor));
  return { id: tensor.id, shape: tensor.shape, dtype: tensor.dtype };
}

module.exports = {
  ...TYPES,
  isUsingGpuDevice: () => machine === 'gpu',
  createTensor: (shape, dtype, values) => store(onProcessor(() => tf.tensor(values, shape, dtype))).id,
  tensorDataSync: (id) => tensors.get(id).dataSync(),
  deleteTensor(id) {
    tensors.get(id).dispose();
    tensors.delete(id);
  },
  executeOp(name, attributes, ids) {
    const op = OPS[name] ?? alike((inputs) => stock(name)(...inputs));
    const values = Object.fromEntries(attributes.map(({ name, value }) => [name, value]));
    const inputs = ids.map((id) => tensors.get(id));
    return onProcessor(() => [op(inputs, values)].flat().map(tf.clone)).map(store);
  },
};
