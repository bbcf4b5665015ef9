/**
 * A term atom(Kx) with kinks, which is kept apart from the function that holds it. The method of multipliers takes it as
 *
 *   min over w of atom(w) + y · (Kx − w) + Σ (Kx − w)² / 2 step,
 *
 * which is smooth in x. A row's step is its squared length over the penalty, so that its units do not matter.
 */
import { noise } from '../../linalg/noise.js';
import { filled, norm, times } from '../../linalg/vector.js';
import { emptyEnvelope, type Atom } from '../../model/atoms/atom.js';
import { raiseToLargest } from '../../model/atoms/groups.js';
import { productWith } from '../../model/evaluate.js';
import type { Factor } from '../../model/operator.js';
import type { Tangent } from './routine.js';

/** Never above the part that it stands for, which is 0 at a feasible point if that is a constraint. */
export interface Contribution extends Tangent {
  /** The multiplier that this point suggests. */
  multiplier: Float64Array;
  /** ‖that − the present multiplier‖ / ρ, as a distance in x. 0 means feasible and complementary. */
  residual: number;
}

const PROBES = 8;
/** Under so short a step, the envelope's slope is a subgradient of the atom itself. */
const NO_STEP = 1e-100;
/** Beyond every kink. */
const FAR = 1e50;

/** Estimated from products alone, since K may be a function. The rows of a group get the longest one's. */
function rowLengths(matrix: Factor, { groups }: Atom): Float64Array {
  const squares = new Float64Array(matrix.rows);
  for (let probe = 0; probe < PROBES; probe++) {
    const image = productWith(matrix, noise(matrix.columns, probe));
    image.forEach((value, row) => (squares[row] += (3 * value * value) / PROBES));
  }
  if (groups) raiseToLargest(squares, groups);
  return squares.map((square) => Math.sqrt(square) || 1);
}

export class SharpTerm {
  /** About the length of its gradient, far from its kinks. */
  readonly slope: number;
  private readonly lengths: Float64Array;

  constructor(
    private readonly atom: Atom,
    dimension: number,
    private readonly matrix?: Factor,
  ) {
    this.lengths = matrix ? rowLengths(matrix, atom) : filled(dimension, 1);
    const far = times(noise(this.size, 0), this.lengths);
    const slopeAt = (side: number): number => norm(times(this.slopesAt(times(far, side * FAR)), this.lengths));
    this.slope = Math.max(slopeAt(1), slopeAt(-1));
  }

  get size(): number {
    return this.lengths.length;
  }

  tangentAt(x: Float64Array): Tangent {
    const t = this.product(x);
    return { value: this.atom.value(t), gradient: this.product(this.slopesAt(t), true) };
  }

  smoothedAt(x: Float64Array, multiplier: Float64Array, penalty: number): Contribution {
    const { lengths, size } = this;
    const t = this.product(x);
    const [steps, point] = [new Float64Array(size), new Float64Array(size)];
    for (let k = 0; k < size; k++) {
      steps[k] = (lengths[k] * lengths[k]) / penalty;
      point[k] = t[k] + steps[k] * multiplier[k];
    }
    const next = this.slopesAt(point, steps);
    let [coupling, squares] = [0, 0];
    for (let k = 0; k < size; k++) {
      const gap = steps[k] * (next[k] - multiplier[k]);
      point[k] = t[k] - gap;
      coupling += (gap * (next[k] + multiplier[k])) / 2;
      squares += (gap / lengths[k]) ** 2;
    }
    const value = this.atom.value(point) + coupling;
    return { value, gradient: this.product(next, true), multiplier: next, residual: Math.sqrt(squares) };
  }

  private product(vector: Float64Array, isTransposed = false): Float64Array {
    return this.matrix ? productWith(this.matrix, vector, isTransposed) : vector;
  }

  private slopesAt(p: Float64Array, steps = filled(p.length, NO_STEP)): Float64Array {
    if (this.atom.envelopeSlopes) return this.atom.envelopeSlopes(p, steps);
    const envelope = emptyEnvelope(p.length);
    this.atom.prox?.(p, steps, envelope);
    return envelope.slope;
  }
}
