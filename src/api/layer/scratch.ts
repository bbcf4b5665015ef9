/** Short vectors for an adjoint solve. Allocating each by itself would cost more than the arithmetic on it. */

const LONGEST = 4096;

/** Vectors by length, of which the first so many are in use. */
export class Scratch {
  private readonly pools = new Map<number, { vectors: Float64Array[]; used: number }>();

  /** What `zeros` gives during the work is valid only until it ends. */
  lend<T>(work: () => T): T {
    const outer = lender;
    lender = this.pools;
    try {
      return work();
    } finally {
      for (const pool of this.pools.values()) pool.used = 0;
      lender = outer;
    }
  }
}

let lender: Scratch['pools'] | undefined;

export function zeros(length: number): Float64Array {
  if (!lender || length > LONGEST) return new Float64Array(length);
  let pool = lender.get(length);
  if (!pool) lender.set(length, (pool = { vectors: [], used: 0 }));
  if (pool.used < pool.vectors.length) return pool.vectors[pool.used++].fill(0);
  return (pool.vectors[pool.used++] = new Float64Array(length));
}

/** target += factor · values */
export function addTo(target: Float64Array, values: Float64Array, factor = 1): Float64Array {
  if (factor !== 0) for (let j = 0; j < values.length; j++) target[j] += factor * values[j];
  return target;
}

export function copyOf(values: Float64Array): Float64Array {
  return addTo(zeros(values.length), values);
}
