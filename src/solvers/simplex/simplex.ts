/**
 * The primal simplex method on z = (x, Ax), for many costs on one scaled region: each solve starts where the last one
 * ended. It begins at any feasible point, so an entry outside the basis may lie between its bounds. Pricing is Devex,
 * and the ratio test has two passes (both from Harris, Math. Program. 5, 1973).
 */
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { transpose, withLastEntries, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { clamp, concatenate, filled, indicesWhere, maxAbs } from '../../linalg/vector.js';
import { clipped, type Region } from '../../model/program.js';
import { Basis } from './basis.js';
import { SIMPLEX } from './settings.js';

const { simplex: SETTINGS } = SIMPLEX;

export type Ending =
  | { readonly status: 'solved'; readonly y: Float64Array }
  | { readonly status: 'unbounded'; readonly direction: Float64Array }
  | { readonly status: 'stalled' };

export class Simplex {
  /** The current point. It changes in place. */
  readonly x: Float64Array;
  /** Rises whenever the point moves. */
  moves = 0;
  private readonly rows: SparseMatrix;
  private readonly columns: SparseMatrix;
  private readonly basis: Basis;
  private readonly z: Float64Array;
  private readonly min: Float64Array;
  private readonly max: Float64Array;
  private readonly reduced: Float64Array;
  private readonly weights: Float64Array;
  private readonly pivotRow: Float64Array;
  private readonly step: Float64Array;
  private readonly y: Float64Array;
  private overshoot: number = SETTINGS.overshoot.usual;

  constructor(region: Region, start: Float64Array) {
    const { matrix } = region;
    const size = matrix.columns + matrix.rows;
    this.rows = withLastEntries(matrix, size, (i) => matrix.columns + i, -1);
    this.columns = transpose(this.rows);
    this.basis = new Basis(this.rows, this.columns);
    const inside = clipped(region, start);
    this.z = concatenate([inside, multiply(matrix, inside)]);
    this.x = this.z.subarray(0, matrix.columns);
    [this.min, this.max] = [concatenate([region.min, region.rowMin]), concatenate([region.max, region.rowMax])];
    [this.reduced, this.weights, this.pivotRow] = [filled(size, 0), filled(size, 1), filled(size, 0)];
    [this.step, this.y] = [filled(matrix.rows, 0), filled(matrix.rows, 0)];
  }

  /** The multipliers last until the next solve. */
  *minimise(cost: Float64Array, overshoot: number = SETTINGS.overshoot.usual): Task<Ending> {
    const { basis, y, moves } = this;
    this.overshoot = overshoot;
    let least = this.price(cost);
    for (let steps = 0, isFresh = true; steps < SETTINGS.stepsPerEntry * this.z.length; steps++) {
      const entering = this.entering(least);
      if (entering < 0 && isFresh) {
        if (this.moves > moves) this.refine();
        return { status: 'solved', y };
      }
      if (entering >= 0) {
        yield 1;
        const direction = this.move(entering);
        if (direction && isFresh) return { status: 'unbounded', direction };
        isFresh = false;
        if (!direction && !basis.isStale) continue;
      }
      // Updates drift, so only reduced costs that are formed anew can end the solve.
      if (basis.isStale) {
        basis.factor();
        this.refine();
      }
      [least, isFresh] = [this.price(cost), true];
    }
    return { status: 'stalled' };
  }

  /** After a solve: puts what has overshot back on its bounds, by dual steps that keep the basis optimal. */
  *repair(cost: Float64Array): Task<Ending> {
    const { z, min, max, basis } = this;
    const excessOf = (j: number): number => Math.max(min[j] - z[j], z[j] - max[j]);
    for (let j = 0; j < z.length; j++) {
      if (basis.places[j] < 0 && excessOf(j) >= -SETTINGS.overshoot.usual)
        z[j] = z[j] - min[j] < max[j] - z[j] ? min[j] : max[j];
    }
    this.moves++;
    for (let steps = 0; steps < SETTINGS.mostRepairs; steps++) {
      if (basis.isStale) basis.factor();
      this.refine();
      const worst = basis.members.reduce((a, b) => (excessOf(b) > excessOf(a) ? b : a), 0);
      if (!(excessOf(worst) > SETTINGS.overshoot.repaired * (1 + Math.abs(z[worst]))) || basis.places[worst] < 0) break;
      this.price(cost);
      yield 1;
      if (!this.stepDual(worst)) break;
    }
    return yield* this.minimise(cost, SETTINGS.overshoot.repaired);
  }

  /** Takes a basic entry that is out of bounds out of the basis. False if no other can take its place. */
  private stepDual(leaving: number): boolean {
    const { z, min, max, y, basis, pivotRow, reduced } = this;
    const [place, bound] = [basis.places[leaving], clamp(z[leaving], min[leaving], max[leaving])];
    y.fill(0)[place] = Math.sign(z[leaving] - bound);
    basis.solveTransposed(y);
    this.addRows(y, 1, pivotRow);
    const rateOf = (j: number): number => Math.abs(pivotRow[j]);
    const able = indicesWhere(
      z.length,
      (j) =>
        rateOf(j) > SETTINGS.leastPivot && basis.places[j] < 0 && (pivotRow[j] > 0 ? z[j] < max[j] : z[j] > min[j]),
    );
    const reach = able.reduce(
      (least, j) => Math.min(least, (Math.abs(reduced[j]) + SETTINGS.overshoot.repaired) / rateOf(j)),
      Infinity,
    );
    const [entering] = able
      .filter((j) => Math.abs(reduced[j]) / rateOf(j) <= reach)
      .sort((a, b) => rateOf(b) - rateOf(a));
    pivotRow.fill(0);
    if (entering === undefined || Math.abs(this.stepOf(entering)[place]) <= SETTINGS.leastPivot) return false;
    z[leaving] = bound;
    basis.exchange(place, entering, this.step);
    return true;
  }

  /** How the basic entries fall as this one rises. */
  private stepOf(entering: number): Float64Array {
    const { rowStarts, columnIndices, values } = this.columns;
    const step = this.step.fill(0);
    for (let k = rowStarts[entering]; k < rowStarts[entering + 1]; k++) step[columnIndices[k]] = values[k];
    this.basis.solve(step);
    return step;
  }

  /** Forms the multipliers and reduced costs. Returns the least reduced cost that is more than their rounding. */
  private price(cost: Float64Array): number {
    const { y, reduced, basis } = this;
    for (let i = 0; i < y.length; i++) y[i] = basis.members[i] < cost.length ? cost[basis.members[i]] : 0;
    basis.solveTransposed(y);
    reduced.fill(0).set(cost);
    this.addRows(y, -1, reduced);
    return TOLERANCES.polishGoal * Math.max(1, maxAbs(y));
  }

  private addRows(weights: Float64Array, sign: number, total: Float64Array): void {
    const { rowStarts, columnIndices, values } = this.rows;
    for (let i = 0; i < weights.length; i++) {
      const weight = sign * weights[i];
      if (weight === 0) continue;
      for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) total[columnIndices[k]] += weight * values[k];
    }
  }

  /** Moves the basic entries so that the rows hold again. */
  private refine(): void {
    const { z, basis } = this;
    const misses = accurateResidual(this.rows, z);
    basis.solve(misses);
    for (let i = 0; i < misses.length; i++) z[basis.members[i]] += misses[i];
  }

  private entering(least: number): number {
    const { z, min, max, reduced, weights } = this;
    const { places } = this.basis;
    let best = -1;
    let steepest = 0;
    for (let j = 0; j < z.length; j++) {
      const slope = reduced[j];
      if (Math.abs(slope) <= least || places[j] >= 0 || slope * slope <= steepest * weights[j]) continue;
      if ((slope > 0 ? z[j] - min[j] : max[j] - z[j]) <= this.overshoot || min[j] === max[j]) continue;
      best = j;
      steepest = (slope * slope) / weights[j];
    }
    return best;
  }

  /** Takes the entry downhill as far as the bounds allow. Returns the direction if they never stop it. */
  private move(entering: number): Float64Array | undefined {
    const { z, min, max } = this;
    const { members } = this.basis;
    const step = this.stepOf(entering);
    const sign = -Math.sign(this.reduced[entering]);
    const roomAt = (i: number): number =>
      sign * step[i] > 0 ? z[members[i]] - min[members[i]] : max[members[i]] - z[members[i]];

    const moving: number[] = [];
    let reach = Infinity;
    for (let i = 0; i < step.length; i++) {
      if (step[i] === 0) continue;
      moving.push(i);
      const rate = Math.abs(step[i]);
      if (rate > SETTINGS.leastPivot) reach = Math.min(reach, Math.max(0, roomAt(i) + this.overshoot) / rate);
    }
    const own = sign > 0 ? max[entering] - z[entering] : z[entering] - min[entering];
    if (reach === Infinity && own === Infinity) return this.rayOf(entering, sign);
    let leaving = -1;
    for (const i of own <= reach ? [] : moving) {
      const rate = Math.abs(step[i]);
      if (rate > (leaving < 0 ? SETTINGS.leastPivot : Math.abs(step[leaving])) && roomAt(i) <= reach * rate)
        leaving = i;
    }
    const length = leaving < 0 ? own : Math.max(0, roomAt(leaving)) / Math.abs(step[leaving]);
    if (length > 0) this.moves++;
    for (const i of moving) z[members[i]] -= sign * length * step[i];
    z[entering] = leaving >= 0 ? z[entering] + sign * length : (sign > 0 ? max : min)[entering];
    if (leaving >= 0) this.exchange(entering, leaving, (sign * step[leaving] > 0 ? min : max)[members[leaving]]);
    return undefined;
  }

  private exchange(entering: number, place: number, bound: number): void {
    const { z, y, step, basis, reduced, weights, pivotRow } = this;
    const leaving = basis.members[place];
    // A larger correction would spoil the other entries through a small pivot.
    if (Math.abs(z[leaving] - bound) <= 4 * Number.EPSILON * Math.abs(bound)) z[leaving] = bound;
    y.fill(0)[place] = 1 / step[place];
    basis.solveTransposed(y);
    this.addRows(y, 1, pivotRow);
    const [slope, weight] = [reduced[entering], weights[entering]];
    for (let j = 0; j < pivotRow.length; j++) {
      const entry = pivotRow[j];
      if (entry === 0) continue;
      reduced[j] -= slope * entry;
      weights[j] = Math.max(weights[j], entry * entry * weight);
      pivotRow[j] = 0;
    }
    weights[leaving] = Math.max(1, weight / step[place] ** 2);
    if (weight > SETTINGS.largestWeight) weights.fill(1);
    basis.exchange(place, entering, step);
  }

  private rayOf(entering: number, sign: number): Float64Array {
    const ray = new Float64Array(this.z.length);
    ray[entering] = sign;
    this.step.forEach(
      (rate, i) => (ray[this.basis.members[i]] = Math.abs(rate) > SETTINGS.leastPivot ? -sign * rate : 0),
    );
    return ray.subarray(0, this.x.length);
  }
}
