// One instance: the set, and then each level on what the earlier ones leave. The basis passes from level to level.
import { Answer, Ending } from './answer';
import { clamp, larger } from './columns';
import { beginLevel, minimise } from './descent';
import { dimension, lastStated, levels, pieceOf, rowEnds, upperLevel, variables } from './instance';
import { Doubles, NO_DOUBLES, doubles } from './memory';
import { freedom, resetSolutionSet, restrictToSolutions, sensitivity, tieSensitivity } from './solution-set';
import { basicAt, entryAt, free, freeCount, height, resetTableau } from './tableau';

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
export function solveLevels(start: Doubles, answer: Answer, mostWork: f64): Ending {
  if (!startAt(start)) return Ending.NoMinimum;
  answer.isVertex = 1;
  for (let level = rowEnds[0] > 0 ? 0 : 1; level < levels && (level <= lastStated || freedom > 0); level++) {
    if (level == upperLevel) answer.isUnique = <f64>(freedom == 0);
    beginLevel(level);
    if (level == upperLevel) recordFirst(answer);
    const ending = minimise(mostWork);
    if (ending != Ending.Accepted) return ending;
    if (level == 0 && !isFeasible()) return Ending.NoMinimum;
    if (level > lastStated) answer.isVertex = <f64>isVertex();
    restrictToSolutions(level >= 1 && level <= lastStated ? answer.multipliers(level) : NO_DOUBLES);
  }
  recordPoint(answer);
  return Ending.Accepted;
}
