/**
 * A conic program as interior points take it: every row is an equation, and each variable has bounds, a smooth function,
 * or a place in a second-order cone. A norm is a cone, and so are a cap's squares together: ½‖v‖² ≤ γ(s₀ + s₁)/2 where
 * s₀ − s₁ = γ and (s₀, s₁, v) is in the cone.
 */
import type { Task } from '../../core/task.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import {
  diagonalMatrix,
  diagonalOf,
  forEachEntry,
  isDiagonal,
  MatrixBuilder,
  rescale,
  submatrix,
  toSparse,
  type SparseMatrix,
} from '../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { rootOf } from '../../linalg/root.js';
import { clamp, dot, filled, gather, indicesWhere, over, scatter, times, unitScale } from '../../linalg/vector.js';
import { entryOf, type Jet } from '../../model/atoms/atom.js';
import { piecesOf } from '../../model/level.js';
import { gradientAt, type Point, type Program } from '../../model/program.js';
import { padded } from '../../model/region.js';
import { tangentOf, type Block, type ConicPoint, type ConicProgram } from '../../reductions/conic-form.js';
import type { Cone } from './cones.js';
import { CONIC } from './settings.js';
import { unitsOf } from './units.js';

/** A smooth function of one variable, in the objective or added to a cap's row. */
export interface Curve {
  readonly column: number;
  readonly cap?: number;
  /** A point of its domain. */
  readonly inside: number;
  jetAt(t: number): Jet;
}

/** The caps' rows come first, and their slacks are the last variables. */
export interface StandardForm {
  readonly program: Program;
  readonly cones: readonly Cone[];
  readonly curves: readonly Curve[];
  readonly capCount: number;
  /** From a point of this form. */
  restore(point: Point): ConicPoint;
}

class Builder {
  readonly cones: Cone[] = [];
  readonly curves: Curve[] = [];
  readonly open: number[];
  /** The fixed variables' values, and zero for the others. */
  readonly fixed: Float64Array;
  /** For each row of the region and of the model: its row here, or −1, and the factor that it has. */
  readonly regionRows: Int32Array;
  readonly modelRows: Int32Array;
  /** The variable that takes a region's row's bounds, or −1. */
  readonly slacks: Int32Array;
  readonly modelFactors: Float64Array;
  /** The slopes of a cap's squares where they are expanded. */
  readonly tangentSlopes: Float64Array;
  private readonly columnOf: Int32Array;
  private readonly entries = new MatrixBuilder();
  private readonly rhs: number[];
  private readonly min: number[];
  private readonly max: number[];
  private readonly cost: number[];
  private readonly curvatures: [column: number, curvature: number][] = [];

  constructor(private readonly conic: ConicProgram) {
    const { program, model, caps } = conic;
    const { min, max } = program;
    this.open = indicesWhere(min.length, (j) => min[j] < max[j]);
    this.fixed = min.map((bound, j) => (bound < max[j] ? 0 : bound));
    this.columnOf = new Int32Array(min.length).fill(-1);
    this.open.forEach((j, column) => (this.columnOf[j] = column));
    [this.min, this.max, this.cost] = [min, max, gradientAt(program, this.fixed)].map((all) => [
      ...gather(all, this.open),
    ]);
    this.rhs = caps.map(({ most, constant }) => most - constant);
    this.regionRows = new Int32Array(program.matrix.rows).fill(-1);
    this.slacks = this.regionRows.slice();
    this.modelRows = new Int32Array(model.rows).fill(-1);
    this.modelFactors = filled(model.rows, 1);
    this.tangentSlopes = filled(model.rows, 0);
  }

  /** Undefined if a cap's Hessian has no root. */
  *build(): Task<Program | undefined> {
    const { program, blocks, caps } = this.conic;
    this.addRegion();
    for (const block of blocks) {
      if (block.atom.norms) this.addNorms(block);
      else if (block.atom.smooth) this.addSmooth(block);
      else if (block.cap === undefined) this.addSquares(block);
    }
    for (const [k, { cost }] of caps.entries()) {
      this.addLinear(k, cost);
      if (!(yield* this.addCapSquares(k))) return undefined;
    }
    caps.forEach((_, k) => this.entries.add(k, this.addVariable(0), 1));
    const [rhs, min, max, cost] = [this.rhs, this.min, this.max, this.cost].map((values) => Float64Array.from(values));
    const hessian = new MatrixBuilder();
    if (program.hessian) hessian.addBlock(0, 0, submatrix(program.hessian, this.open, this.open));
    for (const [column, curvature] of this.curvatures) hessian.add(column, column, curvature);
    const matrix = this.entries.build(rhs.length, min.length);
    return { matrix, rowMin: rhs, rowMax: rhs, min, max, cost, hessian: hessian.build(min.length, min.length) };
  }

  private addVariable(min = -Infinity, max = Infinity): number {
    this.max.push(max);
    this.cost.push(0);
    return this.min.push(min) - 1;
  }

