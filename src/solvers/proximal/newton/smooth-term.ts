/**
 * A smooth term s(x) that is known by its gradients alone. Its Hessian is applied by a difference of two of them,
 *
 *   H v ≈ (∇s(x + h v) − ∇s(x)) / h.
 */
import type { Units } from '../../../certify/optimality.js';
import { noise } from '../../../linalg/noise.js';
import { norm, over, plus, times } from '../../../linalg/vector.js';
import { withParts, type Pieces } from '../../../model/pieces.js';
import type { Gradient } from '../../batched/problem.js';
import type { Routine } from '../../batched/routine.js';
import { SETTINGS } from '../shared/settings.js';

const { length: shortLength, probes, kink } = SETTINGS.newton.differences;

export class SmoothTerm {
  gradient: Float64Array;
  /** About the size of each row of the Hessian, and its diagonal where it has nothing else. */
  readonly curvatures: Float64Array;
  /** What an entry of x counts as at the origin, in the units. */
  leastSize = 1;
  /** Set once it has shown a kink, where its differences mean nothing. */
  isKinked = false;
  private x: Float64Array;

  constructor(
    private readonly gradientAt: Gradient,
    private readonly units: Units,
  ) {
    this.x = this.gradient = new Float64Array(units.length);
    this.curvatures = new Float64Array(units.length);
  }

  /** False outside the domain, and then it stays where it was. */
  *moveTo(x: Float64Array): Routine<boolean> {
    const gradient = yield* this.gradientAt(x);
    if (gradient) [this.x, this.gradient] = [x.slice(), gradient];
    return gradient !== undefined;
  }

  /** H v. At an edge of the domain, it looks the other way. */
  *multiply(v: Float64Array, share: number = shortLength): Routine<Float64Array> {
    const { x, units, gradient } = this;
    const size = Math.max(norm(over(x, units)), this.leastSize * Math.sqrt(x.length));
    const step = (share * size) / norm(over(v, units));
    for (const h of step < Infinity ? [step, -step] : []) {
      const there = yield* this.gradientAt(plus(x, v, h));
      if (there) return there.map((value, j) => (value - gradient[j]) / h);
    }
    return new Float64Array(v.length);
  }

  *measureCurvatures(): Routine {
    const { units, curvatures } = this;
    curvatures.fill(0);
    for (let probe = 0; probe < probes; probe++) {
      const direction = times(noise(units.length, probe).map(Math.sign), units);
      const [image, wide] = [yield* this.multiply(direction), yield* this.multiply(direction, kink.length)];
      const [near, far] = [image, wide].map((change) => norm(times(change, units)));
      this.isKinked ||= far > 0 && near > kink.factor * far;
      image.forEach((value, j) => (curvatures[j] += Math.abs(value) / units[j] / probes));
    }
  }

  /** The pieces plus a parabola with this term's gradient. Its curvature tells the residuals what that gradient sums. */
  addedTo(pieces: Pieces): Pieces {
    const [cost, curvature] = [pieces.cost.slice(), pieces.curvature.slice()];
    this.curvatures.forEach((own, j) => {
      curvature[j] += own;
      cost[j] += this.gradient[j] - own * this.x[j];
    });
    return withParts(pieces, { cost, curvature });
  }
}
