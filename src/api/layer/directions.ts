/** A basis of the directions in which the variables can still move. Each equation that is held takes one away. */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { dot } from '../../linalg/vector.js';
import { NoDerivative } from './errors.js';
import type { Hessian, Row } from './jacobian.js';
import { copyOf, zeros } from './scratch.js';

const { cancellation, dependence, flat, curved } = GRADIENT_TOLERANCES;

/** An equation's gradient, and the direction that it took. No later direction changes it. */
export interface Pivot {
  readonly normal: Float64Array;
  readonly direction: Float64Array;
  /** normal · direction */
  readonly rate: number;
}

/** With nothing held before it, a Hessian that instances share is factored once. */
const FACTORED = new WeakMap<Hessian, { pivots: readonly Pivot[]; free: readonly Float64Array[] }>();

/** The unit vectors of the last size that was wanted. */
let identity: readonly Float64Array[] = [];

function timesHessian({ entries }: Hessian, direction: Float64Array): Float64Array {
  const size = direction.length;
  const image = zeros(size);
  for (let i = 0; i < size; i++) {
    const share = direction[i];
    if (share !== 0) for (let j = 0; j < size; j++) image[j] += share * entries[i * size + j];
  }
  return image;
}

export class Directions {
  readonly free: Float64Array[];
  private readonly support: number[] = [];

  /** Whether other instances have the same directions, which are then copied before they change. */
  private isShared = true;

  constructor(private readonly size: number) {
    if (identity.length !== size) identity = Array.from({ length: size }, (_, j) => zeros(size).fill(1, j, j + 1));
    this.free = [...identity];
  }

  /** The equation's rate along each direction. Undefined if those that are held imply it. */
  ratesOf({ columns, values }: Row): Float64Array | undefined {
    const { free } = this;
    const rates = zeros(free.length);
    let isNew = false;
    for (let k = 0; k < free.length; k++) {
      const direction = free[k];
      let rate = 0;
      let size = 0;
      for (let at = 0; at < columns.length; at++) {
        const term = values[at] * direction[columns[at]];
        rate += term;
        size += Math.abs(term);
      }
      if (Math.abs(rate) > cancellation * size) rates[k] = rate;
      if (Math.abs(rate) > dependence * size) isNew = true;
    }
    return isNew ? rates : undefined;
  }

  /** Undefined if it is implied. */
  hold(row: Row): Pivot | undefined {
    const rates = this.ratesOf(row);
    if (!rates) return undefined;
    let best = 0;
    for (let k = 1; k < rates.length; k++) if (Math.abs(rates[k]) > Math.abs(rates[best])) best = k;
    const normal = zeros(this.size);
    row.columns.forEach((j, at) => (normal[j] = row.values[at]));
    return this.take(best, normal, rates);
  }

  /** Takes every direction in which the Hessian has curvature. */
  holdCurved(hessian: Hessian): readonly Pivot[] {
    const { free } = this;
    if (free.length < this.size) return this.factor(hessian);
    const known = FACTORED.get(hessian) ?? { pivots: this.factor(hessian), free: [...free] };
    FACTORED.set(hessian, known);
    free.splice(0, free.length, ...known.free);
    this.isShared = true;
    return known.pivots;
  }

  /** A Cholesky factorisation of the reduced Hessian, with pivoting, as conjugate directions. */
  private factor(hessian: Hessian): Pivot[] {
    const { free } = this;
    const pivots: Pivot[] = [];
    // Each direction's curvature, and the size of its terms.
    const [curvatures, sizes]: number[][] = [[], []];
    for (const direction of free) {
      curvatures.push(dot(direction, timesHessian(hessian, direction)));
      let root = 0;
      for (let j = 0; j < direction.length; j++)
        if (direction[j] !== 0) root += Math.abs(direction[j]) * Math.sqrt(hessian.diagonalSizes[j]);
      sizes.push(root * root);
    }
    if (!curvatures.every(Number.isFinite)) throw new NoDerivative('a level has no finite curvature at the solution');
    for (;;) {
      let [place, most] = [-1, flat as number];
      for (let k = 0; k < free.length; k++) {
        if (curvatures[k] <= most * sizes[k]) continue;
        place = k;
        most = curvatures[k] / sizes[k];
      }
      if (place < 0) return pivots;
      if (most < curved) throw new NoDerivative('a level is too ill-conditioned to tell a small curvature from none');
      const normal = timesHessian(hessian, free[place]);
      const [rates, size, pivot] = [zeros(free.length), sizes[place], dot(free[place], normal)];
      for (let k = 0; k < free.length; k++) {
        const rate = dot(free[k], normal);
        if (rate * rate <= flat * flat * size * sizes[k]) continue;
        rates[k] = rate;
        curvatures[k] -= (rate * rate) / pivot;
        sizes[k] += ((rate * rate) / (pivot * pivot)) * size;
      }
      pivots.push(this.take(place, normal, rates));
      for (const list of [curvatures, sizes]) removeAt(list, place);
    }
  }

  private take(place: number, normal: Float64Array, rates: Float64Array): Pivot {
    const { free, support } = this;
    for (let k = 0; this.isShared && k < free.length; k++) free[k] = copyOf(free[k]);
    this.isShared = false;
    const [direction, rate] = [free[place], rates[place]];
    let count = 0;
    for (let j = 0; j < direction.length; j++) if (direction[j] !== 0) support[count++] = j;
    for (let k = 0; k < free.length; k++) {
      if (k === place || rates[k] === 0) continue;
      const other = free[k];
      const factor = rates[k] / rate;
      for (let at = 0; at < count; at++) {
        const j = support[at];
        const rest = other[j] - factor * direction[j];
        // What cancels is exactly zero, so that rounding is never taken for a direction.
        other[j] = Math.abs(rest) > cancellation * Math.abs(other[j]) ? rest : 0;
      }
    }
    removeAt(free, place);
    return { normal, direction, rate };
  }
}

/** The last entry takes its place. */
function removeAt(list: unknown[], place: number): void {
  list[place] = list[list.length - 1];
  list.pop();
}
