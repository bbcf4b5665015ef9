/** Objectives as batched tensor ops. The built-in ones bring their own gradients, and need no tape. */
import * as tf from '@tensorflow/tfjs';
import { recordedOrCalled } from '../../../kernels/fusion/record.js';
import { InputError } from '../../core/errors.js';
import { sumOf } from '../../model/built-in.js';
import { lacksTensorForm, type Objective, type TensorFunction } from '../../model/objectives.js';
import type { Form, Term } from '../../model/term.js';
import { l1Part } from '../../model/traits.js';
import { differentiate, type TensorTangent } from './differentiate.js';
import type { Resources } from './resources.js';
import { along, rowDot, rowSum, softThreshold, type Rows } from './rows.js';

type Evaluate = (x: Rows) => TensorTangent;

export interface TensorObjective {
  /** The value and a subgradient. */
  evaluate: Evaluate;
  /** The same without the ℓ1 term of a built-in objective. */
  smoothPart: Evaluate;
  /** The prox of step times that ℓ1 term, if there is one. */
  prox?: (x: Rows, step: Rows) => Rows;
}

function termOn(resources: Resources, { matrix, hasIntercept, atom }: Term): Evaluate[] {
  const forms = resources.instances.flatMap((instance) => atom(instance)?.onTensors ?? []);
  if (forms.length === 0) return [];
  const [{ evaluate, bestShift }] = forms;
  const data = forms[0].data.map((_, which) => resources.entries(forms.map((form) => form.data[which])));
  const operator = matrix && resources.operator(matrix);
  const tangentAt: Evaluate = (x) => {
    const t = operator?.apply(x as tf.Tensor2D) ?? x;
    const [values, derivatives] = evaluate(tf, hasIntercept && bestShift ? tf.add(t, bestShift(tf, t, data)) : t, data);
    return { value: rowSum(values), gradient: operator?.applyTransposed(derivatives as tf.Tensor2D) ?? derivatives };
  };
  return [tangentAt];
}

function formOn(resources: Resources, { hessian, centre }: Form): Evaluate {
  const [operator, near] = [resources.operator(hessian), resources.field(centre, hessian.rows)];
  return (x) => {
    const offset = tf.sub<tf.Tensor2D>(x, near);
    const gradient = operator.apply(offset);
    return { value: tf.mul(rowDot(offset, gradient), 0.5), gradient };
  };
}

function writtenOn(objective: TensorFunction, name: string, dimension: number): Evaluate {
  return (x) => {
    const [value, gradient] = recordedOrCalled(x, [1, dimension], (at) => {
      const tangent = differentiate(objective, name, at);
      return [tangent.value, tangent.gradient];
    });
    return { value, gradient };
  };
}

function smoothPartOf(objective: Objective, name: string, dimension: number, resources: Resources): Evaluate {
  if (typeof objective === 'function') return writtenOn(objective, name, dimension);
  if (lacksTensorForm(objective)) {
    const what = objective.kind === 'entropy' ? 'entropy' : 'an absolute loss with an intercept';
    throw new InputError(`${what} needs the method auto, and a built-in set`);
  }
  const { terms, form } = sumOf(objective, dimension);
  const parts = [...terms.flatMap((term) => termOn(resources, term)), ...(form ? [formOn(resources, form)] : [])];
  if (parts.length === 0) return (x) => ({ value: tf.zeros([x.shape[0], 1]), gradient: tf.zerosLike(x) });
  return (x) =>
    parts
      .map((part) => part(x))
      .reduce((a, b) => ({ value: tf.add(a.value, b.value), gradient: tf.add(a.gradient, b.gradient) }));
}

export function createObjective(
  objective: Objective,
  name: string,
  dimension: number,
  resources: Resources,
): TensorObjective {
  const smoothPart = smoothPartOf(objective, name, dimension, resources);
  const l1 = l1Part(objective);
  if (!l1) return { evaluate: smoothPart, smoothPart };
  const [weight, centre] = [resources.column(l1.weight), resources.field(l1.centre, dimension)];
  return {
    smoothPart,
    evaluate: (x) => {
      const { value, gradient } = smoothPart(x);
      const offset = tf.sub(x, centre);
      return {
        value: along(value, weight, rowSum(tf.abs(offset))),
        gradient: along(gradient, weight, tf.sign(offset)),
      };
    },
    prox: (x, step) => tf.add(centre, softThreshold(tf.sub(x, centre), tf.mul(step, weight))),
  };
}
