/**
 * The parts of a proximal bundle method (Kiwiel, Math. Program. 46, 1990). Its trial point minimises
 *
 *   maxᵢ (gradientᵢ · (x − centre) − errorᵢ) + ‖x − centre‖² / (2 stepSize).
 *
 * A serious step moves the centre there. A null step only adds the trial's cut. The caller solves that subproblem.
 */
import { ROUNDING } from '../../core/tolerances.js';
import { dot, minus } from '../../linalg/vector.js';
import type { Evaluation } from '../oracle/routine.js';
import type { Cut } from './simplex-qp.js';

export class Bundle<Element> {
  /** The elements' multipliers in the latest subproblem. Newer elements have none. */
  weights: Float64Array = new Float64Array(0);

  constructor(
    public elements: Element[],
    private readonly capacity: number,
    private readonly aggregateOf?: (elements: Element[], weights: Float64Array) => Element,
  ) {}

  /**
   * When it is full, an unused element goes. If all are in use, their aggregate takes the place of the two oldest.
   * Elements that have no aggregate pile up to twice the capacity, and then the oldest goes.
   */
  add(element: Element, kept?: Element): void {
    const { elements, weights, capacity, aggregateOf } = this;
    const unused = elements.length < capacity ? -1 : elements.findIndex((old, i) => old !== kept && weights[i] === 0);
    if (unused < 0 && elements.length >= capacity && aggregateOf) {
      this.elements = [...elements.slice(2), aggregateOf(elements, weights), element];
      this.weights = Float64Array.from(this.elements, (_, i) => Number(i === this.elements.length - 2));
      return;
    }
    const dropped = unused < 0 && elements.length > 2 * capacity ? Number(elements[0] === kept) : unused;
    this.elements = [...elements.filter((_, i) => i !== dropped), element];
    this.weights = weights.filter((_, i) => i !== dropped);
  }
}

/** The change of slope also bounds the linearisation error, and is the more exact where the points are close. */
export function cutAt(here: Evaluation, { x, value, gradient }: Evaluation, rounding = 0): Cut {
  const offset = minus(here.x, x);
  const rise = dot(gradient, offset);
  const byValues = here.value - value - rise + rounding + ROUNDING.value * Math.abs(value);
  return { gradient, error: Math.max(0, Math.min(byValues, dot(here.gradient, offset) - rise)) };
}
