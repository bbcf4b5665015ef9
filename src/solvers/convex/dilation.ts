/**
 * Shor's r-algorithm: x⁺ = x − t B unit(Bᵀ gradient), then B ← B (I + (1 / SETTINGS.dilation − 1) r rᵀ) for r = unit(Bᵀ change
 * of gradient). It steps over kinks where a line search would stop at them, so it gets closer to a kinked minimum.
 */
import { diagonalMatrix, toDense } from '../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { dot, filled, minus, norm, plus, times } from '../../linalg/vector.js';
import type { Routine, Evaluation } from '../oracle/routine.js';
import { addOuter } from './metric.js';
import type { Search } from './search.js';
import { CONVEX } from './settings.js';

const { dilation: SETTINGS } = CONVEX;

/** `stepSize` is the length of the first step. */
export function* dilate<T extends Evaluation>(search: Search<T>, stepSize: number): Routine {
  const size = search.here.x.length;
  const space = toDense(diagonalMatrix(filled(size, 1)));
  const unitIn = (vector: Float64Array): Float64Array => {
    const image = multiplyTransposed(space, vector);
    return times(image, 1 / norm(image));
  };
  let at = search.here;
  for (let idle = 0, short = 0; idle < 40 + 8 * size && short < 3 && !search.isTooFar(); idle++) {
    if (norm(at.gradient) <= search.goal.atol) return yield* search.moveTo(at);
    const { gradient, x } = at;
    const direction = multiply(space, unitIn(gradient));
    for (let steps = 1; steps <= SETTINGS.mostSteps && !search.isTooFar(at.x); steps++) {
      const next = yield* search.evaluate(plus(at.x, direction, -stepSize));
      at = next ?? at;
      if (next && dot(direction, next.gradient) <= 0) {
        if (steps === 1) stepSize *= 0.95;
        break;
      }
      stepSize *= !next ? 0.25 : steps > 8 ? 2 : steps > 2 ? 1.2 : 1;
    }
    const { here, rounding, xScale } = search;
    if (at.value < here.value - rounding) idle = 0;
    if (at.value <= here.value + rounding) yield* search.moveTo(at);
    short = norm(minus(at.x, x)) <= SETTINGS.shortest * xScale ? short + 1 : 0;

    const axis = unitIn(minus(at.gradient, gradient));
    if (!Number.isFinite(axis[0])) return;
    addOuter(space, times(multiply(space, axis), 1 / SETTINGS.dilation - 1), axis);
  }
}
