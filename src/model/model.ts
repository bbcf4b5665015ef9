/**
 * A problem's terms on one operator K, which stacks their matrices. Every atom then acts on entries of z = (x, Kx).
 *
 * The columns are the variables, any intercept, and the helpers of lifted atoms. An ℓ1 ball adds more: it writes x as
 * p + q with p ≥ 0 ≥ q and Σp − Σq ≤ radius. A convex atom has f(p) + f(q) ≥ f(x) + f(0), with equality where p or q is
 * zero, so each atom on x is put on both parts, less f(0).
 */
import { MatrixBuilder, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { minus } from '../linalg/vector.js';
import { Multipliers, ownedBy } from './answer.js';
import { interval } from './atoms/interval.js';
import { linear } from './atoms/linear.js';
import { pick } from './data.js';
import { Level, type Placed } from './level.js';
import type { Block, Operator } from './operator.js';
import { zeroPieces, type Pieces } from './pieces.js';
import type { SetTerms, Term } from './term.js';

export interface Terms {
  readonly dimension: number;
  /** The columns that the set's terms take, where those are more than the variables. */
  readonly setColumns?: number;
  readonly lower: readonly Term[];
  readonly upper: readonly Term[];
  /** The levels after those two. */
  readonly later?: readonly (readonly Term[])[];
  readonly set: SetTerms;
  /** Terms of those levels whose rows go after all the others. */
  readonly trailing?: readonly Term[];
  /** K ends in so many, for the tangents of caps. */
  readonly emptyRows?: number;
}

export interface Instance {
  /** With the set, but for a Euclidean ball. */
  readonly lower: Level;
  readonly upper: Level;
  readonly later: readonly Level[];
  /** The Euclidean ball's, or Infinity. */
  readonly radius: number;
  /** The value of one of the `later` levels, as its terms state it. */
  valueAt(later: number, z: Float64Array): number;
}

/** An atom as its term states it, before any lifting. */
interface Stated extends Placed {
  readonly helpers?: { readonly first: number; readonly matrix: SparseMatrix };
}

function liftedParts({ atom, first, end, helpers }: Stated): Placed[] {
  if (!atom.lifting || !helpers) return [{ atom, first, end }];
  return [
    { atom: atom.lifting.rows, first, end },
    { atom: atom.lifting.helpers, first: helpers.first, end: helpers.first + helpers.matrix.columns },
  ];
}

/** It depends on x alone, whatever the helpers are. */
function valueOf(atoms: readonly Stated[], z: Float64Array): number {
  return atoms.reduce((total, { atom, first, end, helpers }) => {
    const rows = z.subarray(first, end);
    return total + atom.value(helpers ? minus(rows, multiply(helpers.matrix, z.subarray(helpers.first))) : rows);
  }, 0);
}

export class Model {
  readonly dimension: number;
  readonly columns: number;
  readonly rows: number;
  /** The columns before the second part of x. */
  readonly ownColumns: number;
  /** The row that an ℓ1 ball would have. */
  private readonly ballRow: number;
  /** Where the parts of x start among the columns. */
  private readonly parts: number[];
  private readonly blank: Pieces;
  private readonly firstRows = new Map<Term, number>();
  private readonly helpers = new Map<Term, { first: number; matrix: SparseMatrix }>();

  constructor(private readonly terms: Terms) {
    const { dimension, setColumns = dimension, lower, set, trailing = [], emptyRows = 0 } = terms;
    const upper = [...terms.upper, ...(terms.later?.flat() ?? [])];
    const isSplit = set.ball?.norm === 1;
    let own = setColumns + Number([...lower, ...upper].some((term) => term.hasIntercept));
    for (const term of [...lower, ...upper]) {
      const matrix = term.matrix && term.atom(0)?.lifting?.matrix;
      if (matrix) this.helpers.set(term, { first: own, matrix });
      own += matrix?.columns ?? 0;
    }
    this.dimension = dimension;
    this.parts = isSplit ? [0, own] : [0];
    this.ownColumns = own;
    this.columns = own + (isSplit ? dimension : 0);
    let rows = 0;
    const leading = [...set.terms, ...lower, ...upper].filter((term) => !trailing.includes(term));
    for (const term of [...leading, ...trailing]) {
      if (term.matrix) this.firstRows.set(term, rows);
      rows += term.matrix?.rows ?? 0;
    }
    this.ballRow = rows;
    this.rows = rows + Number(isSplit) + emptyRows;
    this.blank = zeroPieces(this.columns + this.rows);
  }

  operator(): Operator {
    const { dimension, rows, columns, parts } = this;
    const blocks: Block[] = [];
    const extras = new MatrixBuilder();
    for (const [{ matrix, hasIntercept }, first] of this.firstRows) {
      if (!matrix?.rows) continue;
      blocks.push({ matrix, firstRow: first, firstColumns: parts });
      for (let i = 0; hasIntercept && i < matrix.rows; i++)
        extras.add(first + i, this.terms.setColumns ?? dimension, 1);
    }
    for (const [term, { first, matrix }] of this.helpers) extras.addBlock(this.firstRows.get(term) ?? 0, first, matrix);
    for (let j = 0; parts.length > 1 && j < dimension; j++) {
      extras.add(this.ballRow, j, 1);
      extras.add(this.ballRow, parts[1] + j, -1);
    }
    if (columns > (this.terms.setColumns ?? dimension))
      blocks.push({ matrix: extras.build(rows, columns), firstRow: 0, firstColumns: [0] });
    return { rows, columns, blocks };
  }

  instance(index: number): Instance {
    const { dimension, columns, parts } = this;
    const { lower, upper, later = [], set } = this.terms;
    const ball = columns + this.ballRow;
    const radius = set.ball ? pick(set.ball.radius, index) : Infinity;
    const onSet = this.place(set.terms, index, this.terms.setColumns);
    const [first, second, ...rest] = [lower, upper, ...later].map((terms) => this.place(terms, index));
    if (parts.length > 1) {
      onSet.push(
        { atom: interval(0, Infinity), first: 0, end: dimension },
        { atom: interval(-Infinity, 0), first: parts[1], end: columns },
        { atom: interval(-Infinity, radius), first: ball, end: ball + 1 },
      );
    }
    const onParts = (placed: Placed): Placed[] => {
      if (placed.first > 0 || parts.length === 1) return [placed];
      const atZero = linear(0, 0, -placed.atom.value(new Float64Array(dimension)));
      return [
        ...parts.map((at) => ({ ...placed, first: at, end: at + dimension })),
        { atom: atZero, first: 0, end: 0 },
      ];
    };
    const atomsOf = (atoms: Stated[]): Placed[] => atoms.flatMap(liftedParts).flatMap(onParts);
    return {
      lower: new Level(this.blank, [...onSet, ...atomsOf(first)]),
      upper: new Level(this.blank, atomsOf(second)),
      later: rest.map((atoms) => new Level(this.blank, atomsOf(atoms))),
      radius: set.ball?.norm === 2 ? radius : Infinity,
      valueAt: (rank, z) => valueOf(rest[rank], this.joined(z)),
    };
  }

  /** The columns that stand for a point. */
  columnsAt(x: ArrayLike<number>): Float64Array {
    const values = new Float64Array(this.columns);
    const negative = this.parts[1] ?? 0;
    for (let j = 0; j < x.length; j++) if (x[j] !== 0) values[x[j] < 0 ? negative + j : j] = x[j];
    return values;
  }

  /** The costs of all entries that make up cost · x. */
  costsFor(cost: Float64Array): Float64Array {
    const costs = new Float64Array(this.columns + this.rows);
    for (const first of this.parts) costs.set(cost, first);
    return costs;
  }

  /** The entry of z that a term's first row is. */
  entryOf(term: Term): number {
    return this.columns + (this.firstRows.get(term) ?? NaN);
  }

  /** Multipliers of K's rows, by term. */
  multipliersOf(y: Float64Array, ofSet = ownedBy('set')): Multipliers {
    const multipliers = new Multipliers();
    const { terms } = this.terms.set;
    for (const [term, first] of this.firstRows) {
      const own = y.subarray(first, first + (term.matrix?.rows ?? 0));
      if (!terms.includes(term)) multipliers.add(term, own);
      else if (term !== terms[0]) ofSet(own, multipliers);
    }
    return this.parts.length > 1 ? multipliers.weigh('ball', -y[this.ballRow]) : multipliers;
  }

  /** The other way round, without a ball's row. */
  stacked({ rows }: Multipliers): Float64Array {
    const y = new Float64Array(this.rows);
    for (const [term, first] of this.firstRows)
      y.set(rows.get(term === this.terms.set.terms[1] ? 'set' : term) ?? [], first);
    return y;
  }

  /** Gives the intercept and the helpers their best values, in entries where they were zero. */
  complete(z: Float64Array, sizes: Float64Array, index: number): void {
    for (const term of this.firstRows.keys()) {
      const [first, helpers] = [this.entryOf(term), this.helpers.get(term)];
      const atom = helpers || term.hasIntercept ? term.atom(index) : undefined;
      if (!atom) continue;
      const t = z.subarray(first, first + (term.matrix?.rows ?? 0));
      const start = helpers?.first ?? this.dimension;
      z.set(atom.lifting ? atom.lifting.bestAt(t) : [atom.bestShift?.(t) ?? 0], start);
      const columnOf = (i: number): number => start + (helpers?.matrix.columnIndices[i] ?? 0);
      for (let i = 0; i < t.length; i++) {
        const j = columnOf(i);
        t[i] += helpers ? -z[j] : z[j];
        sizes[j] = Math.max(sizes[j], (sizes[first + i] += Math.abs(z[j])));
      }
      for (let i = 0; i < t.length; i++) sizes[first + i] = sizes[columnOf(i)];
    }
  }

  /** The entries with x in place of its first part. */
  joined(entries: Float64Array): Float64Array {
    if (this.parts.length === 1) return entries;
    return entries.map((value, j) => (j < this.dimension ? value + entries[this.parts[1] + j] : value));
  }

  private place(terms: readonly Term[], index: number, variables = this.dimension): Stated[] {
    return terms.flatMap((term) => {
      const atom = term.atom(index);
      const first = term.matrix ? this.columns + (this.firstRows.get(term) ?? 0) : 0;
      return atom
        ? [{ atom, first, end: first + (term.matrix?.rows ?? variables), helpers: this.helpers.get(term) }]
        : [];
    });
  }
}
