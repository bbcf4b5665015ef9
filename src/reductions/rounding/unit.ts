/** The relative error of rounded data. It is apart from their repair, which is loaded on demand. */
import { toleranceOfDigits } from '../../linalg/precision.js';
import { digitsOf } from '../../model/digits.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';

export const unitOf = (digits: number | undefined): number => (digits ? toleranceOfDigits(digits) : 0);

/** The share by which the problem's coarsest data may be off. Zero where all are exact. */
export function roundingOf(problem: CheckedProblem): number {
  let unit = 0;
  for (const part of [problem.set, ...levelsOf(problem)]) {
    const digits = digitsOf(part);
    if (digits) unit = Math.max(unit, unitOf(digits.matrix), unitOf(digits.vector));
  }
  return unit;
}
