/** Changes of units by powers of two. They round nothing, and the Hessian changes with them, so the minimiser stays. */
import { Arena, doublesAt } from '../../kernels/wasm/heap.js';
import { programKernels } from '../../kernels/wasm/program.js';
import type { Task } from '../core/task.js';
import { diagonalOf, rescale, type SparseMatrix } from '../linalg/matrix.js';
import { withoutTails } from '../linalg/tails.js';
import { clamp, filled, maxAbs, over, times, unitScale } from '../linalg/vector.js';
import type { Point, Program } from '../model/program.js';

export interface Scaled {
  /** Its matrix entries, typical bound and typical cost are near 1. */
  readonly program: Program;
  /** What 1 in the scaled program stands for: in each variable, row multiplier and reduced cost. */
  readonly units: { readonly x: Float64Array; readonly y: Float64Array; readonly reducedCosts: Float64Array };
}

interface Balanced {
  rowScale: Float64Array;
  columnScale: Float64Array;
  matrix: SparseMatrix;
}

const MEAN_PASSES = 4;
/** The root of a column's curvature may be this many times the typical one. */
const MOST_CURVED = 2;
/** Entries this many binary digits under their row's largest may be rounding, and must not steer the scaling. */
const DIGITS_THAT_COUNT = 40;

/** Powers of two for the rows and the columns, which bring the entries' geometric mean to 1, and then each line's largest. */
function* balance({ rows, columns, rowStarts, columnIndices, values }: SparseMatrix): Task<Float64Array[]> {
  const arena = new Arena();
  try {
    const entries = [arena.ints(rowStarts), arena.ints(columnIndices), arena.doubles(values), arena.doubles(columns)];
    const [ofRows, ofColumns, seen] = [rows, columns, columns].map((length) => arena.doubles(length));
    programKernels().startBalance(rows, ...entries, DIGITS_THAT_COUNT);
    for (let pass = 0; pass <= MEAN_PASSES; pass++) {
      yield 0;
      programKernels().balanceOnce(rows, ...entries, columns, ofRows, ofColumns, seen, Number(pass === MEAN_PASSES));
    }
    return [doublesAt(ofRows, rows).slice(), doublesAt(ofColumns, columns).slice()];
  } finally {
    arena.dispose();
  }
}

const bits = new DataView(new ArrayBuffer(8));

/** The median binary magnitude of the sizes, leaving out zeros, infinities and what may be rounding. */
class Magnitudes {
  private static readonly ZERO = 1023;
  private readonly counts = new Int32Array(2 * Magnitudes.ZERO + 2);
  private top = -1;

  add(size: number): void {
    if (!(size > 0 && size < Infinity)) return;
    // The exponent's bits give the rounded logarithm, at a tenth of its cost.
    bits.setFloat64(0, Math.SQRT2 * size);
    const at = Math.min(bits.getUint16(0) >> 4, 2 * Magnitudes.ZERO);
    this.counts[at]++;
    if (at > this.top) this.top = at;
  }

  addPairs(a: Float64Array, b: Float64Array, sizeOf: (a: number, b: number) => number): this {
    for (let k = 0; k < a.length; k++) this.add(sizeOf(a[k], b[k]));
    return this;
  }

  median(): number | undefined {
    const { top } = this;
    if (top < 0) return undefined;
    const bottom = Math.max(0, top - DIGITS_THAT_COUNT);
    let left = this.counts.subarray(bottom, top + 1).reduce((total, count) => total + count) / 2;
    let at = bottom;
    while ((left -= this.counts[at]) > 0) at++;
    return 2 ** (at - Magnitudes.ZERO);
  }
}

const distanceFromZero = (min: number, max: number): number => Math.abs(clamp(0, min, max));
const nearerBound = (min: number, max: number): number =>
  Math.min(Math.abs(min) || Infinity, Math.abs(max) || Infinity);

