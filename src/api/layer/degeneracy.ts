/**
 * Where the constraints that bind depend on each other, their multipliers are not unique. Dual simplex steps on a sparse
 * tableau then find those of the right sign. Its variables are the multipliers, by the places of the block's rows.
 */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { dependenceOf, hasDependentRows, type Block } from './elimination.js';
import { NoDerivative } from './errors.js';

const { cancellation, dependence, tableau } = GRADIENT_TOLERANCES;

const MOST_STEPS_EACH = 50;
const CANDIDATES = 100;

/** A value, and how far from zero it may be by rounding alone. */
export type Inexact = [value: number, error: number];

/** The block's rows that depend on its others. */
export function dependentRows(block: Block): number[] {
  const { owners, lower } = block;
  if (!hasDependentRows(block)) return [];
  const owning = new Set(owners);
  return [...lower.keys()].filter((i) => lower[i].columns.length > 0 && !owning.has(i));
}

/** A basic variable's rate with each of the others. */
interface Rates {
  readonly columns: number[];
  readonly values: number[];
}

export class Tableau {
  private readonly rows = new Map<number, Rates>();
  /** For each variable that is not basic, the rows that have it, and some that once did. */
  private readonly columns = new Map<number, Set<number>>();
  /** Random costs never tie, so the steps cannot cycle. */
  private readonly costs: Float64Array;
  /** The row of the variable that has just entered, by column. */
  private readonly work: Float64Array;
  private stepsLeft: number;

  constructor(block: Block, dependent: readonly number[]) {
    this.costs = noise(dependent.length && block.lower.length, 1).map((share) => 2 + share);
    this.work = new Float64Array(this.costs.length);
    this.stepsLeft = MOST_STEPS_EACH * block.lower.length;
    for (const j of dependent) {
      this.columns.set(j, new Set());
      for (const [pivot, factor] of dependenceOf(block, j)) this.append(block.owners[pivot], j, -factor);
    }
  }

  /** From the basic variables' values, which it changes: those that end positive. Undefined if one stays negative. */
  positiveSupport(values: Map<number, Inexact>): number[] | undefined {
    const due = new Set(values.keys());
    for (let leaving; (leaving = mostNegative(due, values)) >= 0;) {
      const entering = this.enteringFor(leaving);
      if (entering < 0) return undefined;
      const [value] = values.get(leaving) as Inexact;
      due.delete(leaving);
      values.delete(leaving);
      for (const [i, rate] of this.exchange(leaving, entering)) {
        const [own, error] = values.get(i) ?? [0, 0];
        // Errors that were carried through every step would soon outgrow the values.
        values.set(i, [own - rate * value, Math.max(error, cancellation * Math.abs(rate * value))]);
        due.add(i);
      }
    }
    return [...values].flatMap(([i, [value, error]]) => (value > error ? i : []));
  }

  /** Rows that sum to zero with positive weights, and among which is this one. There may be none. */
  cancelling(row: number): number[] {
    const inexact = (value: number): Inexact => [value, dependence * Math.abs(value)];
    const column = this.columns.get(row);
    const shift = [...(column ?? [])]
      .filter((i) => this.rows.has(i))
      .map((i) => [i, inexact(this.rateOf(i, row))] as const);
    const support = this.positiveSupport(new Map(column ? shift : [[row, inexact(-1)]]));
    return support ? [row, ...support] : [];
  }

  private rateOf(i: number, j: number): number {
    const row = this.rows.get(i);
    return row?.values[row.columns.indexOf(j)] ?? 0;
  }

  private append(i: number, j: number, rate: number): void {
    const row = this.rows.get(i) ?? { columns: [], values: [] };
    this.rows.set(i, row);
    row.columns.push(j);
    row.values.push(rate);
    this.columns.get(j)?.add(i);
  }

  private enteringFor(leaving: number): number {
    const { columns = [], values = [] } = this.rows.get(leaving) ?? {};
    let [best, least] = [-1, Infinity];
    columns.forEach((j, at) => {
      if (values[at] > 0 && this.costs[j] / values[at] < least) [best, least] = [j, this.costs[j] / values[at]];
    });
    return best;
  }

  /** Gives the rows' rates with the variable that has left. */
  private exchange(leaving: number, entering: number): [row: number, rate: number][] {
    const { rows, columns, costs, work } = this;
    if (this.stepsLeft-- < 0) throw new NoDerivative('the search for its multipliers did not end');
    const [row, column] = [rows.get(leaving) as Rates, columns.get(entering) as Set<number>];
    const pivot = this.rateOf(leaving, entering);
    rows.delete(leaving);
    columns.delete(entering);
    columns.set(leaving, new Set());
    costs[leaving] = 0;
    row.columns.forEach((own, at) => {
      const [j, rate] = own === entering ? [leaving, 1 / pivot] : [own, -row.values[at] / pivot];
      this.append(entering, j, (work[j] = rate));
      costs[j] = Math.max(0, costs[j] + costs[entering] * rate);
    });
    const added = rows.get(entering) as Rates;
    const changed: [number, number][] = [[entering, 1 / pivot]];
    for (const i of column) {
      const factor = this.rateOf(i, entering);
      if (factor === 0) continue;
      this.substitute(i, entering, factor, added);
      changed.push([i, factor / pivot]);
    }
    for (const j of added.columns) work[j] = 0;
    return changed;
  }

  /** Replaces a variable in a row by its own row, which is also in `work`. */
  private substitute(i: number, replaced: number, factor: number, added: Rates): void {
    const { work } = this;
    const { columns, values } = this.rows.get(i) as Rates;
    let kept = 0;
    for (let at = 0; at < columns.length; at++) {
      const j = columns[at];
      const rate = values[at] + factor * work[j];
      work[j] = 0;
      if (j === replaced || Math.abs(rate) <= tableau * Math.abs(values[at])) continue;
      columns[kept] = j;
      values[kept++] = rate;
    }
    columns.length = values.length = kept;
    for (let at = 0; at < added.columns.length; at++) {
      const j = added.columns[at];
      if (work[j] !== 0) this.append(i, j, factor * work[j]);
      work[j] = added.values[at];
    }
  }
}

/** Among the first few of those that are due, from which it removes any that are not negative. −1 if none is. */
function mostNegative(due: Set<number>, values: ReadonlyMap<number, Inexact>): number {
  let [best, least, seen] = [-1, 0, 0];
  for (const i of due) {
    const [value, error] = values.get(i) as Inexact;
    if (value >= -error) due.delete(i);
    else if (value < least) [best, least] = [i, value];
    if (value < -error && ++seen === CANDIDATES) break;
  }
  return best;
}
