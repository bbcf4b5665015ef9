/** What a named constraint returns. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { isTensor } from '../../model/data.js';
import type { Relation } from '../../model/naming.js';
import { shapeText, toShaped, type ShapedInput } from '../../model/shaped.js';
import { tensorFrom } from './tensors.js';

export class Comparison {
  constructor(
    readonly relation: Relation,
    private readonly left: ShapedInput,
    private readonly right: ShapedInput,
  ) {}

  /** Positive in the entries that break an inequality. */
  excess(): tf.Tensor {
    const [left, right] = [this.left, this.right].map((side, k) =>
      isTensor(side) ? side : tensorFrom(toShaped(side, `the ${k ? 'right' : 'left'} side of ${this.relation}`)),
    );
    try {
      tf.backend_util.assertAndGetBroadcastShape(left.shape, right.shape);
    } catch {
      const shapes = `${shapeText(left.shape)} and ${shapeText(right.shape)}`;
      throw new InputError(`${this.relation} cannot compare the shapes ${shapes}`);
    }
    return this.relation === 'atLeast' ? tf.sub(right, left) : tf.sub(left, right);
  }
}
