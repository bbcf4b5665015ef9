/** A level near a point: the rows that it curves in, those that are on a kink, and the slope of the rest. */
import { productError, sumError } from '../../linalg/compensated.js';
import { diagonalOf, forEachEntry, isDiagonal, MatrixBuilder, type Matrix } from '../../linalg/matrix.js';
import { visiblyRounded } from '../../linalg/precision.js';
import type { Row } from '../../linalg/rounded-edges.js';
import { plus, zeroVectors } from '../../linalg/vector.js';
import { entryOf, type Separable } from '../../model/atoms/atom.js';
import { linear } from '../../model/atoms/linear.js';
import { sumOf } from '../../model/built-in.js';
import { fieldAt } from '../../model/data.js';
import { digitsOf } from '../../model/digits.js';
import { curvesInEachVariable, hasIntercept, hessianOf, type BuiltInObjective } from '../../model/objectives.js';
import type { Sum, Term } from '../../model/term.js';
import type { Place } from './face.js';
import type { Kink } from './kink.js';
import { errorOf, EXTRA_COLUMNS, MatrixRow, sumsAt, withRows } from './rows.js';
import { unitOf } from './unit.js';

/** The entry's own linear slope, or `curved`. */
function shapeAt(pieces: Separable, k: number, value: number, terms: number, place: Place): 'curved' | Kink {
  const at = (field: Exclude<keyof Separable, 'constant'>): number => entryOf(pieces[field] ?? 0, k);
  const side = (bound: number): number => place.sideOf(value, terms, bound);
  const cost = at('cost');
  if (at('curvature') > 0) {
    const [low, high] = [side(at('low')), side(at('high'))];
    if (at('low') === at('high') || low < 0 || high > 0) return 'curved';
    if (low === 0 || high === 0) return low === 0 ? [-Infinity, cost] : [cost, Infinity];
  }
  const [left, right, kink] = [cost - at('below'), cost + at('above'), side(at('kink'))];
  return [kink > 0 ? right : left, kink < 0 ? left : right];
}

/** The gradient of a level's linear pieces. */
export class Slope implements Row {
  readonly values: Float64Array;
  readonly tails: Float64Array;
  readonly changes: Float64Array;
  private readonly variances: Float64Array;
  isChanged = false;

  constructor(dimension: number) {
    const length = dimension + EXTRA_COLUMNS;
    [this.values, this.tails, this.changes, this.variances] = zeroVectors(length, length, length, length);
  }

  add(column: number, factor: number, entry: number, error: number): void {
    const [before, value] = [this.values[column], factor * entry];
    this.values[column] += value;
    this.tails[column] += productError(factor, entry, value) + sumError(before, value, this.values[column]);
    this.variances[column] += error * error;
  }

  addRow(factor: number, row: Row): void {
    row.values.forEach((entry, j) => entry && this.add(j, factor, entry, Math.abs(factor) * row.errorAt(j)));
  }

  errorAt(column: number): number {
    return Math.sqrt(this.variances[column]);
  }
}

/** Whether the level has one minimiser on any set, since it curves in each variable by itself. */
export function isStrictlyConvex(level: BuiltInObjective): boolean {
  const hessian = level.kind === 'quadratic' ? level.hessian : undefined;
  return curvesInEachVariable(level) || (!!hessian && isDiagonal(hessian) && diagonalOf(hessian).every(Boolean));
}

export class LocalLevel {
  readonly curved: MatrixRow[] = [];
  readonly kinks = new Map<MatrixRow, Kink>();
  readonly variableKinks = new Map<number, Kink>();
  /** All of the Hessian's rows, which are also among the curved ones. */
  readonly hessian: MatrixRow[] = [];
  /** Absent where the level has no linear pieces here. */
  slope?: Slope;
  private readonly sum: Sum;
  /** By term. One on the variables has the identity's. */
  private readonly rows: MatrixRow[][];

  /** The level's matrices are those of the instance. Its slope is left out where its ties do not matter. */
  constructor(
    private readonly level: BuiltInObjective,
    private readonly instance: number,
    private readonly place: Place,
    private readonly hasSlope: boolean,
  ) {
    this.sum = sumOf(level, place.x.length);
    this.rows = this.sum.terms.map((term) => this.take(term));
    const hessian = this.sum.form?.hessian;
    for (let i = 0; hessian && i < hessian.rows; i++)
      this.curved.push((this.hessian[i] = new MatrixRow(hessian, i, unitOf(digitsOf(level)?.matrix))));
    if (hasSlope && this.kinks.size + this.variableKinks.size > 0) this.slope ??= new Slope(place.x.length);
  }

