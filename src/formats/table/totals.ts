/** The rows that a spreadsheet adds to its data: totals, subtotals and means. */
import { rowOf, type DenseMatrix } from '../../linalg/matrix.js';

const WORDS =
  '(grand |sub-?)?totals?|sums?|mean|average|avg|median|std|stdev|summe|(ins)?gesamt|mittelwert|somme|moyenne|promedio|totale|totaal|suma|итого|合計|合计|总计';
const SUMMARY = new RegExp(`^(${WORDS}):?$`, 'iu');
/** These also name data, as in "total nitrogen". */
const PERHAPS_SUMMARY = new RegExp(`(^| )(${WORDS})($|[ :])|^(all|overall|σ):?$`, 'iu');
/** These are suspect only under a closing total. */
const STATISTIC = /^(sd|se|var|min|max|count|n):?$/i;

/** A sheet that is saved as text has its totals rounded apart from their terms. */
const ROUNDING = { ofTotal: 1e-3, ofTerms: 1e-12 };
/** With fewer rows above it, a row without a label may be their sum by design. */
const FEWEST_TERMS = 3;

export const isSummaryLabel = (cell: string): boolean => PERHAPS_SUMMARY.test(cell) || STATISTIC.test(cell);

class Sums {
  count = 0;
  private readonly sums: Float64Array;
  private readonly sizes: Float64Array;

  constructor(width: number) {
    [this.sums, this.sizes] = [new Float64Array(width), new Float64Array(width)];
  }

  add(row: Float64Array): void {
    for (let j = 0; j < row.length; j++) {
      this.sums[j] += row[j];
      this.sizes[j] += Math.abs(row[j]);
    }
    this.count++;
  }

  isSum(value: number, j: number): boolean {
    const sum = this.sums[j];
    return Math.abs(value - sum) <= ROUNDING.ofTotal * Math.abs(sum) + ROUNDING.ofTerms * this.sizes[j];
  }

  /** Whether most of the row's numbers are sums. */
  nearlyExplains(row: Float64Array): boolean {
    return this.count > 1 && 2 * row.filter((value, j) => value !== 0 && this.isSum(value, j)).length > row.length;
  }

  /** A row of totals may hold a mean for some columns, and nothing (NaN) for others. */
  explains(row: Float64Array): boolean {
    const fits = (value: number, j: number): boolean => this.isSum(value, j) || this.isSum(value * this.count, j);
    return this.count > 0 && !row.every(Number.isNaN) && row.every((value, j) => Number.isNaN(value) || fits(value, j));
  }
}

/** `summary` is confirmed by its numbers. `unclear` closes the table under a summary's name, and `named` has one further up. */
export type Verdict = 'summary' | 'unclear' | 'named' | 'data';

/** `labels` holds the rows whose label is a summary's, by their index. */
export function judgeSummaries(matrix: DenseMatrix, labels: ReadonlyMap<number, string>): Map<number, Verdict> {
  const { rows, columns } = matrix;
  const [plain, above] = [new Sums(columns), new Sums(columns)];
  for (let i = 0; i < rows; i++) if (!labels.has(i)) plain.add(rowOf(matrix, i));
  const uses = new Map<string, number>();
  for (const label of labels.values()) uses.set(label, (uses.get(label) ?? 0) + 1);
  let closing = rows;
  while (labels.has(closing - 1)) closing--;

  const verdicts = new Map<number, Verdict>();
  let [group, hasEnded, isClosed] = [new Sums(columns), false, false];
  for (let i = 0; i < rows; i++) {
    const [row, label] = [rowOf(matrix, i), labels.get(i)];
    const isEmpty = i >= closing && SUMMARY.test(label ?? '') && row.every(Number.isNaN);
    if (isEmpty || (label && PERHAPS_SUMMARY.test(label) && [group, above, plain].some((sums) => sums.explains(row)))) {
      verdicts.set(i, 'summary');
      [hasEnded, isClosed] = [true, i >= closing];
      continue;
    }
    if (label !== undefined) {
      // A label that repeats is a category.
      const isNamed = SUMMARY.test(label) && uses.get(label) === 1;
      const isSuspect = isNamed || isClosed || (PERHAPS_SUMMARY.test(label) && above.nearlyExplains(row));
      verdicts.set(i, i >= closing && isSuspect ? 'unclear' : isNamed ? 'named' : 'data');
    }
    if (hasEnded) [group, hasEnded] = [new Sums(columns), false];
    group.add(row);
    above.add(row);
  }
  return verdicts;
}

/** Whether the last row sums up the others, in most columns as a sum of more than one number. */
export function endsWithSums(matrix: DenseMatrix): boolean {
  const { rows, columns, values } = matrix;
  if (rows <= FEWEST_TERMS) return false;
  const [above, last] = [new Sums(columns), rowOf(matrix, rows - 1)];
  for (let i = 0; i < rows - 1; i++) above.add(rowOf(matrix, i));
  if (!above.explains(last)) return false;
  const hasTerms = (total: number, j: number): boolean => {
    for (let at = j; total !== 0 && at < values.length; at += columns)
      if (values[at] && values[at] !== total) return true;
    return false;
  };
  return 2 * last.filter((total, j) => above.isSum(total, j) && hasTerms(total, j)).length > columns;
}
