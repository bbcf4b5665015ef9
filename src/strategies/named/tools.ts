/** The problem as a method's step sees it. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { createObjective, type TensorObjective } from '../../device/evaluation/objective.js';
import type { Resources } from '../../device/evaluation/resources.js';
import type { Rows } from '../../device/evaluation/rows.js';
import { submatrix, type Matrix } from '../../linalg/matrix.js';
import type { LevelTools, Tools } from '../../model/method.js';
import { explicit } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelName } from '../../model/traits.js';
import type { Oracle } from '../../solvers/oracle/oracle.js';

function rowsOf(matrix: Matrix, from: number, to: number): Matrix {
  const { columns, values } = matrix;
  if (matrix.kind === 'dense')
    return { ...matrix, rows: to - from, values: values.subarray(from * columns, to * columns) };
  const range = (first: number, length: number): number[] => Array.from({ length }, (_, i) => first + i);
  return submatrix(matrix, range(from, to - from), range(0, columns));
}

/** Gradients of consecutive blocks of rows, which sum to the lower level's. */
function blockGradients(problem: CheckedProblem, count: number, resources: Resources): ((x: Rows) => Rows)[] {
  const { lower, dimension } = problem;
  if (typeof lower === 'function' || !('targets' in lower) || lower.intercept || count > lower.matrix.rows) {
    throw new InputError(
      'blocks needs a least-squares or logistic lower level with no intercept and a row for each block',
    );
  }
  const { matrix, targets } = lower;
  return Array.from({ length: count }, (_, block) => {
    const [from, to] = [block, block + 1].map((edge) => Math.floor((edge * matrix.rows) / count));
    const part = {
      ...lower,
      matrix: rowsOf(explicit(matrix), from, to),
      targets: typeof targets === 'number' ? targets : targets.map((target) => target.subarray(from, to)),
      ...('l1Weight' in lower && { l1Weight: lower.l1Weight.map((weight) => weight / count) }),
    };
    const objective = createObjective(part, levelName('lower'), dimension, resources);
    // The logistic loss is a mean over its rows.
    const share = resources.column(lower.kind === 'logistic' ? (to - from) / matrix.rows : 1);
    return (x) => tf.mul(share, objective.evaluate(x).gradient);
  });
}

function levelTools({ evaluate, smoothPart, prox }: TensorObjective): LevelTools {
  return { evaluate, gradient: (x) => evaluate(x).gradient, smoothGradient: (x) => smoothPart(x).gradient, prox };
}

export type ProblemTools = Pick<Tools, 'lower' | 'upper' | 'project' | 'proxStep' | 'lowerBlocks'>;

export function problemTools({ problem, model, resources }: Oracle): ProblemTools {
  const [lower, upper] = [model.lower, model.upper].map(levelTools);
  const { project } = model;
  const blocks = new Map([[1, [lower.gradient]]]);
  return {
    lower,
    upper,
    project,
    proxStep(x, gradient, step) {
      const target = tf.sub(x, tf.mul(step, gradient));
      return project(lower.prox?.(target, step) ?? target);
    },
    lowerBlocks(count) {
      const gradients = blocks.get(count) ?? blockGradients(problem, count, resources);
      blocks.set(count, gradients);
      return gradients;
    },
  };
}
