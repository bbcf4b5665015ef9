/** The gradients of single registers in the variables, as sparse rows, and the Hessians that they make up. */
import type { Constraint, Expansion } from './expansion.js';
import { zeros } from './scratch.js';
import type { Tape } from './tape.js';

export interface Row {
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

/** weight · left · rightᵀ */
interface Term {
  readonly weight: number;
  readonly left: Row;
  readonly right: Row;
}

/** With a bound on the size of each diagonal entry's terms. */
export interface Hessian {
  readonly terms: readonly Term[];
  /** Row by row. */
  readonly entries: Float64Array;
  readonly diagonalSizes: Float64Array;
}

/** What the points of one tape often have in common. */
interface Shared {
  /** Of the affine registers. */
  readonly rows: (Row | undefined)[];
  /** The last one of each stage. */
  readonly hessians: (Hessian | undefined)[];
}

const SHARED = new WeakMap<Tape, Shared>();

function sumOf(terms: readonly Term[], size: number): Hessian {
  const [entries, diagonalSizes] = [zeros(size * size), zeros(size)];
  for (const { weight, left, right } of terms) {
    for (let p = 0; p < left.columns.length; p++) {
      const i = left.columns[p];
      const factor = weight * left.values[p];
      for (let q = 0; q < right.columns.length; q++) {
        const j = right.columns[q];
        entries[i * size + j] += factor * right.values[q];
        if (i === j) diagonalSizes[i] += Math.abs(factor * right.values[q]);
      }
    }
  }
  return { terms, entries, diagonalSizes };
}

export class Jacobian {
  private readonly rows = new Map<number, Row>();
  private readonly shared: Shared;
  private readonly sums: Float64Array;

  /** The point's kinks have been lifted. */
  constructor(private readonly point: Expansion) {
    const { tape, columns } = point;
    this.shared = SHARED.get(tape) ?? { rows: tape.operations.map(() => undefined), hessians: [] };
    SHARED.set(tape, this.shared);
    this.sums = zeros(columns.length);
    for (let j = tape.dimension; j < columns.length; j++) this.rows.set(columns[j], { columns: [j], values: [1] });
  }

  normalOf({ plus, minus }: Constraint): Row {
    return minus === undefined ? this.rowOf(plus) : this.combined([this.rowOf(plus), this.rowOf(minus)], [1, -1]);
  }

  /** Of the function that has these adjoints, which is that of a stage. Undefined if it has no curvature. */
  hessianOf(adjoints: Float64Array, stage: number): Hessian | undefined {
    const { tape, columns, curvatures } = this.point;
    const terms: Term[] = [];
    for (const { register, operand, other, second } of curvatures) {
      if (adjoints[register] !== 0 && tape.varies[operand] && tape.varies[other])
        terms.push({ weight: adjoints[register] * second, left: this.rowOf(operand), right: this.rowOf(other) });
    }
    if (terms.length === 0) return undefined;
    const last = this.shared.hessians[stage];
    const isSame =
      last?.diagonalSizes.length === columns.length &&
      last.terms.length === terms.length &&
      last.terms.every(
        (own, k) => own.weight === terms[k].weight && own.left === terms[k].left && own.right === terms[k].right,
      );
    return isSame ? last : (this.shared.hessians[stage] = sumOf(terms, columns.length));
  }

  private rowOf(register: number): Row {
    const { tape, slopes } = this.point;
    const known = tape.isAffine[register] ? this.shared.rows[register] : this.rows.get(register);
    if (known) return known;
    const [parts, factors]: [Row[], number[]] = [[], []];
    for (let k = tape.starts[register]; k < tape.starts[register + 1]; k++) {
      if (slopes[k] === 0 || !tape.varies[tape.operands[k]]) continue;
      parts.push(this.rowOf(tape.operands[k]));
      factors.push(slopes[k]);
    }
    const row = register < tape.dimension ? { columns: [register], values: [1] } : this.combined(parts, factors);
    if (tape.isAffine[register]) this.shared.rows[register] = row;
    else this.rows.set(register, row);
    return row;
  }

  private combined(parts: readonly Row[], factors: readonly number[]): Row {
    const { sums } = this;
    parts.forEach((part, k) => part.columns.forEach((j, at) => (sums[j] += factors[k] * part.values[at])));
    const [columns, values]: number[][] = [[], []];
    for (const part of parts) {
      for (const j of part.columns) {
        if (sums[j] === 0) continue;
        columns.push(j);
        values.push(sums[j]);
        sums[j] = 0;
      }
    }
    return { columns, values };
  }
}
