/** What a sweep's plots show of each point, and how they mark its status. */
import { worstResidual } from '../../certify/claim.js';
import { hasNoSolution, type Run } from '../run.js';

export type Figure = [title: string, read: (run: Run) => number];

export const OPTIMAL = { label: 'optimal', colour: '#3b6fd4' };
export const STOPPED = { label: 'stopped short', colour: '#e07b18' };
export const UNSOLVED = { label: 'no solution', colour: '#d6455d' };

export function kindOf({ result }: Run): typeof OPTIMAL {
  if (hasNoSolution(result)) return UNSOLVED;
  return result.status === 'optimal' ? OPTIMAL : STOPPED;
}

/** Such as "infeasible or unbounded". */
export function whyUnsolved(runs: readonly Run[]): string {
  return [...new Set(runs.flatMap(({ result }) => (hasNoSolution(result) ? result.status : [])))].join(' or ');
}

/** Points that met the tolerance differ in their work, and the others in how near they came. */
export function figuresOf(runs: readonly Run[]): Figure[] {
  return [
    ['Lower objective', ({ result }) => result.lower],
    ['Upper objective', ({ result }) => result.upper],
    runs.some((run) => kindOf(run) === STOPPED)
      ? ['Largest residual', ({ result }) => worstResidual(result.residuals)]
      : ['Steps', ({ result }) => result.iterations],
  ];
}
