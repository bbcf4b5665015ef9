/** The judge's examiner, on the products that the batch shares. */
import { Examiner } from '../../certify/examiner.js';
import type { Products } from '../../certify/products.js';
import { isZero } from '../../device/resident.js';
import { concatenate, times } from '../../linalg/vector.js';
import { setTerms } from '../../model/built-in.js';
import type { Operator } from '../../model/operator.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import type { Request, Routine } from '../../solvers/batched/routine.js';
import type { Setup } from './setup.js';

/** The judge's K is a block of the model's, without what an ℓ1 ball, a Hessian's root or a cap adds. */
function sharedProducts({ model, units }: Setup, firstRow: number, { rows, columns }: Operator): Products<Request> {
  function* product(part: 'plain' | 'squared', vector: Float64Array, isTransposed: boolean): Routine<Float64Array> {
    const [x, y] = [new Float64Array(model.columns), new Float64Array(model.rows)];
    const [ownX, ownY] = [x.subarray(0, columns), y.subarray(firstRow, firstRow + rows)];
    (isTransposed ? ownY : ownX).set(vector);
    const [kind, pair] = isTransposed ? (['adjoint', [y, x]] as const) : (['apply', [x, y]] as const);
    if (!isZero(vector)) yield part === 'plain' ? { kind, plain: pair } : { kind, squared: pair };
    return isTransposed ? ownX : ownY;
  }
  const first = model.columns + firstRow;
  return {
    units: concatenate([units.subarray(0, columns), units.subarray(first, first + rows)]),
    values: (vector, isTransposed) => product('plain', vector, isTransposed),
    *terms(sizes, isTransposed) {
      const squares = yield* product('squared', times(sizes, sizes), isTransposed);
      for (let k = 0; k < squares.length; k++) squares[k] = Math.sqrt(squares[k]);
      return squares;
    },
  };
}

export function batchExaminer(
  problem: MatrixFreeProblem,
  instance: number,
  tol: number,
  setup: Setup,
): Examiner<Request> {
  const firstRow = setTerms(problem).terms[0].matrix?.rows ?? 0;
  return new Examiner(problem, instance, tol, (operator) => sharedProducts(setup, firstRow, operator));
}
