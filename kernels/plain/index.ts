import { stockProduct, type Target } from '../target.js';
import { storePrimalDual } from './primal-dual.js';
import { storeSparse } from './sparse.js';
import { sortedThreshold } from './threshold.js';

export const plainTarget: Target = {
  multiplyDense: stockProduct,
  storeSparse,
  storePrimalDual,
  threshold: sortedThreshold,
};
