// The basis. As many entries as there are variables are coordinates, and the others are basic: linear functions of those.
// A coordinate's column says how each basic entry changes with it. Only the columns of rows and of free variables are
// kept, and any other is formed when it is wanted. A basic row stands at its own position, and basic variables stand at
// the positions of the rows that are coordinates, which are the pivot rows.
import { addScaled, addSummand, charge, clamp, clear, combine, larger, padded } from './columns';
import { columnOf, rows, variables } from './instance';
import { Doubles, NO_DOUBLES, NO_INTS, doubles, ints, reserve } from '../shared/memory';
import { Piece } from './piece';
import { ZERO } from './tolerances';

export enum State {
  Basic,
  /** A coordinate on a curved segment, which Newton steps move. */
  Free,
  /** A coordinate that stays where it is, mostly on a bound or a kink. */
  Held,
}

@unmanaged
export class Entry {
  value: f64;
  /** What the set and the earlier levels leave. */
  min: f64;
  max: f64;
  /** A basic or free entry's segment, on which its slope is cost + curvature · (value − centre). */
  from: f64;
  to: f64;
  cost: f64;
  curvature: f64;
  centre: f64;
  /** A held entry's slopes on each side. They are infinite at a bound. */
  left: f64;
  right: f64;
  /** The factor that makes it comparable with other entries. */
  weight: f64;
  /** The size of the terms that its value sums. */
  size: f64;
  /** By how much Kx passes a row's value, where that keeps the basic variables within their bounds. */
  shift: f64;
  /** See degeneracy.ts. */
  margin: f64;
  /** Where curvature has fixed it: how far that value moves with the data, over their relative change. */
  sensitivity: f64;
  state: State;
  position: i32;
  /** A coordinate's room, whether or not its column is kept. */
  column: Doubles;
  piece: Piece;
  index: i32;

  @inline
  get slope(): f64 {
    return this.cost + this.curvature * (this.value - this.centre);
  }

  /** The size of the terms of that slope. */
  @inline
  get slopeSize(): f64 {
    return abs(this.cost) + this.curvature * (this.size + abs(this.centre));
  }

  @inline
  get isFixed(): bool {
    return this.min == this.max;
  }

  @inline
  get isRow(): bool {
    return this.index >= variables;
  }

  /** Takes the segment on one side of its value. A fixed entry has no slope, since it cannot change the level. */
  enterSegment(isRight: bool): void {
    const piece = this.piece;
    const t = this.value;
    if (this.isFixed) {
      this.from = this.to = t;
      this.cost = this.curvature = this.centre = 0;
      return;
    }
    if (isRight) this.from = piece.breakBelow((this.to = piece.breakAbove(t, this.max)), this.min);
    else this.to = piece.breakAbove((this.from = piece.breakBelow(t, this.min)), this.max);
    this.cost = piece.linearSlope(t, isRight);
    this.curvature = piece.isCurved(t, isRight) ? piece.curvature : 0;
    this.centre = this.curvature > 0 ? clamp(t, piece.low, piece.high) : 0;
  }

  hold(): void {
    const t = this.value;
    const curved = this.piece.curvedSlope(t);
    this.state = State.Held;
    this.left = t <= this.min ? -Infinity : curved + this.piece.linearSlope(t, false);
    this.right = t >= this.max ? Infinity : curved + this.piece.linearSlope(t, true);
  }
}

const ENTRY_BYTES = (<i32>offsetof<Entry>() + 7) & ~7;
/** Products of rounding errors are no real entries, however they compare with their own terms. */
export const NOISE_FLOOR: f64 = 1e-12;
/** A column that misses its equations by this share shows that the kept columns have lost too many digits. */
const DRIFT: f64 = 1e-7;
/** From this share on, the columns of free variables are refined too. */
const ROUGH: f64 = 1e-13;

let entries: usize = 0;
let room = NO_DOUBLES;
/** The rows of the levels so far, padded. Columns have this length. */
export let height = 0;
/** The entry at each position. */
let basic = NO_INTS;
export let pivotRows = NO_INTS;
export let pivotCount = 0;
export let free = NO_INTS;
export let freeCount = 0;
/** By position, after a column or the point is refined: the size of the terms behind each number. */
export let sizes = NO_DOUBLES;
export let sums = NO_DOUBLES;
let wanted = NO_INTS;
let pivotsSinceRebuild = 0;
/** The share by which the last column that was formed missed its equations, which grows with the basis's condition. */
let lastMiss: f64 = 0;

