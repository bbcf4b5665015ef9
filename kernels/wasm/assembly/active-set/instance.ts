// One instance's data, in the thread's own memory. Its entries are z = (x, Kx): the variables, and then the rows.
// Level 0 is the set, whose pieces hold the bounds. Each row belongs to one level.
import { clear, padded } from './columns';
import { Doubles, Ints, NO_DOUBLES, NO_INTS, doubles, reserve } from '../shared/memory';
import { Piece } from './piece';

/** One field of a piece, and those that follow them. */
enum Field {
  Curvature = 2,
  Matrix = 8,
  Intercept,
  Start,
}

const PIECE_BYTES = 64;

/** With any intercept, which comes last, and without it. */
export let variables = 0;
export let dimension = 0;
/** Padded with empty rows. */
export let rows = 0;
/** The set, the stated levels, and any level that only breaks ties. */
export let levels = 0;
export let lastStated = 0;
export let upperLevel = 0;
/** Where each level's rows end. */
export let rowEnds = NO_INTS;
export let start = NO_DOUBLES;
/** For each source of data: the field that it fills, the first piece or row, and how many. */
let targets = NO_INTS;
export let sources = 0;
let matrix = NO_DOUBLES;
/** Each level's pieces on the variables, then the rows' pieces, and then one that is zero. */
let pieces: usize = 0;

export function reserveInstance(layout: Ints): void {
  variables = layout[0];
  dimension = layout[1];
  levels = layout[2];
  lastStated = layout[3];
  upperLevel = layout[4];
  sources = layout[5];
  rowEnds = changetype<Ints>(changetype<usize>(layout) + 24);
  targets = changetype<Ints>(changetype<usize>(rowEnds) + 4 * levels);
  rows = padded(rowEnds[levels - 1]);
  matrix = doubles(rows * variables);
  pieces = reserve((levels * variables + rows + 1) * PIECE_BYTES);
  start = doubles(padded(variables));
}

export function clearInstance(): void {
  clear(<i32>((start.from(padded(variables)).address - matrix.address) >> 3), matrix);
}

export function columnOf(variable: i32): Doubles {
  return matrix.from(variable * rows);
}

export function pieceOf(level: i32, entry: i32): Piece {
  let index = level * variables + entry;
  if (entry >= variables) {
    const row = entry - variables;
    const isOwn = row < rowEnds[level] && (level == 0 || row >= rowEnds[level - 1]);
    index = levels * variables + (isOwn ? row : rows);
  }
  return changetype<Piece>(pieces + index * PIECE_BYTES);
}

function loadMatrix(first: i32, count: i32, values: Doubles): void {
  const columns = dimension;
  for (let j = 0; j < columns; j++) {
    const column = columnOf(j).from(first);
    for (let i = 0; i < count; i++) column[i] = values[i * columns + j];
  }
}

/**
 * A table has two numbers for each source: the address of its values, or else 0 and the one value. What is the same in
 * the table before stays as it is. True if the matrix or a curvature has changed.
 */
export function loadInstance(table: Doubles, before: Doubles): bool {
  let isNewMatrix = before.address == 0;
  for (let s = 0; s < sources; s++) {
    const value = table[2 * s + 1];
    if (before.address != 0 && before[2 * s] == table[2 * s] && before[2 * s + 1] == value) continue;
    const values = changetype<Doubles>(<usize>table[2 * s]);
    const field = targets[3 * s];
    const first = targets[3 * s + 1];
    const count = targets[3 * s + 2];
    if (field == Field.Matrix) {
      loadMatrix(first, count, values);
      isNewMatrix = true;
      continue;
    }
    if (field == Field.Curvature) isNewMatrix = true;
    const isPiece = field < Field.Matrix;
    const vector = field == Field.Start ? start : columnOf(dimension).from(first);
    const target = isPiece ? changetype<Doubles>(pieces + first * PIECE_BYTES).from(field) : vector;
    const stride = isPiece ? <i32>(PIECE_BYTES >> 3) : 1;
    for (let k = 0; k < count; k++) target[k * stride] = values.address != 0 ? values[k] : value;
  }
  return isNewMatrix;
}
