/** Runs of fused steps in float32. Each restart brings float64 residuals, so every run refines the one before. */
import * as tf from '@tensorflow/tfjs';
import { halpernWeight, type PrimalDualMatrices } from '../../../kernels/primal-dual.js';
import type { StoredPrimalDual } from '../../../kernels/target.js';
import { DeviceError } from '../../core/errors.js';
import { takeSteps, type Device } from '../../device/tensor/device.js';
import { Held } from '../../device/tensor/held.js';
import { clamp } from '../../linalg/vector.js';
import type { Job } from '../job.js';
import type { Stepper } from './stepper.js';

/** Stands in for infinity, which shaders need not support. */
const HUGE = 1e36;
const STEPS_BETWEEN_YIELDS = 16;

export function gpuStepper(matrices: PrimalDualMatrices, gpu: Device, job: Job): Stepper {
  const size = matrices.primal.columns;
  let stored!: StoredPrimalDual;
  gpu.run(() => void (stored = gpu.target.storePrimalDual(matrices)));
  const held = new Held<tf.Tensor2D[]>([]);

  function step(stepsTaken: number, count: number): void {
    for (let k = 0; k < count; k++) {
      const [state, coefficients] = held.value;
      held.replace([stored.step(state, coefficients, halpernWeight(stepsTaken + k)), coefficients]);
    }
  }

  return {
    // A check costs a read-back and a few float64 steps, so checks thin out as the run grows.
    runLength: (allSteps) => clamp(64 * Math.floor(allSteps / 1024), 64, 512),
    patience: 4096,
    restart(coefficients) {
      const finite = coefficients.map((value) => clamp(value, -HUGE, HUGE));
      held.replace(
        gpu.run(() => [tf.zeros<tf.Rank.R2>([1, size]), gpu.tensor<tf.Rank.R2>(finite, [1, finite.length])]),
      );
    },
    *advance(stepsTaken, count) {
      yield* takeSteps(gpu, { count, together: STEPS_BETWEEN_YIELDS, size }, (steps, done) =>
        step(stepsTaken + done, steps),
      );
      const displacement = yield* gpu.read(held.value[0]);
      if (!displacement.every((value) => Math.abs(value) < HUGE)) throw new DeviceError('float32 overflowed');
      yield job.onGpu(count);
      return displacement;
    },
    dispose() {
      held.dispose();
      stored.dispose();
    },
  };
}