export function entryAt(index: i32): Entry {
  return changetype<Entry>(entries + index * ENTRY_BYTES);
}

export function rowAt(row: i32): Entry {
  return entryAt(variables + row);
}

export function basicAt(position: i32): Entry {
  return entryAt(basic[position]);
}

export function reserveTableau(): void {
  entries = reserve((variables + rows) * ENTRY_BYTES);
  room = doubles(rows * variables);
  basic = ints(rows);
  pivotRows = ints(rows);
  free = ints(variables);
  wanted = ints(rows);
  sizes = doubles(rows);
  sums = doubles(rows);
}

/** Rows get a largest entry of 1, and columns then a length of 1. */
export function weighEntries(): void {
  clear(rows, sums);
  for (let j = 0; j < variables; j++) {
    const column = columnOf(j);
    for (let i = 0; i < rows; i++) sums[i] = larger(sums[i], abs(column[i]));
  }
  for (let i = 0; i < rows; i++) rowAt(i).weight = sums[i] = sums[i] > 0 ? 1 / sums[i] : 1;
  for (let j = 0; j < variables; j++) {
    const column = columnOf(j);
    let squares: f64 = 0;
    for (let i = 0; i < rows; i++) squares += column[i] * sums[i] * (column[i] * sums[i]);
    entryAt(j).weight = squares > 0 ? sqrt(squares) : 1;
  }
}

/** The variables become the coordinates, and no row is in play yet. */
export function resetTableau(): void {
  height = pivotCount = freeCount = pivotsSinceRebuild = 0;
  lastMiss = 0;
  for (let k = 0; k < variables + rows; k++) {
    const entry = entryAt(k);
    entry.index = k;
    entry.value = entry.size = entry.shift = entry.margin = entry.sensitivity = 0;
    entry.min = -Infinity;
    entry.max = Infinity;
    entry.state = k < variables ? State.Held : State.Basic;
    if (k < variables) entry.column = room.from(k * rows);
    else place(entry, k - variables);
  }
}

function place(entry: Entry, position: i32): void {
  basic[position] = entry.index;
  entry.position = position;
}

export function clearFree(): void {
  freeCount = 0;
}

/** Its column must be up to date. */
export function release(entry: Entry): void {
  entry.state = State.Free;
  free[freeCount++] = entry.index;
}

/** Takes the entries that are no longer free off the list. */
export function pruneFree(): void {
  let count = 0;
  for (let s = 0; s < freeCount; s++) if (entryAt(free[s]).state == State.Free) free[count++] = free[s];
  freeCount = count;
}

/** Brings more rows into play, as basic entries. No coordinate may be free. */
export function extendTo(rowEnd: i32): void {
  const before = height;
  height = max(before, padded(rowEnd));
  if (height == before) return;
  for (let r = 0; r < pivotCount; r++) clear(height - before, rowAt(pivotRows[r]).column.from(before));
  for (let r = 0; r < pivotCount; r++) refineColumn(rowAt(pivotRows[r]));
}

/** One step of iterative refinement against K. It gives the share by which the column missed its equations. */
function refineColumn(entry: Entry): f64 {
  const column = entry.column;
  const length = height;
  for (let r = 0; r < pivotCount; r++) {
    const rate = column[pivotRows[r]];
    if (rate != 0) addSummand(columnOf(basic[pivotRows[r]]), rate, abs(rate));
  }
  if (!entry.isRow) addSummand(columnOf(entry.index), 1, 1);
  clear(length, sums);
  clear(length, sizes);
  combine(length, sums, sizes);
  let missed: f64 = 0;
  let terms: f64 = 0;
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    const row = rowAt(i);
    const residual = row == entry ? sums[i] - 1 : sums[i];
    missed = larger(missed, abs(residual) * row.weight);
    terms = larger(terms, sizes[i] * row.weight);
    if (sizes[i] > 0) addSummand(row.column, -residual, sizes[i]);
    sums[i] = column[i];
    sizes[i] = 0;
  }
  combine(length, sums, sizes);
  for (let p = 0; p < length; p++) column[p] = sums[p];
  return missed > 0 ? missed / terms : 0;
}

/** A held variable's column, accurate enough for steps that keep the pivot rows. */
export function freeColumn(variable: Entry): void {
  formColumn(variable);
  if (lastMiss > ROUGH) refineColumn(variable);
}

/** A variable's column from the pivot rows' columns, as accurate as those are. */
function formColumn(variable: Entry): void {
  const data = columnOf(variable.index);
  const column = variable.column;
  for (let p = 0; p < height; p++) column[p] = data[p];
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    column[i] = 0;
    if (data[i] != 0) addSummand(rowAt(i).column, -data[i], 0);
  }
  combine(height, column, sums);
}

