/** Runs a method whose steps have inner loops: the functions are evaluated on the device, and the logic on the host. */
import { Lockstep } from '../../solvers/oracle/lockstep.js';
import type { Iterate, Run, Setup } from './method.js';

export function routineRun(setups: Setup[], iterate: Iterate): Run {
  const points = setups.map(({ start }) => start.x);
  const lockstep = new Lockstep(setups.map((setup, i) => iterate(setup, ({ point }) => (points[i] = point))));
  return {
    *advance(oracle, steps) {
      for (let step = 0; step < steps && !lockstep.isOver; step++) {
        yield* lockstep.round(oracle);
        yield 0;
      }
      return [...points];
    },
    briefSteps: () => 1,
    hasEnded: (instance) => !lockstep.isRunning(instance),
    drop: (instance) => lockstep.drop(instance),
  };
}
