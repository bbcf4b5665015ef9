import { stockProduct, type Target } from '../target.js';
import { storeSparse } from './sparse.js';
import { sortedThreshold } from './threshold.js';

export const plainTarget: Target = {
  multiplyDense: stockProduct,
  storeSparse,
  threshold: sortedThreshold,
};