/** Bounds that push x from the origin tell its size best. Others often just stand in for infinity. */
function typicalValue(program: Program, { rowScale, columnScale }: Balanced, curvatures?: Float64Array): number {
  const { rowMin, rowMax, min, max, cost } = program;
  const sizes = new Magnitudes();
  const bounds = [times(rowMin, rowScale), times(rowMax, rowScale), over(min, columnScale), over(max, columnScale)];
  for (const measure of [distanceFromZero, nearerBound]) {
    sizes.addPairs(bounds[0], bounds[1], measure).addPairs(bounds[2], bounds[3], measure);
    if (curvatures && measure === nearerBound)
      sizes.addPairs(cost, times(curvatures, columnScale), (slope, curvature) => Math.abs(slope) / curvature);
    const median = sizes.median();
    if (median) return median;
  }
  return 1;
}

function typicalSlope([min, max, cost]: Float64Array[], units: Float64Array, curvatures?: Float64Array): number {
  const slopes = new Magnitudes();
  for (let j = 0; j < units.length; j++)
    if (min[j] < max[j]) slopes.add((Math.abs(cost[j]) + (curvatures ? curvatures[j] * units[j] : 0)) * units[j]);
  return slopes.median() ?? 1;
}

/** Newton's method and the searches over a ridge solve many programs with one matrix. */
const balanced = new WeakMap<SparseMatrix, Balanced>();

function* balancedForm(matrix: SparseMatrix): Task<Balanced> {
  const [rowScale, columnScale] = yield* balance(withoutTails(matrix));
  const form = { rowScale, columnScale, matrix: rescale(matrix, rowScale, columnScale) };
  balanced.set(matrix, form);
  yield 0;
  return form;
}

/** A column of tiny entries gets a huge unit, and with it a curvature that drowns the others'. Such units shrink again. */
function withEvenCurvature(form: Balanced, curvatures: Float64Array): Balanced {
  const [roots, sizes] = [new Float64Array(curvatures.length), new Magnitudes()];
  for (let j = 0; j < roots.length; j++) sizes.add((roots[j] = Math.sqrt(curvatures[j]) * form.columnScale[j]));
  const most = MOST_CURVED * (sizes.median() ?? 1);
  if (!(maxAbs(roots) > most)) return form;
  const shares = roots.map((root) => (root > most ? unitScale(root / most) : 1));
  const matrix = rescale(form.matrix, filled(form.matrix.rows, 1), shares);
  return { rowScale: form.rowScale, columnScale: times(form.columnScale, shares), matrix };
}

/** The rows alone decide the units, unless `heedsCurvature` is set. */
export function* scale(program: Program, heedsCurvature = false): Task<Scaled> {
  const form = balanced.get(program.matrix) ?? (yield* balancedForm(program.matrix));
  const curvatures = program.hessian && diagonalOf(program.hessian);
  const even = heedsCurvature && curvatures ? withEvenCurvature(form, curvatures) : form;
  const { rowScale, columnScale, matrix } = even;
  const value = typicalValue(program, even, curvatures);
  const x = times(columnScale, value);
  const rows = times(rowScale, 1 / value);
  const objective = unitScale(typicalSlope([program.min, program.max, program.cost], x, curvatures));
  const costScale = times(x, objective);
  return {
    program: {
      matrix,
      rowMin: times(program.rowMin, rows),
      rowMax: times(program.rowMax, rows),
      min: over(program.min, x),
      max: over(program.max, x),
      cost: times(program.cost, costScale),
      hessian: program.hessian && rescale(program.hessian, costScale, x),
    },
    units: { x, y: times(rows, 1 / objective), reducedCosts: over(filled(x.length, 1), costScale) },
  };
}

export function toScaled({ units }: Scaled, { x, y }: Point): Point {
  return { x: over(x, units.x), y: over(y, units.y) };
}

export function fromScaled({ units }: Scaled, { x, y }: Point): Point {
  return { x: times(x, units.x), y: times(y, units.y) };
}
