/**
 * The linear system of an interior step. A cone's Hessian W⁻² is dense, but is c I but for its two axes p and q. So its
 * change is written as v + τ p, where v has the curvature c, τ takes some away, and one more row adds some to q · v.
 */
import type { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { forEachEntry, MatrixBuilder, type SparseMatrix } from '../../linalg/matrix.js';
import { concatenate, filled, plus } from '../../linalg/vector.js';
import { padded, withVariables } from '../../model/region.js';
import { widened } from '../../reductions/formulate.js';
import { analyseKkt, KktSystem, type Sizes } from '../program/kkt.js';
import type { Scaling } from './cones.js';
import type { StandardForm } from './standard-form.js';

/** Keeps κ² − 1 from zero, where a cone is at its centre and needs no correction. */
const LEAST_SPREAD = 1e-16;

/** Where the entry is among the matrix's values. */
function placeOf({ rowStarts, columnIndices }: SparseMatrix, row: number, column: number): number {
  let [low, high] = [rowStarts[row], rowStarts[row + 1] - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (columnIndices[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class StepSystem {
  /** An entry that changes is a sum of factor · source, over the cones' axes and then the curves' slopes. */
  private readonly changing: { places: number[]; mirrors: number[]; factors: number[]; sources: number[] };

  private constructor(
    private readonly form: StandardForm,
    private readonly kkt: KktSystem,
    private readonly offDiagonal: SparseMatrix,
    links: readonly (readonly [row: number, column: number, factor: number, source: number])[],
  ) {
    const first = form.program.matrix.columns + form.cones.length;
    this.changing = {
      places: links.map(([row, column]) => placeOf(offDiagonal, first + row, column)),
      mirrors: links.map(([row, column]) => placeOf(offDiagonal, column, first + row)),
      factors: links.map((link) => link[2]),
      sources: links.map((link) => link[3]),
    };
  }

  /** Undefined if it is too costly to factor. */
  static *create(form: StandardForm, arena: Arena): Task<StepSystem | undefined> {
    const { program, cones, curves } = form;
    const { rows, columns } = program.matrix;
    const links: [number, number, number, number][] = [];
    const coneOf = new Int32Array(columns).fill(-1);
    cones.forEach(({ first, end }, c) => {
      coneOf.fill(c, first, end);
      for (let j = first; j < end; j++) links.push([rows + c, j, j === first ? Math.SQRT1_2 : -Math.SQRT1_2, j]);
    });
    const entries = new MatrixBuilder();
    forEachEntry(program.matrix, (i, j, value) => {
      entries.add(i, j, value);
      if (coneOf[j] >= 0) links.push([i, columns + coneOf[j], Math.SQRT1_2 * value, j]);
    });
    curves.forEach(({ cap, column }, k) => cap !== undefined && links.push([cap, column, 1, columns + k]));
    for (const [row, column] of links) entries.add(row, column, 1);
    const { hessian } = widened(program, withVariables(program, cones.length));
    const shape = { matrix: entries.build(rows + cones.length, columns + cones.length), hessian };
    const analysed = yield* analyseKkt(shape, AFFORDABLE_WORK);
    return analysed && new StepSystem(form, KktSystem.of(shape, analysed, arena), analysed.offDiagonal, links);
  }

  /** `curvatures` are the variables' own, and `slopes` the curves'. */
  *factor(
    curvatures: Float64Array,
    slopes: Float64Array,
    scaling: Scaling,
    regularisation: number,
    sizes: Sizes,
  ): Task {
    const { form, offDiagonal } = this;
    const { places, mirrors, factors, sources } = this.changing;
    const [{ values }, all] = [offDiagonal, concatenate([scaling.axes, slopes])];
    for (let k = 0; k < places.length; k++) values[places[k]] = 0;
    for (let k = 0; k < places.length; k++) values[mirrors[k]] = values[places[k]] += factors[k] * all[sources[k]];
    this.kkt.reload();
    const [{ rows, columns }, count, weight] = [form.program.matrix, form.cones.length, sizes.dual / sizes.primal];
    const additions = concatenate([
      plus(curvatures, filled(columns, regularisation * weight)),
      filled(count, 0),
      filled(rows + count, regularisation / weight),
    ]);
    form.cones.forEach(({ first, end }, c) => {
      const [across, spread] = [scaling.etas[c] ** -2, Math.max(LEAST_SPREAD, scaling.kappas[c] ** 2 - 1)];
      additions.fill(across, first, end);
      additions[columns + c] = across / spread;
      additions[columns + count + rows + c] = 1 / (across * spread);
    });
    yield* this.kkt.factor(additions, sizes);
  }

  /** The changes of x and y with (H + barrier) Δx − JᵀΔy = `ofColumns` and J Δx = `ofRows`. */
  solve(ofColumns: Float64Array, ofRows: Float64Array, axes: Float64Array, goal: number): [Float64Array, Float64Array] {
    const { cones } = this.form;
    const [columns, rows] = [ofColumns.length, ofRows.length];
    const rhs = padded(concatenate([ofColumns, filled(cones.length, 0), ofRows]), this.offDiagonal.rows);
    cones.forEach(({ first, end }, c) => {
      for (let j = first; j < end; j++) rhs[columns + c] += Math.SQRT1_2 * axes[j] * ofColumns[j];
    });
    const solution = this.kkt.solve(rhs, goal, Number.EPSILON);
    cones.forEach(({ first, end }, c) => {
      for (let j = first; j < end; j++) solution[j] += Math.SQRT1_2 * axes[j] * solution[columns + c];
    });
    const first = columns + cones.length;
    return [solution.subarray(0, columns), solution.subarray(first, first + rows).map((value) => -value)];
  }
}
