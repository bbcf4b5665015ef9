import { allowedError } from '../../certify/certificate.js';
import { dot, minus, norm, plus, ratio } from '../../linalg/vector.js';
import type { Instance } from '../../solvers/oracle/instance.js';
import { sample, type Routine, type Sample } from '../../solvers/oracle/routine.js';
import { localScales } from '../../solvers/oracle/scales.js';
import { shareMoved } from '../../solvers/reduced-gradient/constrained.js';
import { faintResidual } from './faint.js';

/**
 * The upper residual of one lower-level solution, given the best of them. It is small if the two are close, or if the
 * upper level is constant between them. Values alone would not do: they differ by the square of the distance.
 */
export function* residualBeside(
  instance: Instance,
  at: Sample,
  best: Sample,
  xScale: number,
  tol: number,
): Routine<number> {
  const offset = minus(at.x, best.x);
  const distance = norm(offset);
  if (distance === 0) return 0;
  const { slope } = (yield* localScales(instance, at, xScale)).upper;
  const midway = instance.whole('upper', yield* sample(plus(best.x, offset, 0.5)));
  const gap = instance.whole('upper', at).value - instance.whole('upper', best).value;
  const rate = Math.max(Math.abs(dot(midway.gradient, offset)) / distance, gap / xScale);
  const residual = Math.min(distance / xScale, ratio(rate, slope));
  // A slope that cannot move x, or a variable that cannot move, may have made that small.
  const mayHide = residual <= tol && shareMoved(best.x, at.x) > allowedError(instance.problem, tol);
  return mayHide
    ? Math.max(residual, Math.min(shareMoved(best.x, at.x), yield* faintResidual(instance, at, tol, xScale)))
    : residual;
}
