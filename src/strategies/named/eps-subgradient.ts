/**
 * The scheme of Helou and Simões (2017): y = x − t∇lower(x), x⁺ = P(y − s∇upper(y)), with s / t → 0.
 * The first step may carry momentum, or visit the blocks of a sum one after another.
 */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { createObjective } from '../../device/evaluation/objective.js';
import type { Resources } from '../../device/evaluation/resources.js';
import { along, type Rows } from '../../device/evaluation/rows.js';
import { submatrix, type Matrix } from '../../linalg/matrix.js';
import { explicit } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasKinks, levelName } from '../../model/traits.js';
import type { Method, Setup } from './method.js';
import { tensorRun, withMomentum } from './tensor-run.js';
import { decaying, vanishes, vanishesFaster, type Sequence } from './tuning.js';

function stepsOf({ tuning, scales, instance }: Setup): Record<'lower' | 'upper', Sequence> {
  const isExact = !hasKinks(instance.problem, 'lower') && (tuning.number('blocks') ?? 1) === 1;
  const lower = tuning.sequence('lowerStep', decaying(1 / scales.lower.curvature, isExact ? 0 : 0.55));
  const upper = tuning.slowSequence('upperStep', decaying(1 / scales.upper.curvature, 1));
  tuning.expect(vanishesFaster(upper, lower), 'upperStep / lowerStep tends to 0');
  const squared = { ...lower, power: 2 * lower.power, ratio: lower.ratio ** 2 };
  tuning.expect(isExact || vanishesFaster(squared, upper), 'lowerStep² / upperStep tends to 0');
  const isShort = vanishes(lower) || lower.initial * scales.lower.curvature < 2;
  tuning.expect(isShort, "lowerStep is below 2 / the lower level's Lipschitz constant");
  tuning.expect(isExact || !tuning.isOn('accelerated'), 'an accelerated lower level is smooth and in one block');
  return { lower, upper };
}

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

export const epsSubgradient: Method = {
  obstacle: () => undefined,
  begin: (setups) =>
    tensorRun(setups, (model, columns) => {
      const [{ tuning, instance }] = setups;
      const count = tuning.number('blocks') ?? 1;
      if (setups.some((setup) => (setup.tuning.number('blocks') ?? 1) !== count)) {
        throw new InputError('the parameter blocks must be the same for every instance');
      }
      const whole = (x: Rows): Rows => model.lower.evaluate(x).gradient;
      const blocks = count > 1 ? blockGradients(instance.problem, count, columns.resources) : [whole];
      const lowerStep = columns.sequence((setup) => stepsOf(setup).lower);
      const upperStep = columns.sequence((setup) => stepsOf(setup).upper);
      // Momentum is held to a length that vanishes faster than the upper step, so that it cannot undo the selection.
      const allowance = columns.sequence((setup) => {
        const { upper } = stepsOf(setup);
        return { ...upper, initial: 10 * setup.scales.length, power: upper.power + 0.1 };
      });
      return {
        start: (x) => ({ point: x, last: x, k: tf.zeros([x.shape[0], 1]) }),
        step({ point, last, k }) {
          const length = tf.neg(lowerStep(k));
          let y = tuning.isOn('accelerated') ? withMomentum(point, last, k, allowance(k)) : point;
          for (const gradientAt of blocks) y = along(y, length, gradientAt(y));
          const z = tf.sub(y, tf.mul(upperStep(k), model.upper.evaluate(y).gradient));
          return { point: model.project(z), last: point, k: tf.add(k, 1) };
        },
      };
    }),
};
