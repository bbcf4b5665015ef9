/** An operator on the devices that the steps run on. */
import { Arena } from '../../../kernels/wasm/heap.js';
import { wait, type Task } from '../../core/task.js';
import type { Workspace } from '../../core/workspace.js';
import { heapOperator } from '../../device/heap-operator.js';
import { sparseResident, type Resident } from '../../device/resident.js';
import type { Space } from '../../device/space.js';
import type { Device } from '../../device/tensor/device.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { entryCount, type Operator } from '../../model/operator.js';
import type { Shared } from './routine.js';

export interface Machine extends Shared {
  readonly hessian?: Resident;
  /** A space for that many instances, and the multiple of the operator that it holds. */
  spaceOn(gpu: Device, count: number): Task<{ space: Space<unknown, unknown>; unit: number }>;
}

/** The workspace owns what the devices hold. */
export function machineOf(data: Operator, workspace: Workspace, batch: number, hessian?: SparseMatrix): Machine {
  const arena = workspace.own(new Arena());
  let onGpu: ((count: number) => { space: Space<unknown, unknown>; unit: number }) | undefined;
  return {
    workspace,
    operator: heapOperator(arena, data, batch),
    hessian: hessian && sparseResident(arena, hessian),
    entries: data.blocks.reduce((total, { matrix }) => total + entryCount(matrix), 0),
    *spaceOn(gpu, count) {
      if (onGpu) return onGpu(count);
      const [{ tensorOperator }, { TensorSpace }, { createOperator }] = yield* wait(
        Promise.all([
          import('../../device/tensor-operator.js'),
          import('../../device/tensor-space.js'),
          import('../../device/tensor/operator.js'),
        ]),
      );
      const stored = workspace.own(tensorOperator(gpu, data));
      const curvature = hessian && workspace.own(createOperator(gpu, hessian));
      onGpu = (instances) => ({ space: new TensorSpace(gpu, stored, instances, curvature?.apply), unit: stored.unit });
      return onGpu(count);
    },
  };
}
