/** Named data may change any matrix of a problem. What a workspace keeps is of use only while they have not. */
import { sumOf } from '../model/built-in.js';
import type { Factor } from '../model/operator.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { matricesOf } from '../model/structure.js';

function areEqual(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  for (let k = 0; a !== b && k < a.length; k++) if (a[k] !== b[k]) return false;
  return a.length === b.length;
}

function isSameMatrix(a: Factor, b: Factor): boolean {
  if (a.kind === 'function' || b.kind === 'function') return a === b;
  if (a.kind !== b.kind || a.rows !== b.rows || !areEqual(a.values, b.values)) return false;
  return (
    a.kind === 'dense' ||
    b.kind === 'dense' ||
    (areEqual(a.rowStarts, b.rowStarts) && areEqual(a.columnIndices, b.columnIndices))
  );
}

/** Each level's kind, and the rows and helpers of each of its terms. */
function layoutOf(problem: CheckedProblem): string {
  const levels = levelsOf(problem).map((level) => {
    if (typeof level === 'function') return 'function';
    const { terms } = sumOf(level, problem.dimension);
    return [level.kind, terms.map(({ matrix, atom }) => [matrix?.rows, atom(0)?.lifting?.matrix.columns])];
  });
  return JSON.stringify([problem.batch, problem.set?.kind, levels]);
}

export function haveSameMatrices(a: CheckedProblem, b: CheckedProblem): boolean {
  const [these, those] = [matricesOf(a), matricesOf(b)];
  return (
    layoutOf(a) === layoutOf(b) && these.length === those.length && these.every((own, k) => isSameMatrix(own, those[k]))
  );
}