  private isIdle({ rowStarts, columnIndices }: SparseMatrix, i: number): boolean {
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) if (this.columnOf[columnIndices[k]] >= 0) return false;
    return true;
  }

  /** Adds factor · (the matrix's row i) to a row. */
  private addTo(row: number, { rowStarts, columnIndices, values }: SparseMatrix, i: number, factor = 1): void {
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
      const j = columnIndices[k];
      if (this.columnOf[j] >= 0) this.entries.add(row, this.columnOf[j], factor * values[k]);
      else this.rhs[row] -= factor * values[k] * this.fixed[j];
    }
  }

  private addLinear(row: number, values: Float64Array): void {
    this.addTo(row, toSparse({ kind: 'dense', rows: 1, columns: values.length, values }), 0);
  }

  /** A new row for column = factor · (the matrix's row i − centre). */
  private define(column: number, matrix: SparseMatrix, i: number, centre: number, factor = 1): number {
    const row = this.rhs.push(factor * centre) - 1;
    this.addTo(row, matrix, i, factor);
    if (column >= 0) this.entries.add(row, column, -1);
    return row;
  }

  private defineOutput(column: number, i: number, centre: number, factor = 1): void {
    this.modelRows[i] = this.define(column, this.conic.model, i, centre, factor);
    this.modelFactors[i] = factor;
  }

  private addCost(cap: number | undefined, column: number, cost: number): void {
    if (cap === undefined) this.cost[column] += cost;
    else if (cost !== 0) this.entries.add(cap, column, cost);
  }

  private addRegion(): void {
    const { matrix, rowMin, rowMax } = this.conic.program;
    for (let i = 0; i < matrix.rows; i++) {
      if (this.isIdle(matrix, i) || (rowMin[i] === -Infinity && rowMax[i] === Infinity)) continue;
      const isEquation = rowMin[i] === rowMax[i];
      const slack = (this.slacks[i] = isEquation ? -1 : this.addVariable(rowMin[i], rowMax[i]));
      this.regionRows[i] = this.define(slack, matrix, i, isEquation ? rowMin[i] : 0);
    }
  }

  private addSquares({ atom, first, end }: Block): void {
    const { curvature, cost } = piecesOf([atom], end - first);
    curvature.forEach((own, k) => {
      if (own === 0) return;
      const column = this.addVariable();
      this.curvatures.push([column, own]);
      this.defineOutput(column, first + k, -cost[k] / own);
    });
  }

  private addSmooth({ atom: { smooth }, first, end, cap }: Block): void {
    if (!smooth) return;
    const [{ jetAt, domain }, { model }] = [smooth, this.conic];
    const outputs = multiply(model, this.fixed);
    for (let i = first, k = 0; i < end; i++, k++) {
      const [low, high] = [entryOf(domain.low, k), entryOf(domain.high, k)];
      const isIdle = this.isIdle(model, i);
      if (isIdle || low === high) {
        if (cap !== undefined) this.rhs[cap] -= jetAt(k, clamp(outputs[i], low, high))[0];
        if (!isIdle) this.defineOutput(-1, i, low);
        continue;
      }
      const column = this.addVariable(low, high);
      this.defineOutput(column, i, 0);
      this.curves.push({ column, cap, inside: entryOf(domain.inside, k), jetAt: (t) => jetAt(k, t) });
    }
  }

  private addNorms({ atom: { norms }, first, cap }: Block): void {
    if (!norms) return;
    const { starts, weight, offset, smoothing } = norms;
    weight.forEach((factor, g) => {
      if (factor === 0) return;
      const head = this.addVariable();
      this.addCost(cap, head, factor);
      for (let k = starts[g]; k < starts[g + 1]; k++) this.defineOutput(this.addVariable(), first + k, -offset[k]);
      if (smoothing[g] > 0) this.entries.add(this.rhs.push(Math.sqrt(smoothing[g])) - 1, this.addVariable(), 1);
      this.cones.push({ first: head, end: this.min.length });
    });
  }

  /** They are expanded about the level's minimiser, where that is known, so that a small slack is no small difference. */
  private *addCapSquares(cap: number): Task<boolean> {
    const { model, caps } = this.conic;
    const { forms, minimiser, most, least, constant } = caps[cap];
    const blocks = this.conic.blocks.filter((block) => block.cap === cap && !block.atom.prox);
    if (blocks.length + forms.length === 0) return true;
    const head = this.addVariable();
    const second = this.addVariable();
    const z = minimiser && padded(minimiser, model.columns).slice();
    if (z) for (const { tighten } of blocks) tighten?.(z);
    const [outputs, slopes] = [z && multiply(model, z), filled(z ? model.rows : 0, 0)];
    for (const { atom, first, end } of blocks) {
      const { curvature, cost } = piecesOf([atom], end - first);
      curvature.forEach((own, k) => {
        if (own === 0) return;
        const [root, column, centre] = [Math.sqrt(own), this.addVariable(), -cost[k] / own];
        const about = outputs?.[first + k] ?? centre;
        this.defineOutput(column, first + k, about, root);
        slopes[first + k] = this.tangentSlopes[first + k] = own * (about - centre);
        this.rhs[cap] -= (own * (about - centre) ** 2) / 2;
      });
    }
    // In the variables these slopes have cancelled already, as they would not before the rows are met.
    if (z) {
      const gradient = multiplyTransposed(model, slopes);
      this.addLinear(cap, gradient);
      this.rhs[cap] += dot(gradient, z);
    }
    for (const form of forms) {
      const { hessian, centre } = form;
      const root = isDiagonal(hessian)
        ? diagonalMatrix(diagonalOf(hessian).map(Math.sqrt))
        : yield* rootOf(hessian, AFFORDABLE_WORK);
      if (!root) return false;
      const about = minimiser ?? centre;
      const { value, gradient } = tangentOf(form, about);
      this.addLinear(cap, gradient);
      this.rhs[cap] += dot(gradient, about) - value;
      multiply(root, about).forEach((image, i) => this.define(this.addVariable(), root, i, image));
    }
    const gamma = Math.sqrt(2 * Math.abs(most - (least ?? constant))) || 1;
    const row = this.rhs.push(gamma) - 1;
    for (const column of [head, second]) {
      this.entries.add(row, column, column === head ? 1 : -1);
      this.addCost(cap, column, gamma / 2);
    }
    this.cones.push({ first: head, end: this.min.length });
    return true;
  }
}

