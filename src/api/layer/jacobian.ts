/** The gradients of single registers in the variables, as sparse rows, and the Hessians that they make up. */
import type { Constraint, Expansion } from './expansion.js';
import { zeros } from './scratch.js';
import type { Tape } from './tape.js';

export interface Row {
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

/** weight · left · rightᵀ */
export interface Term {
  readonly weight: number;
  readonly left: Row;
  readonly right: Row;
}

/** The rows of the affine registers, which are the same at every point. */
const SHARED = new WeakMap<Tape, (Row | undefined)[]>();

export class Jacobian {
  private readonly rows = new Map<number, Row>();
  private readonly shared: (Row | undefined)[];
  private readonly sums: Float64Array;

  /** The point's kinks have been lifted. */
  constructor(private readonly point: Expansion) {
    const { tape, columns } = point;
    this.shared = SHARED.get(tape) ?? tape.operations.map(() => undefined);
    SHARED.set(tape, this.shared);
    this.sums = zeros(columns.length);
    for (let j = tape.dimension; j < columns.length; j++) this.rows.set(columns[j], { columns: [j], values: [1] });
  }

  normalOf({ plus, minus }: Constraint): Row {
    return minus === undefined ? this.rowOf(plus) : this.combined([this.rowOf(plus), this.rowOf(minus)], [1, -1]);
  }

  /** Of the function that has these adjoints. */
  hessianOf(adjoints: Float64Array): Term[] {
    const { tape, curvatures } = this.point;
    const terms: Term[] = [];
    for (const { register, operand, other, second } of curvatures) {
      if (adjoints[register] !== 0 && second !== 0 && tape.varies[operand] && tape.varies[other])
        terms.push({ weight: adjoints[register] * second, left: this.rowOf(operand), right: this.rowOf(other) });
    }
    return terms;
  }

  private rowOf(register: number): Row {
    const { tape, slopes } = this.point;
    const known = tape.isAffine[register] ? this.shared[register] : this.rows.get(register);
    if (known) return known;
    const [parts, factors]: [Row[], number[]] = [[], []];
    for (let k = tape.starts[register]; k < tape.starts[register + 1]; k++) {
      if (slopes[k] === 0 || !tape.varies[tape.operands[k]]) continue;
      parts.push(this.rowOf(tape.operands[k]));
      factors.push(slopes[k]);
    }
    const row = register < tape.dimension ? { columns: [register], values: [1] } : this.combined(parts, factors);
    if (tape.isAffine[register]) this.shared[register] = row;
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
