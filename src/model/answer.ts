/** A solution with the evidence for it. A level's conditions hold on what the earlier levels' multipliers leave. */
export interface Answer {
  readonly x: Float64Array;
  /** A level's, one for each row of K: the set's rows, and then those of each level's terms in turn. */
  multipliers(rank: number): Float64Array;
}
