/** The two kinds of method, and what the engine sees of either. */
import type { Task } from '../../core/task.js';
import type { Constants, Method } from '../../model/method.js';
import type { Instance } from '../../solvers/oracle/instance.js';
import type { Oracle } from '../../solvers/oracle/oracle.js';
import type { Routine, Sample } from '../../solvers/oracle/routine.js';
import type { Scales } from '../../solvers/oracle/scales.js';
import type { Conditions, Sequence, Tuning } from './tuning.js';

/** One instance, ready to start. */
export interface Setup {
  instance: Instance;
  start: Sample;
  scales: Scales;
  tuning: Tuning;
}

/** One instance's parameters, with the defaults filled in. A switch is 0 or 1. */
export interface Values {
  numbers: Record<string, number>;
  sequences: Record<string, Sequence>;
}

/** Ours add to the public interface what their theorems ask of the parameters. */
export interface TensorMethod extends Method {
  conditions?(values: Values, constants: Constants): Conditions;
}

/** Takes one instance's steps without end, and tells of each. `point` is the one to report. */
export type Iterate<Step = object> = (setup: Setup, tell: (step: Step & { point: Float64Array }) => void) => Routine;

/** Its steps have inner loops, so they cannot be one graph. */
export interface RoutineMethod extends Pick<Method, 'needs' | 'assumes'> {
  iterate: Iterate;
}

/** A batch on its way. The cpu can take over from a GPU's last call, even if the GPU is lost. */
export interface Run {
  /** Gives each instance's point after the steps. */
  advance(oracle: Oracle, steps: number): Task<Float64Array[]>;
  /** How many steps on this oracle's device take a few milliseconds. */
  briefSteps(oracle: Oracle): number;
  /** Whether the method can take no further step for this instance. */
  hasEnded(instance: number): boolean;
  drop(instance: number): void;
}
