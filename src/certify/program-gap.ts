/** The duality gap of a program's point and multipliers, in compensated sums. */
import { TOLERANCES } from '../core/tolerances.js';
import { accurateResidual } from '../linalg/compensated.js';
import { diagonalOf, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { absolute, concatenate, dot, maxAbs, over, plus, times } from '../linalg/vector.js';
import { columnsOf, rowTerms, sizesOf, type Point, type Program } from '../model/program.js';
import { padded } from '../model/region.js';
import { gapOf, type Gap } from './gap.js';

function quadraticTerms(hessian: SparseMatrix, x: Float64Array): number {
  return (
    Math.abs(dot(x, multiply(hessian, x))) +
    TOLERANCES.cancelledTerms * dot(absolute(x), multiply(sizesOf(hessian), absolute(x)))
  );
}

/** A fit's program has its residuals for variables, so `fitted` gives the number of rows that tie them to the targets. */
export function programGap(
  program: Program,
  { x, y: found }: Point,
  { units }: { readonly units: { readonly x: Float64Array } },
  fitted = 0,
): Gap {
  const { matrix, hessian } = program;
  // Zero multipliers prove a constant objective, which has no terms to measure any others' rounding against.
  const y = hessian || program.cost.some(Boolean) ? found : times(found, 0);
  const size = x.length + y.length;
  const negated = times(x, -1);
  const diagonal = hessian ? diagonalOf(hessian) : times(x, 0);
  const isSeparable = !hessian || diagonal.filter(Boolean).length === hessian.values.length;
  const cost = isSeparable ? program.cost : accurateResidual(hessian, negated, program.cost);
  const rows = accurateResidual(matrix, negated);
  const outputs = plus(rows.subarray(y.length - fitted), x.subarray(x.length - fitted));
  const curvatures = diagonal.subarray(x.length - fitted);
  const sizes = plus(absolute(x), units.x, TOLERANCES.sizeFloor * Math.min(1, maxAbs(over(x, units.x))));
  const zeros = new Float64Array(size);
  return gapOf({
    pieces: {
      curvature: isSeparable ? padded(diagonal, size) : zeros,
      cost: padded(cost, size),
      weight: zeros,
      kink: zeros,
      min: concatenate([program.min, program.rowMin]),
      max: concatenate([program.max, program.rowMax]),
    },
    point: { values: concatenate([x, rows]), sizes: concatenate([sizes, rowTerms(program, sizes)]) },
    multipliers: concatenate([accurateResidual(columnsOf(matrix), times(y, -1)), times(y, -1)]),
    columns: x.length,
    curvedTerms: isSeparable ? dot(outputs, times(outputs, curvatures)) / 2 : quadraticTerms(hessian, x),
  });
}
