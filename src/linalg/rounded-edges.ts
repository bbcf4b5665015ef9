/**
 * A simplex tableau that knows the rounding of its rows. Each coordinate is a variable, or a row that has been exchanged
 * for one, and its edge d moves it alone. A row a changes along d at the rate a · d. If the rows are off by Δ, that rate
 * is off by
 *
 *   Δa · d − Σ yᵢ Δaᵢ · d,  where yᵢ is a's rate along the edge of the pivot row aᵢ.
 *
 * A rate within this is taken for zero, and is made so by subtracting that multiple of the coordinate from the row.
 */
import { ROUNDED_DATA, ROUNDING } from '../core/tolerances.js';
import { productError, sumError } from './compensated.js';

export interface Row {
  readonly values: Float64Array;
  /** The most that rounding can have changed an entry. */
  errorAt(column: number): number;
  isChanged?: boolean;
  /** For a row that is a sum: what its values leave out, and where its changes are kept. */
  readonly tails?: Float64Array;
  readonly changes?: Float64Array;
}

/** A row in the tableau. */
export interface Line {
  readonly row: Row;
  readonly rates: Float64Array;
  /** Its largest entry, with the columns scaled. */
  readonly size: number;
}

export interface Edge {
  readonly coordinate: number;
  /** The non-zeros of d. */
  readonly columns: readonly number[];
  readonly moves: readonly number[];
  /** Its largest entry, with the columns scaled. */
  readonly length: number;
  /** For each pivot row, its squared terms and errors along d. */
  spreads?: [terms: number, errors: number][];
  /** For each pivot row, the residual of the computed d. */
  residuals?: number[];
}

/** `zero` is so in double precision, and `rounding` could be so in the data before they were rounded. */
export type Rate = 'zero' | 'rounding' | 'clear';

export function unitRow(length: number, column: number): Row {
  return { values: new Float64Array(length).fill(1, column, column + 1), errorAt: () => 0 };
}

/** target += factor · source, with what cancels set to zero. */
function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let j = 0; j < target.length; j++) {
    const term = factor * source[j];
    const total = target[j] + term;
    target[j] = Math.abs(total) > ROUNDING.gradient * Math.abs(term) ? total : 0;
  }
}

function spreadOf(row: Row, { columns, moves }: Edge): [terms: number, errors: number] {
  let [terms, errors] = [0, 0];
  for (let k = 0; k < columns.length; k++) {
    terms += (row.values[columns[k]] * moves[k]) ** 2;
    errors += (row.errorAt(columns[k]) * moves[k]) ** 2;
  }
  return [terms, errors];
}

/** first + a · d, in twice the working precision. */
function accurateRate({ values, tails }: Row, { columns, moves }: Edge, first: number): number {
  let [high, low] = [first, 0];
  columns.forEach((j, k) => {
    const product = values[j] * moves[k];
    const total = high + product;
    low += productError(values[j], moves[k], product) + sumError(high, product, total) + (tails?.[j] ?? 0) * moves[k];
    high = total;
  });
  return high + low;
}

export class Tableau {
  /** Each pivot's row is now that coordinate. The variable that it was has these rates. */
  private readonly pivots: { coordinate: number; row: Row; rates: Float64Array }[] = [];
  private readonly owners: (Row | undefined)[] = [];

  /** A column times its scale has entries of order one. One of scale 0 holds constants. `unit` is the coarsest rounding. */
  constructor(
    private readonly scales: Float64Array,
    private readonly unit: number,
  ) {}

  get rank(): number {
    return this.pivots.length;
  }

  isVariable(coordinate: number): boolean {
    return !this.owners[coordinate];
  }

  enter(row: Row): Line {
    const { values } = row;
    const rates = values.slice();
    for (const { coordinate } of this.pivots) rates[coordinate] = 0;
    for (const pivot of this.pivots)
      if (values[pivot.coordinate] !== 0) addMultiple(rates, values[pivot.coordinate], pivot.rates);
    return { row, rates, size: this.sizeOf(row) };
  }

  edge(coordinate: number): Edge {
    const [columns, moves] = this.isVariable(coordinate) ? [[coordinate], [1]] : [[], []];
    for (const pivot of this.pivots) {
      if (pivot.rates[coordinate] === 0) continue;
      columns.push(pivot.coordinate);
      moves.push(pivot.rates[coordinate]);
    }
    let length = 0;
    for (let k = 0; k < moves.length; k++) length = Math.max(length, Math.abs(moves[k]) / this.scales[columns[k]]);
    return { coordinate, columns, moves, length };
  }