/** Any coordinate's column to full accuracy, with zeros where it holds only rounding. `sizes` then belongs to it. */
export function exactColumn(entry: Entry): void {
  const isFormed = !entry.isRow && entry.state == State.Held;
  if (isFormed) formColumn(entry);
  const missed = refineColumn(entry);
  if (isFormed) lastMiss = missed;
  if (missed > DRIFT) {
    rebuild();
    if (!entry.isRow) formColumn(entry);
    if (refineColumn(entry) > DRIFT) refineColumn(entry);
  }
  const column = entry.column;
  let largest = entry.weight;
  for (let p = 0; p < height; p++) largest = larger(largest, abs(column[p]) * basicAt(p).weight);
  for (let p = 0; p < height; p++) {
    if (column[p] == 0) continue;
    const isNoise = abs(column[p]) * basicAt(p).weight <= ZERO * NOISE_FLOOR * largest;
    if (isNoise || abs(column[p]) <= ZERO * sizes[p]) column[p] = 0;
  }
}

function swap(column: Doubles, a: i32, b: i32): void {
  const kept = column[a];
  column[a] = column[b];
  column[b] = kept;
}

/** `own` is where the entering entry will stand, and what stood there takes the position that was left. */
function eliminate(column: Doubles, leavingColumn: Doubles, position: i32, own: i32): void {
  const factor = column[position];
  if (factor != 0) {
    column[position] = 0;
    addScaled(height, -factor, leavingColumn, column);
  }
  if (own != position) swap(column, position, own);
}

/** Makes the coordinate basic, in place of the entry at that position. The caller then holds or releases that one. */
export function pivot(entering: Entry, position: i32): Entry {
  const leaving = basicAt(position);
  const column = entering.column;
  const inverse = 1 / column[position];
  for (let p = 0; p < height; p++) column[p] *= inverse;
  column[position] = inverse;
  const own = entering.isRow ? entering.index - variables : position;
  const wasFree = entering.state == State.Free;
  entering.state = State.Basic;
  if (wasFree) pruneFree();
  let count = 0;
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    if (rowAt(i) == entering) continue;
    pivotRows[count++] = i;
    eliminate(rowAt(i).column, column, position, own);
  }
  for (let s = 0; s < freeCount; s++)
    if (free[s] < variables) eliminate(entryAt(free[s]).column, column, position, own);
  if (own != position) {
    swap(column, position, own);
    place(basicAt(own), position);
  }
  place(entering, own);
  if (leaving.isRow) pivotRows[count++] = position;
  pivotCount = count;
  leaving.column = column;
  leaving.state = State.Held;
  pivotsSinceRebuild++;
  charge(height * (pivotCount + freeCount));
  return leaving;
}

/** Forms the kept columns anew, by Gauss–Jordan elimination on K with partial pivoting. Basic variables may change places. */
function rebuild(): void {
  const count = pivotCount;
  if (pivotsSinceRebuild == 0) return;
  pivotsSinceRebuild = 0;
  for (let r = 0; r < count; r++) {
    const data = columnOf(basic[pivotRows[r]]);
    const column = rowAt(pivotRows[r]).column;
    for (let p = 0; p < height; p++) column[p] = data[p];
  }
  // Column r starts as that of the r-th basic variable, and is exchanged for that of the r-th pivot row.
  for (let r = 0; r < count; r++) wanted[r] = basic[pivotRows[r]];
  for (let r = 0; r < count; r++) {
    const i = pivotRows[r];
    let best = r;
    let most: f64 = 0;
    for (let c = r; c < count; c++) {
      const size = abs(rowAt(pivotRows[c]).column[i]) / entryAt(wanted[c]).weight;
      if (size > most) best = c;
      most = larger(most, size);
    }
    const column = rowAt(pivotRows[best]).column;
    const variable = wanted[best];
    rowAt(pivotRows[best]).column = rowAt(i).column;
    wanted[best] = wanted[r];
    rowAt(i).column = column;
    place(entryAt(variable), i);
    const inverse = 1 / column[i];
    for (let p = 0; p < height; p++) column[p] *= inverse;
    column[i] = inverse;
    for (let c = 0; c < count; c++) if (c != r) eliminate(rowAt(pivotRows[c]).column, column, i, i);
  }
  charge(height * count * count);
  for (let s = 0; s < freeCount; s++) if (free[s] < variables) freeColumn(entryAt(free[s]));
}
