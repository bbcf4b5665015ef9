// What kkt.ts and interior.ts work on. The caller writes each record's words in the order of its fields.
import { Doubles, Ints } from '../shared/memory';

@unmanaged
export class Kkt {
  size: i32;
  columns: i32;
  /** The part off the diagonal, in compressed rows. */
  starts: Ints;
  indices: Ints;
  values: Doubles;
  curvatures: Doubles;
  floors: Doubles;
  diagonal: Doubles;
  /** The diagonal that is factored, which keeps to the floors. */
  pivots: Doubles;
  /** What each place's residual is measured by. */
  weights: Doubles;
}

@unmanaged
export class Interior {
  kkt: Kkt;
  sides: i32;
  columnSides: i32;
  /** What a pass has measured. */
  figures: Doubles;
  // By place.
  cost: Doubles;
  min: Doubles;
  max: Doubles;
  /** x, then y. */
  point: Doubles;
  /** x, then Ax. */
  levels: Doubles;
  /** Of the dual conditions, then of the equations. */
  residuals: Doubles;
  /** The sum of dual / slack over a place's sides. */
  barrier: Doubles;
  rhs: Doubles;
  // By side.
  places: Ints;
  signs: Doubles;
  bounds: Doubles;
  slacks: Doubles;
  duals: Doubles;
  inverseSlacks: Doubles;
  slackResiduals: Doubles;
  /** What a direction is to add to each slack × dual. */
  changes: Doubles;
}

/** A direction: the change in x and −y, and those in the slacks and the duals. */
@unmanaged
export class Direction {
  solution: Doubles;
  slacks: Doubles;
  duals: Doubles;
}
