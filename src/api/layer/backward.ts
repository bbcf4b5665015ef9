/** A batch's backward pass, instance by instance. */
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../model/shaped.js';
import { NoDerivative } from './errors.js';
import type { Gradient } from './gradient.js';
import type { Input } from './inputs.js';

/** From the gradient in the solutions, each of this size, to that in each input. */
export function pullBack(
  gradient: Gradient | NoDerivative,
  inputs: readonly Input[],
  size: number,
  slopes: Float64Array,
): Float64Array[] {
  if (gradient instanceof NoDerivative) throw new InputError(`the layer has no gradient, since ${gradient.message}`);
  const gradients = inputs.map(({ tensor }) => new Float64Array(tensor.size));
  for (let instance = 0; instance * size < slopes.length; instance++) {
    const own = slopes.subarray(instance * size, (instance + 1) * size);
    if (own.every((slope) => slope === 0)) continue;
    // As with any other op, a slope that is not finite spreads.
    if (!own.every(Number.isFinite)) {
      inputs.forEach((input, k) => entriesFor(input, gradients[k], instance).fill(NaN));
      continue;
    }
    try {
      gradient.pullBack(instance, own, (name, part, factor) => {
        const at = inputs.findIndex((input) => input.name === name);
        const entries = entriesFor(inputs[at], gradients[at], instance);
        for (let k = 0; k < part.length; k++) {
          if (!Number.isFinite(part[k])) throw new NoDerivative(`its slope in ${name} is not finite`);
          entries[k % entries.length] += factor * part[k];
        }
      });
    } catch (error) {
      if (!(error instanceof NoDerivative)) throw error;
      throw new InputError(`instance ${instance + 1} of the layer has no gradient, since ${error.message}`);
    }
  }
  return gradients;
}

function entriesFor({ isBatched, shape }: Input, all: Float64Array, instance: number): Float64Array {
  return isBatched ? all.subarray(instance * sizeOf(shape), (instance + 1) * sizeOf(shape)) : all;
}
