// One instance: the set, and then each level on what the earlier ones leave. The basis passes from level to level.
import { Answer, Ending } from './answer';
import { clamp, larger } from './columns';
import { beginLevel, minimise } from './descent';
import { ownPiece } from './guess';
import { dimension, lastStated, levels, pieceOf, rowEnds, upperLevel, variables } from './instance';
import { Doubles, EPSILON, NO_DOUBLES, doubles } from '../shared/memory';
import { refinePoint } from './point';
import { freedom, resetSolutionSet, restrictToSolutions, sensitivity, tieSensitivity } from './solution-set';
import { basicAt, entryAt, free, freeCount, height, pivot, resetTableau, rowAt } from './tableau';

const LEAST_PIVOT: f64 = 1e-10;

/** The point from which the upper level started. */
let first = NO_DOUBLES;

export function reserveChain(): void {
  first = doubles(variables);
}

function startAt(start: Doubles): bool {
  resetTableau();
  resetSolutionSet();
  for (let j = 0; j < variables; j++) {
    const entry = entryAt(j);
    const bounds = pieceOf(0, j);
    if (j < dimension) {
      entry.min = bounds.low;
      entry.max = bounds.high;
    }
    if (entry.min > entry.max) return false;
    entry.value = clamp(start.address != 0 ? start[j] : 0, entry.min, entry.max);
    entry.size = abs(entry.value);
  }
  return true;
}

/** For a start that meets every row: the rows become coordinates, each in exchange for the free variable that moves it most. */
function crashBasis(): void {
  beginLevel(levels - 1);
  for (let i = 0; i < rowEnds[levels - 1] && freeCount > 0; i++) {
    let entering = entryAt(free[0]);
    for (let s = 1; s < freeCount; s++) {
      const other = entryAt(free[s]);
      if (abs(other.column[i]) * entering.weight > abs(entering.column[i]) * other.weight) entering = other;
    }
    if (abs(entering.column[i]) * rowAt(i).weight <= LEAST_PIVOT * entering.weight) continue;
    const row = pivot(entering, i);
    row.value = ownPiece(i).low;
    row.shift = 0;
  }
  refinePoint(2 * EPSILON, true);
}

/** The set's level is the squared distance of its rows from their bounds. */
function isFeasible(): bool {
  for (let i = 0; i < rowEnds[0]; i++) {
    const row = entryAt(variables + i);
    if (row.value < row.piece.low || row.value > row.piece.high) return false;
  }
  return true;
}

function recordFirst(answer: Answer): void {
  let value: f64 = 0;
  for (let k = 0; k < variables + height; k++) value += pieceOf(upperLevel, k).valueAt(entryAt(k).value);
  for (let j = 0; j < dimension; j++) first[j] = entryAt(j).value;
  answer.firstUpper = value;
}

/** False if some coordinate can move both ways before any entry ends its segment. */
function isVertex(): bool {
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    let isBlocked = entry.value == entry.from || entry.value == entry.to;
    for (let p = 0; p < height && !isBlocked; p++) {
      const basic = basicAt(p);
      isBlocked = (basic.value == basic.from || basic.value == basic.to) && entry.column[p] != 0;
    }
    if (!isBlocked) return false;
  }
  return true;
}

function recordPoint(answer: Answer): void {
  let squares: f64 = 0;
  let firstSquares: f64 = 0;
  let moved: f64 = 0;
  for (let j = 0; j < variables; j++) {
    const value = (answer.x[j] = entryAt(j).value + 0);
    if (j >= dimension) break;
    squares += value * value;
    firstSquares += first[j] * first[j];
    moved += (value - first[j]) * (value - first[j]);
  }
  const change = larger(sensitivity, tieSensitivity);
  answer.condition = change == 0 ? 0 : change / sqrt(squares);
  answer.distance = sqrt(moved);
  answer.firstNorm = sqrt(firstSquares);
}

/** Without a start, from the point within the bounds that is nearest to zero. */
export function solveLevels(start: Doubles, meetsRows: bool, answer: Answer, mostWork: f64): Ending {
  if (!startAt(start)) return Ending.NoMinimum;
  if (meetsRows) crashBasis();
  answer.isVertex = 1;
  for (let level = rowEnds[0] > 0 ? 0 : 1; level < levels && (level <= lastStated || freedom > 0); level++) {
    if (level == upperLevel) answer.isUnique = <f64>(freedom == 0);
    beginLevel(level);
    if (level == upperLevel) recordFirst(answer);
    const ending = minimise(mostWork);
    if (ending != Ending.Accepted) return ending;
    if (level == 0 && !isFeasible()) return Ending.NoMinimum;
    if (level == upperLevel) answer.hasOthers = <f64>!isVertex();
    if (level > lastStated) answer.isVertex = <f64>isVertex();
    restrictToSolutions(level >= 1 && level <= lastStated ? answer.multipliers(level) : NO_DOUBLES);
  }
  recordPoint(answer);
  return Ending.Accepted;
}
