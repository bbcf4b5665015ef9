import type { Ranges } from '../model/ranges.js';
import type { Result, Status } from '../model/result.js';

/** How many runs the plots against steps show. */
export const MOST_TRACES = 64;

type Figures = Pick<Result, 'message' | 'lower' | 'upper' | 'residuals' | 'iterations' | 'seconds'>;

/** One solve, instance or point of a sweep. Of a sweep's point there may be no more than its figures. */
export interface Run {
  label: string;
  settings?: Readonly<Record<string, unknown>>;
  result: Figures & Partial<Omit<Result, 'status'>> & { status: Status | 'refused'; distance?: number };
  /** The levels' values at the certified answer, for a named method's run. */
  answer?: Pick<Result, 'lower' | 'upper'>;
  /** Set where the run found ranges. It then has no upper level. */
  ranges?: Ranges;
}

export function hasNoSolution({ status }: Run['result']): boolean {
  return status === 'infeasible' || status === 'unbounded' || status === 'refused';
}
