/** A dense Cholesky factorisation that finds the rank of a positive semidefinite sum of terms. */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { gather, maxAbs, scatter } from '../../linalg/vector.js';
import { upTo } from '../../trace/linear/combination.js';
import { NoDerivative } from './errors.js';
import type { Row, Term } from './jacobian.js';
import { copyOf, zeros } from './scratch.js';

const { flat, curved } = GRADIENT_TOLERANCES;

/** The work grows as the cube of this. */
export const MOST_DENSE = 2048;
export const ILL_CONDITIONED = 'a level is too ill-conditioned to tell a small curvature from none';

/** The size of the terms in each diagonal entry. */
export function diagonalSizes(terms: readonly Term[], size: number): Float64Array {
  const [sizes, work] = [zeros(size), zeros(size)];
  for (const { weight, left, right } of terms) {
    for (let at = 0; at < right.columns.length; at++) work[right.columns[at]] = right.values[at];
    for (let at = 0; at < left.columns.length; at++)
      sizes[left.columns[at]] += Math.abs(weight * left.values[at] * work[left.columns[at]]);
    for (const j of right.columns) work[j] = 0;
  }
  if (!(maxAbs(sizes) < Infinity)) throw new NoDerivative('a level has no finite curvature at the solution');
  return sizes;
}

/** With pivoting, and as far as there is curvature. */
export class Cholesky {
  /** Row order[k] of `entries` is the factor's k-th. It has entries in the columns order[k], order[k + 1], … */
  private readonly order: number[] = [];
  private readonly entries: Float64Array;
  rank = 0;

  constructor(
    terms: readonly Term[],
    private readonly size: number,
  ) {
    const entries = (this.entries = zeros(size * size));
    for (const { weight, left, right } of terms) {
      for (let p = 0; p < left.columns.length; p++) {
        const first = left.columns[p] * size;
        const factor = weight * left.values[p];
        for (let q = 0; q < right.columns.length; q++) entries[first + right.columns[q]] += factor * right.values[q];
      }
    }
    for (let k = 0; k < size; k++) this.order.push(k);
    const sizes = diagonalSizes(terms, size);
    while (this.choosePivot(sizes)) this.eliminate(sizes);
  }

  /** The factor's rows, without what is only rounding. */
  rows(): Row[] {
    const { order, entries, size } = this;
    return order.slice(0, this.rank).map((i, k) => {
      const columns = order.slice(k).filter((j) => entries[i * size + j] !== 0);
      return { columns, values: columns.map((j) => entries[i * size + j]) };
    });
  }

  /** At full rank. */
  readonly solve = (rhs: Float64Array): Float64Array => {
    const { order, entries, size } = this;
    const x = copyOf(rhs);
    for (let k = 0; k < size; k++) {
      const i = order[k];
      x[i] /= entries[i * size + i];
      for (let at = k + 1; at < size; at++) x[order[at]] -= entries[i * size + order[at]] * x[i];
    }
    for (let k = size - 1; k >= 0; k--) {
      const i = order[k];
      for (let at = k + 1; at < size; at++) x[i] -= entries[i * size + order[at]] * x[order[at]];
      x[i] /= entries[i * size + i];
    }
    return x;
  };

  private choosePivot(sizes: Float64Array): boolean {
    const { order, entries, size, rank } = this;
    let best = -1;
    let most: number = flat;
    for (let at = rank; at < size; at++) {
      const share = entries[order[at] * (size + 1)] / sizes[order[at]];
      if (!(share > most)) continue;
      best = at;
      most = share;
    }
    if (best < 0) return false;
    if (most < curved) throw new NoDerivative(ILL_CONDITIONED);
    const chosen = order[best];
    order[best] = order[rank];
    order[rank] = chosen;
    return true;
  }

  private eliminate(sizes: Float64Array): void {
    const { order, entries, size } = this;
    const pivot = order[this.rank++];
    const first = pivot * size;
    const root = (entries[first + pivot] = Math.sqrt(entries[first + pivot]));
    const support: number[] = [];
    for (let at = this.rank; at < size; at++) {
      const j = order[at];
      const entry = entries[first + j];
      const isRounding = entry * entry <= flat * flat * sizes[pivot] * sizes[j];
      entries[first + j] = isRounding ? 0 : entry / root;
      if (!isRounding) support.push(j);
    }
    for (const i of support) {
      const factor = entries[first + i];
      sizes[i] += (factor / root) ** 2 * sizes[pivot];
      for (const j of support) entries[i * size + j] -= factor * entries[first + j];
    }
  }
}

/** The same for each group of variables that no term links to the others. */
export function choleskyByParts(terms: readonly Term[], size: number): Pick<Cholesky, 'rank' | 'rows' | 'solve'> {
  const parents = upTo(size);
  const rootOf = (j: number): number => {
    while (parents[j] !== j) j = parents[j] = parents[parents[j]];
    return j;
  };
  const linked = terms.filter(({ left, right }) => left.columns.length > 0 && right.columns.length > 0);
  for (const { left, right } of linked)
    for (const j of [...left.columns, ...right.columns]) parents[rootOf(j)] = rootOf(left.columns[0]);
  const groups = new Map<number, { columns: number[]; terms: Term[] }>();
  const places = parents.map((_, j) => {
    if (!groups.has(rootOf(j))) groups.set(rootOf(j), { columns: [], terms: [] });
    return (groups.get(rootOf(j))?.columns.push(j) ?? 0) - 1;
  });
  const renumbered = ({ columns, values }: Row, to: ArrayLike<number>): Row => ({
    columns: columns.map((j) => to[j]),
    values,
  });
  for (const { weight, left, right } of linked)
    groups
      .get(rootOf(left.columns[0]))
      ?.terms.push({ weight, left: renumbered(left, places), right: renumbered(right, places) });
  const parts = [...groups.values()].map(({ columns, terms: own }) => {
    if (columns.length > MOST_DENSE)
      throw new NoDerivative(`a level before the last is flat along a mix of more than ${MOST_DENSE} curved variables`);
    return { columns, factor: new Cholesky(own, columns.length) };
  });
  return {
    rank: parts.reduce((total, { factor }) => total + factor.rank, 0),
    rows: () => parts.flatMap(({ columns, factor }) => factor.rows().map((row) => renumbered(row, columns))),
    solve: (rhs) =>
      parts.reduce((x, { columns, factor }) => scatter(x, columns, factor.solve(gather(rhs, columns))), zeros(size)),
  };
}