/** The size of its slopes over one unit, to the side on which they are less. On the other it may overflow or end. */
function typicalSlope({ inside, jetAt }: Curve, unit: number): number {
  const [left, middle, right] = [-unit, 0, unit].map((shift) => Math.abs(jetAt(inside + shift)[1]));
  const side = Math.min(left >= 0 ? left : Infinity, right >= 0 ? right : Infinity);
  return middle + (side < Infinity ? side : 0);
}

/** Undefined if a cap's Hessian has no root. */
export function* standardForm(conic: ConicProgram): Task<StandardForm | undefined> {
  const builder = new Builder(conic);
  const program = yield* builder.build();
  if (!program) return undefined;
  const { cones, curves, open, fixed, regionRows, slacks, modelRows, modelFactors, tangentSlopes } = builder;
  const capCount = conic.caps.length;
  const units = yield* unitsOf(program, cones, capCount);
  const largest = new Float64Array(program.matrix.rows);
  forEachEntry(program.matrix, (i, j, value) => (largest[i] = Math.max(largest[i], Math.abs(value) * units[j])));
  const curvatures = diagonalOf(program.hessian as SparseMatrix);
  const slopes = units.map((unit, j) => (Math.abs(program.cost[j]) + curvatures[j] * unit) * unit);
  for (const curve of curves) {
    const size = typicalSlope(curve, units[curve.column]) * units[curve.column];
    if (curve.cap === undefined) slopes[curve.column] = size;
    else largest[curve.cap] = Math.max(largest[curve.cap], size);
  }
  const sorted = slopes.filter((size) => size > 0).sort();
  const [rows, objective] = [largest.map(unitScale), unitScale(sorted[sorted.length >> 1] ?? 1)];
  const slackOf = (cap: number): number => units.length - capCount + cap;
  for (let cap = 0; cap < capCount; cap++) units[slackOf(cap)] = 1 / rows[cap];
  const [rhs, costs] = [times(program.rowMin, rows), times(units, objective)];
  const [min, max] = [over(program.min, units), over(program.max, units)];
  return {
    program: {
      matrix: rescale(program.matrix, rows, units),
      rowMin: rhs,
      rowMax: rhs,
      min,
      max,
      cost: times(program.cost, costs),
      hessian: rescale(program.hessian as SparseMatrix, costs, units),
    },
    cones,
    capCount,
    curves: curves.map(({ column, cap, inside, jetAt }) => {
      const [unit, factor] = [units[column], cap === undefined ? objective : rows[cap]];
      return {
        column,
        cap,
        inside: inside / unit,
        jetAt(t) {
          const [value, slope, curvature] = jetAt(t * unit);
          return [factor * value, factor * unit * slope, factor * unit * unit * curvature];
        },
      };
    }),
    restore({ x, y }) {
      const multiplierOf = (row: number): number => (row < 0 ? 0 : (y[row] * rows[row]) / objective);
      const isActive = (row: number, slack: number): boolean =>
        slack < 0 ||
        Math.abs(y[row]) > CONIC.interior.vanished * Math.min(x[slack] - min[slack], max[slack] - x[slack]);
      const slopes = modelFactors.map((factor, i) => -factor * multiplierOf(modelRows[i]));
      for (const { first, end, cap } of conic.blocks)
        for (let i = first; cap !== undefined && i < end; i++) slopes[i] -= multiplierOf(cap) * tangentSlopes[i];
      return {
        z: scatter(fixed.slice(), open, times(x, units)),
        y: Float64Array.from(regionRows, (row, i) => (isActive(row, slacks[i]) ? multiplierOf(row) : 0)),
        weights: Float64Array.from(conic.caps, (_, cap) => (isActive(cap, slackOf(cap)) ? -multiplierOf(cap) : 0)),
        slopes,
      };
    },
  };
}
