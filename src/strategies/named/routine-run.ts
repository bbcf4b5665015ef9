/** Runs a method whose steps have inner loops: the functions are evaluated on the device, and the logic on the host. */
import { Scheduler } from '../../core/scheduler.js';
import { round } from '../../solvers/oracle/rounds.js';
import type { Iterate, Run, Setup } from './method.js';

export function routineRun(setups: Setup[], iterate: Iterate): Run {
  const points = setups.map(({ start }) => start.x);
  const routines = new Scheduler(setups.map((setup, i) => iterate(setup, ({ point }) => (points[i] = point)))).start();
  return {
    *advance(oracle, steps) {
      for (let step = 0; step < steps && routines.running > 0; step++) {
        yield* round(routines, oracle);
        yield 0;
      }
      return [...points];
    },
    briefSteps: () => 1,
    hasEnded: (instance) => !routines.requests[instance],
    drop: (instance) => routines.drop(instance),
  };
}
