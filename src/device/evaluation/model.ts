import * as tf from '@tensorflow/tfjs';
import type { Task } from '../../core/task.js';
import type { Objective, TensorFunction } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { isSplit } from '../../model/split.js';
import { constraintName, levelName } from '../../model/traits.js';
import { requireValues } from './differentiate.js';
import { createObjective, type TensorObjective } from './objective.js';
import { createProjection, type Project } from './projection.js';
import type { Resources } from './resources.js';

/** A whole batch of problems as tensor ops on one device. Call them inside the device's `run`. */
export interface Model {
  upper: TensorObjective;
  lower: TensorObjective;
  constraints: TensorObjective[];
  project: Project;
}

/** A function may hold a row of data for each instance, so the others' rows are filled in. */
function forSome(written: TensorFunction, name: string, batch: number, instances: readonly number[]): TensorFunction {
  const sources = new Int32Array(batch).fill(instances.length);
  instances.forEach((instance, row) => (sources[instance] = row));
  return (x) => {
    const all = tf.gather(tf.concat([x, tf.ones<tf.Rank.R2>([1, x.shape[1]])]), sources);
    return tf.gather(requireValues(written(all as typeof x), all, name), Int32Array.from(instances));
  };
}

export function* createModel(problem: CheckedProblem, resources: Resources): Task<Model> {
  const { dimension, batch } = problem;
  const { instances } = resources;
  const objectiveOf = (whole: Objective, name: string): TensorObjective => {
    // Each instance's own routine takes the nonsmooth terms, in float64.
    const given = isSplit(whole) ? whole.rest : whole;
    const isPartial = typeof given === 'function' && instances.length < batch;
    return createObjective(isPartial ? forSome(given, name, batch, instances) : given, name, dimension, resources);
  };
  return {
    upper: objectiveOf(problem.upper, levelName('upper')),
    lower: objectiveOf(problem.lower, levelName('lower')),
    constraints: problem.constraints.map((held, i) => objectiveOf(held, constraintName(i))),
    project: yield* createProjection(problem.set, dimension, resources),
  };
}
