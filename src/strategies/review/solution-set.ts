/** What a level's minimisers have in common, to twice the digits of a double. */
import { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import { EXTENDED_TOLERANCES } from '../../core/tolerances.js';
import { extendedResidual, zerosOf, type Extended } from '../../linalg/compensated.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { diagonalOf, rescale, submatrix, withLastEntries, type SparseMatrix } from '../../linalg/matrix.js';
import { isExact } from '../../linalg/precision.js';
import { blocksOf } from '../../linalg/rounded-curvature.js';
import { multiply } from '../../linalg/products.js';
import { absolute, concatenate, filled, gather, indicesWhere, scatter, times } from '../../linalg/vector.js';
import { inTurn, onRows, postsolved, type Multipliers, type Postsolve, type Step } from '../../model/answer.js';
import { sizesOf } from '../../model/program.js';
import { boxRegion, padded, withFixed, withRows, withVariables } from '../../model/region.js';
import type { Domain } from '../../reductions/formulate.js';
import type { ExtendedSolution, Inexactness } from '../../solvers/program/extended/solution.js';
import { analyseKkt } from '../../solvers/program/kkt.js';

/** What the levels so far leave. A fixed variable's value is its bound plus its entry in `lows`. */
export interface Remaining extends Pick<Domain, 'region' | 'postsolve'> {
  readonly lows: Float64Array;
  readonly inexactness?: Inexactness;
}

/** A Hessian that is not diagonal: the way back for weights on its rows, and the judge's random cost. */
export interface Form {
  readonly postsolve: Postsolve;
  readonly probe: Float64Array;
}

export function multipliersOf(postsolve: Postsolve, { high, low }: Extended): Multipliers & { low: Multipliers } {
  return Object.assign(postsolved(postsolve, high), { low: postsolved(postsolve, low) });
}

/** H⁻¹ rhs. Undefined unless H is definite. */
function* solveDefinite(block: SparseMatrix, rhs: Float64Array, work: number): Task<Extended | undefined> {
  const zeros = filled(block.rows, 0);
  const analysed = yield* analyseKkt({ ...boxRegion(zeros, zeros), hessian: block }, Math.min(work, AFFORDABLE_WORK));
  if (!analysed) return undefined;
  const { exact, rounded } = EXTENDED_TOLERANCES.definite;
  const [diagonal, share] = [diagonalOf(block), block.values.every((value) => isExact(value)) ? exact : rounded];
  const arena = new Arena();
  try {
    const ldl = new ExtendedLdl(arena, analysed.offDiagonal, analysed.analysis);
    if (!(yield* ldl.factor(diagonal, times(diagonal, -share)))) return undefined;
    yield* ldl.factor(diagonal);
    return ldl.solveExtended({ high: rhs, low: zeros });
  } finally {
    arena.dispose();
  }
}

/** Bounds each row by its value at x plus a range. Fixed variables hold both parts of those values. */
export function withRowsFrom(
  { region, lows, postsolve, inexactness }: Remaining,
  rows: SparseMatrix,
  x: Extended,
  ofRows: Postsolve,
  [least, most] = [0, 0],
): Remaining {
  const [size, first, zeros] = [region.min.length, region.matrix.rows, filled(rows.rows, 0)];
  const images = extendedResidual(rescale(rows, filled(rows.rows, -1)), x, zeros);
  // What is left of a zero would pass for the size of the problem.
  multiply(sizesOf(rows), absolute(x.high)).forEach((terms, i) => {
    if (Math.abs(images.high[i]) <= (4 * (inexactness?.fixedError ?? 0) + EXTENDED_TOLERANCES.stationary) * terms)
      images.high[i] = images.low[i] = 0;
  });
  const added = withLastEntries(rows, size + rows.rows, (i) => size + i, -1);
  const wider = withRows(withVariables(region, rows.rows), added, filled(rows.rows, least), filled(rows.rows, most));
  return {
    region: withFixed(
      wider,
      Array.from(zeros, (_, i) => size + i),
      concatenate([region.min, images.high]),
    ),
    inexactness,
    lows: concatenate([padded(lows, size), images.low]),
    postsolve: inTurn(postsolve, onRows(first, first + rows.rows, ofRows)),
  };
}

/** Every minimiser has the held variables where they are, and the same Hx. The steps show the judge what that fixes. */
export function* solutionSet(
  { program, x, inexactness }: ExtendedSolution,
  held: readonly number[],
  postsolve: Postsolve,
  form: Form | undefined,
  work: number,
): Task<{ set: Remaining; steps: Step[] }> {
  const [{ hessian }, size] = [program, program.cost.length];
  const face = withFixed(program, held, x.high);
  const blocks = hessian ? blocksOf(hessian, (j) => face.min[j] < face.max[j]) : [];
  const [fixed, constant, singular]: number[][] = [[], [], []];
  const weights = zerosOf(size);
  for (const block of blocks) {
    // The judge knows that a square of its own fixes a variable.
    const isPlain = !form || block[0] >= form.probe.length;
    const solved =
      isPlain ||
      (yield* solveDefinite(submatrix(hessian as SparseMatrix, block, block), gather(form.probe, block), work));
    for (const j of block) (solved ? fixed : singular).push(j);
    if (typeof solved !== 'object') continue;
    for (const j of block) constant.push(j);
    for (const part of ['high', 'low'] as const) scatter(weights[part], block, solved[part]);
  }
  const region = withFixed(face, fixed, x.high);
  const set = {
    region,
    postsolve,
    inexactness,
    lows: x.low.map((value, j) => (region.min[j] === region.max[j] ? value : 0)),
  };
  if (!form || !hessian) return { set, steps: [] };
  const rows = submatrix(
    hessian,
    singular,
    indicesWhere(size, () => true),
  );
  return {
    set: withRowsFrom(set, rows, x, (y, into) => form.postsolve(scatter(filled(size, 0), singular, y), into)),
    steps: constant.length > 0 ? [{ constant, multipliers: multipliersOf(form.postsolve, weights) }] : [],
  };
}
