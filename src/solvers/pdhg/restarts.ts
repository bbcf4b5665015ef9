/** When to restart, and how to balance primal against dual steps from then on. */
import { clamp } from '../../linalg/vector.js';
import { SETTINGS } from './settings.js';

/** Watches the step length from one restart to the next. */
export class RestartRule {
  private previous = Infinity;

  constructor(private readonly first: number) {}

  isDue(length: number, stepsSinceRestart: number, allSteps: number): boolean {
    const { sufficient, necessary, longest } = SETTINGS.restart;
    const hasTurned = length > this.previous && length <= necessary * this.first;
    this.previous = length;
    return hasTurned || length <= sufficient * this.first || stepsSinceRestart >= longest * allSteps;
  }
}

/** From the lengths of an epoch's primal and dual moves. */
export function nextPrimalWeight(weight: number, first: number, primal: number, dual: number): number {
  const { gain, largestChange, range } = SETTINGS.weight;
  if (primal === 0 && dual === 0) return weight;
  const change = clamp((dual / primal / weight) ** gain, 1 / largestChange, largestChange);
  return clamp(weight * change, first / range, first * range);
}