  /** With `added` on top of the line's own rate. */
  rateOf({ row, rates, size }: Line, edge: Edge, added = 0): Rate {
    const rate = Math.abs(rates[edge.coordinate] + added);
    if (rate === 0) return 'zero';
    if (rate > ROUNDED_DATA.mostChange * this.unit * size * edge.length) return 'clear';
    const spreads = (edge.spreads ??= this.pivots.map((pivot) => spreadOf(pivot.row, edge)));
    let [terms, errors] = spreadOf(row, edge);
    this.pivots.forEach(({ coordinate }, k) => {
      terms += rates[coordinate] ** 2 * spreads[k][0];
      errors += rates[coordinate] ** 2 * spreads[k][1];
    });
    if (rate <= ROUNDING.solve * Math.sqrt(terms)) return 'zero';
    return rate <= ROUNDED_DATA.tie * Math.sqrt(errors) ? 'rounding' : 'clear';
  }

  /** Makes that rate zero, and leaves the others. It is refined first, since solvers tell ties to the last bit. */
  flatten({ row, rates }: Line, edge: Edge, added = 0): void {
    const { pivots } = this;
    const { coordinate } = edge;
    edge.residuals ??= pivots.map((pivot) => accurateRate(pivot.row, edge, -Number(pivot.coordinate === coordinate)));
    const error = edge.residuals.reduce((total, residual, k) => total + rates[pivots[k].coordinate] * residual, 0);
    const rate = accurateRate(row, edge, added) - error;
    const [owner, target] = [this.owners[coordinate], row.changes ?? row.values];
    if (owner) addMultiple(target, -rate, owner.values);
    else target[coordinate] = cancelled(target[coordinate], rate);
    rates[coordinate] = -added;
    row.isChanged = true;
  }

  /** Does the same to the columns of a symmetric matrix whose rows have been flattened. */
  flattenColumns(rows: readonly Row[], { coordinate, columns, moves }: Edge): void {
    const rates = new Float64Array(this.scales.length);
    columns.forEach((j, k) => addMultiple(rates, moves[k], rows[j].values));
    rows.forEach((row, i) => {
      const factor = this.owners[coordinate]?.values[i] ?? Number(i === coordinate);
      if (factor === 0) return;
      addMultiple(row.values, -factor, rates);
      row.isChanged = true;
    });
  }

  /**
   * Exchanges lines for the given variables, by complete pivoting on the clear rates. Those that it takes leave the list.
   * `others` are kept up to date. It gives each pivot's line by its coordinate.
   */
  eliminate(lines: Line[], variables: readonly number[], others: readonly Line[] = []): Map<number, Line> {
    const [open, taken] = [variables.slice(), new Map<number, Line>()];
    while (open.length > 0) {
      let [at, most] = [-1, 0];
      for (const { rates, size } of lines) {
        for (let k = 0, least = most * size; k < open.length; k++) {
          const scaled = Math.abs(rates[open[k]]) * this.scales[open[k]];
          if (scaled <= least) continue;
          at = k;
          least = scaled;
          most = scaled / size;
        }
      }
      if (at < 0) break;
      const [coordinate] = open.splice(at, 1);
      const edge = this.edge(coordinate);
      let [best, share] = [-1, 0];
      lines.forEach((line, i) => {
        const own = Math.abs(line.rates[coordinate]) / line.size;
        if (own > share && this.rateOf(line, edge) === 'clear') [best, share] = [i, own];
      });
      if (best < 0) continue;
      const [line] = lines.splice(best, 1);
      this.exchange(line, coordinate, [this.pivots, lines, others]);
      taken.set(coordinate, line);
    }
    return taken;
  }

  /** Makes the line that coordinate, and gives the line of what the coordinate was. */
  swap(line: Line, coordinate: number, others: readonly Line[]): Line {
    const row = this.owners[coordinate] ?? unitRow(this.scales.length, coordinate);
    this.exchange(line, coordinate, [this.pivots, others]);
    return { row, rates: line.rates.slice(), size: this.sizeOf(row) };
  }

  private sizeOf({ values }: Row): number {
    let size = 0;
    for (let j = 0; j < values.length; j++) size = Math.max(size, Math.abs(values[j]) * this.scales[j]);
    return size;
  }

  private exchange({ row, rates }: Line, coordinate: number, lists: readonly (readonly Pick<Line, 'rates'>[])[]): void {
    const pivot = rates[coordinate];
    for (let j = 0; j < rates.length; j++) rates[j] /= -pivot;
    rates[coordinate] = 1 / pivot;
    for (const list of lists) {
      for (const other of list) {
        const factor = other.rates[coordinate];
        other.rates[coordinate] = 0;
        if (factor !== 0) addMultiple(other.rates, factor, rates);
      }
    }
    const known = this.pivots.find((each) => each.coordinate === coordinate);
    if (known) known.row = row;
    else this.pivots.push({ coordinate, row, rates });
    this.owners[coordinate] = row;
  }
}

function cancelled(value: number, part: number): number {
  return Math.abs(value - part) > ROUNDING.gradient * Math.abs(part) ? value - part : 0;
}
