/** From the interior steps' point to the solution, if their partition of the bounds is right. */
import { Arena, doublesAt } from '../../../kernels/wasm/heap.js';
import { programKernels } from '../../../kernels/wasm/program.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import type { Point } from '../../model/program.js';
import type { Iterate } from './iterate.js';
import type { KktSystem, Sizes } from './kkt.js';
import type { Partition } from './partition.js';
import { POLISH } from './settings.js';

/** x and then y, if the active bounds were equations and the others were not there. */
function* solveOn(iterate: Iterate, kkt: KktSystem, sizes: Sizes, active: Int8Array): Task<Float64Array> {
  const { holdPartition, residualsOnPartition, stepOnPartition } = programKernels();
  const [{ address, at }, { rounds, regularisation, leastGain }] = [iterate, POLISH.onPartition];
  const [arena, weight] = [new Arena(), sizes.dual / sizes.primal];
  yield 1;
  try {
    const [sides, point, step] = [arena.ints(active), ...[0, 0].map(() => arena.reserve(8 * active.length))];
    holdPartition(address, sides, point, regularisation * weight, regularisation / weight, POLISH.inactive);
    yield* kkt.factorAt(at.rhs, sizes);
    for (let round = 0, last = Infinity; round < rounds; round++) {
      const residual = residualsOnPartition(address, sides, point, TOLERANCES.polishedFloor);
      if (residual <= POLISH.rounding || !(leastGain * residual < last)) break;
      last = residual;
      kkt.solveAt(at.rhs, step, 1e-20, POLISH.onPartition.share);
      stepOnPartition(address, sides, point, step);
      yield 0;
    }
    return doublesAt(point, active.length).slice();
  } finally {
    arena.dispose();
  }
}

/**
 * A bound whose slack and multiplier both vanish can be given either role, and Newton steps cycle between them. So x
 * is found with all of those held, and y with all of them released.
 */
export function* onPartition(
  iterate: Iterate,
  kkt: KktSystem,
  sizes: Sizes,
  partition: Partition & { isStrict: boolean },
): Task<Point> {
  const onHeld = yield* solveOn(iterate, kkt, sizes, partition.held);
  const onBinding = partition.isStrict ? onHeld : yield* solveOn(iterate, kkt, sizes, partition.binding);
  return { x: onHeld.subarray(0, kkt.curvatures.length), y: onBinding.subarray(kkt.curvatures.length) };
}