  /** The level with its changed rows. Undefined where it has no form that could hold them. */
  restated(): BuiltInObjective | undefined {
    const { level, sum, instance, slope, place } = this;
    const { length } = place.x;
    const change = slope?.isChanged ? slope.changes.slice(0, length) : undefined;
    if (!change && ![...this.curved, ...this.kinks.keys()].some((row) => row.isChanged)) return level;
    const terms = sum.terms.map((term, k): Term => {
      const isChanged = this.rows[k].some((row) => row.isChanged);
      return isChanged ? { ...term, matrix: withRows(this.matrixOf(term), this.rows[k]) } : term;
    });
    const form = sum.form && { ...sum.form, hessian: hessianOf(withRows(sum.form.hessian, this.hessian), false) };
    if (level.kind === 'quadratic') {
      const cost = change ? [plus(fieldAt(level.cost, instance, length), change).map(visiblyRounded)] : level.cost;
      return { ...level, cost, hessian: form?.hessian };
    }
    if (!change && 'matrix' in level && terms.slice(1).every((term, k) => term === sum.terms[k + 1]))
      return { ...level, matrix: terms[0].matrix as Matrix };
    if (hasIntercept(level)) return undefined;
    const added = change && linear(change.map(visiblyRounded), 0, 0);
    const own = terms.map((term) => ({ ...term, atom: () => term.atom(instance) }));
    return {
      kind: 'sum',
      terms: added ? [...own, { atom: () => added }] : own,
      form,
      isShared: true,
      digits: digitsOf(level),
    };
  }

  private matrixOf({ matrix }: Term): Matrix {
    if (matrix) return matrix as Matrix;
    const [entries, { length }] = [new MatrixBuilder(), this.place.x];
    for (let j = 0; j < length; j++) entries.add(j, j, 1);
    return entries.build(length, length);
  }

  private take(term: Term): MatrixRow[] {
    const { place, level } = this;
    const atom = term.atom(this.instance);
    if (!atom || (!term.matrix && !this.hasSlope && atom.separable?.curvature === undefined)) return [];
    const { length } = place.x;
    const [matrix, pieces] = [this.matrixOf(term), atom.separable];
    const { values, terms } = pieces ? sumsAt(matrix, place.x) : { values: [], terms: [] };
    const shift = term.hasIntercept && pieces && !place.isRay ? (atom.bestShift?.(Float64Array.from(values)) ?? 0) : 0;
    const unit = term.matrix ? unitOf(digitsOf(level)?.matrix) : 0;
    const rows: MatrixRow[] = [];
    const slopes: number[] = [];
    for (let i = 0; i < matrix.rows; i++) {
      const size = term.matrix ? terms[i] + Math.abs(shift) : place.sizeOf(i);
      const shape = pieces ? shapeAt(pieces, i, values[i] + shift, size, place) : 'curved';
      const isStraight = shape !== 'curved' && shape[0] === shape[1];
      slopes.push(isStraight ? shape[0] : 0);
      if (isStraight) continue;
      if (shape !== 'curved' && !term.matrix) {
        this.variableKinks.set(i, shape);
        continue;
      }
      const row = new MatrixRow(matrix, i, unit);
      if (term.hasIntercept) row.values[length] = 1;
      rows.push(row);
      if (shape === 'curved') this.curved.push(row);
      else this.kinks.set(row, shape);
    }
    if (!slopes.some(Boolean) || !this.hasSlope) return rows;
    const gradient = (this.slope ??= new Slope(length));
    const slopeUnit = unitOf(digitsOf(level)?.vector);
    forEachEntry(matrix, (i, j, value) => {
      const error = Math.abs(slopes[i]) * errorOf(value, unit) + errorOf(slopes[i], slopeUnit) * Math.abs(value);
      gradient.add(j, slopes[i], value, error);
    });
    if (term.hasIntercept) for (const slope of slopes) gradient.add(length, slope, 1, 0);
    return rows;
  }
}
