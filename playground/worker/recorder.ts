import type { Progress } from '../../src/index.js';
import { thinned, type Trace } from '../../src/report/convergence.js';

const MOST_VARIABLES_IN_A_PATH = 100;

/** Keeps the progress of one method's instances. */
export class Recorder {
  /** The first instance's point. */
  latest?: Float64Array;
  private readonly traces: { label: string; history: Trace['history'][number][] }[] = [];

  constructor(readonly labelOf: (instance: number, batch: number) => string) {}

  record({ instance, batch, x, iterations, seconds, lower, upper, residuals }: Omit<Progress, 'finished'>): void {
    const kept = x.length <= MOST_VARIABLES_IN_A_PATH ? x : undefined;
    const { history } = (this.traces[instance] ??= { label: this.labelOf(instance, batch), history: [] });
    history.push({ iterations, seconds, lower, upper, residuals, x: kept });
    if (instance === 0) this.latest = x;
  }

  tracks(): Trace[] {
    return this.traces.map(({ label, history }) => ({ label, history: thinned(history) }));
  }
}
