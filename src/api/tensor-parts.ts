/** What checking a problem needs of tf.js, if the problem has named variables or a function as a matrix. */
export { functionMatrix } from '../device/function-matrix.js';
export { callFunction } from '../device/tensor/callers-tensors.js';
export { FunctionMatrices } from './function-matrices.js';
export { flatten, flattenWith } from './variables/flatten.js';
