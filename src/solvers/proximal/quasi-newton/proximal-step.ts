/**
 * One proximal step as a problem in the multipliers v: move them until the prox z(v) is (x, Kx). A cap's weight follows
 * v by the projection. Within one descent the cap stands as its tangent, which is one more row of K, so each round is
 * a Newton step on the weights.
 */
import type { Units } from '../../../certify/optimality.js';
import { dot, minus, norm, plus, times, zeroVectors } from '../../../linalg/vector.js';
import { Level } from '../../../model/level.js';
import { isUnused, type Pieces } from '../../../model/pieces.js';
import { squaredUnits, withUnweighted, withWeighted, type Cap } from '../../batched/caps.js';
import type { Iterate } from '../../batched/iterate.js';
import { Response, type Prox } from '../../batched/ramps.js';
import type { Routine } from '../../batched/routine.js';
import { AugmentedLagrangian } from '../shared/lagrangian.js';
import { SETTINGS } from '../shared/settings.js';
import type { Subproblem, Tangent } from './subproblem.js';

const { activeShare, dualRidge, caps: capSettings } = SETTINGS.quasiNewton;
/** Stands in for the step of an entry with no proximal term. */
const LONGEST_STEP = 1e100;

type Parts = 'x' | 'gradient' | 'preconditioner' | 'columnRamps' | 'rowRamps' | 'tangents';

export class ProximalStep implements Prox {
  /** With the weighted caps. */
  pieces: Pieces;
  readonly penalties: Float64Array;
  /** Whether no entry has a proximal term to speak of, so that the centre does not matter. */
  isExact = false;
  private readonly variables: Response;
  private readonly rows: Response;
  private readonly gradient: Float64Array;
  private readonly preconditioner: Float64Array;
  private readonly projection?: AugmentedLagrangian;
  /** The caps, each with a weight of 1. */
  private readonly capped: Pieces;
  /** Each entry's step size, as a multiple of σ. */
  private readonly shape: Float64Array;
  /** The multipliers v from which the last descent started. */
  private before?: Float64Array;
  /** What each cap's row was multiplied by, and the multiplier below which the row binds. */
  private readonly tangents: { scale: number; threshold: number }[] = [];

  constructor(
    /** The level, or its quadratic model at the centre. */
    public model: Pieces,
    readonly caps: readonly Cap[],
    /** It keeps them up to date. */
    readonly weights: Float64Array,
    private readonly iterate: Iterate,
    readonly centre: Float64Array,
    public stepSize: number,
    private readonly units: Units,
    /** Curved entries from this one on get no proximal term. Earlier ones get it where their curvature is weaker. */
    private readonly exactFrom: number,
  ) {
    const [columns, rows] = [iterate.x.length, iterate.y.length];
    this.pieces = model;
    this.shape = squaredUnits(caps, units, columns);
    this.capped = withUnweighted(model, caps);
    this.variables = new Response(0, columns, 1);
    this.rows = new Response(columns, rows, -1);
    [this.gradient, this.preconditioner, this.penalties] = zeroVectors(rows, rows, units.length);
    if (caps.length > 0) this.projection = new AugmentedLagrangian(new Level(model, []), caps, weights, units);
  }

  /** The subproblem at the iterate's multipliers. Its `x` is x(v). Undefined if the caps leave no point. */
  *subproblem(hasRidge: boolean): Routine<Pick<Subproblem, Parts> | undefined> {
    const { variables, rows, gradient, preconditioner, projection, iterate, model, caps, weights } = this;
    const { multipliers, residuals } = iterate;
    this.setPenalties(withWeighted(model, caps, weights));
    if (projection) {
      projection.own = model;
      this.penalties.forEach((penalty, k) => (projection.steps[k] = Math.min(LONGEST_STEP, 1 / penalty)));
      if (!this.project()) return undefined;
      this.before = multipliers.values.slice();
    }
    this.pieces = projection?.pieces ?? model;
    for (const side of [variables, rows]) side.update(this, multipliers.values, Math.min(activeShare, residuals.worst));
    yield { kind: 'apply', plain: [variables.values, gradient], squared: [variables.slopes, preconditioner] };
    this.addRows(hasRidge);
    const tangents: Tangent<Float64Array>[] = [];
    for (const i of caps.keys()) tangents.push(yield* this.addTangent(i, projection as AugmentedLagrangian));
    const ramps = { columnRamps: variables.ramps, rowRamps: rows.ramps };
    return { x: variables.values, gradient, preconditioner, tangents, ...ramps };
  }

  /** Turns what a descent has left on the caps' rows into their weights, and into multipliers of their own rows. */
  foldTangents(): void {
    const [{ x, y }, { weights }] = [this.iterate, this];
    this.projection?.capGradients.forEach((gradient, i) => {
      const row = this.rowOf(i);
      const { scale, threshold } = this.tangents[i];
      const [fall, isBinding] = [y[row] * scale, weights[i] !== 0 || y[row] < threshold];
      for (let r = 0; r < y.length; r++) y[r] += fall * gradient[x.length + r];
      y[row] = 0;
      if (isBinding) weights[i] = Math.max(this.caps[i].isEquation ? -Infinity : 0, weights[i] - fall);
    });
  }

  /**
   * A tangent holds only nearby, so the multipliers go back along the last descent while the true dual rises there. Its
   * slope takes no product. Gives whether the step is then solved, to a share of its own length.
   */
  settle(): boolean {
    const { projection, before, iterate, units, centre } = this;
    if (!projection || !before) return true;
    const [{ y, x }, { values: v }, { values: z }] = [iterate, iterate.multipliers, iterate.point];
    const [change, { point }] = [minus(v, before), projection.envelope];
    const [fall, first] = [dot(this.gradient, change.subarray(x.length)), point.slice()];
    const { most, overshoot } = capSettings.backtracking;
    for (let left = most, length = 1; left > 0; left--, length /= 2) {
      if (length < 1) v.set(plus(before, change, length));
      this.project();
      if (!(fall > 0) || dot(change, minus(point, first)) <= (1 + overshoot) * fall) break;
    }
    for (let i = 0; i < y.length; i++) y[i] = -v[x.length + i];
    const distanceTo = (other: Float64Array): number =>
      norm(z.map((value, k) => (this.penalties[k] > 0 ? (value - other[k]) / units[k] : 0)));
    return distanceTo(point) <= capSettings.settled * distanceTo(centre);
  }

  /** False if the caps leave no point. */
  private project(): boolean {
    const { projection, centre, caps, iterate } = this;
    return projection?.evaluate(centre, caps[0].level.blank.cost, iterate.multipliers.values) ?? true;
  }

  private rowOf(cap: number): number {
    return this.gradient.length - this.caps.length + cap;
  }

  private setPenalties({ curvature }: Pieces): void {
    const { penalties, shape, stepSize, exactFrom, capped } = this;
    const [{ curvature: own, min, max }, columns] = [this.model, this.iterate.x.length];
    let isExact = true;
    for (let k = 0; k < penalties.length; k++) {
      const isLeftOut = min[k] === max[k] || (k >= columns && isUnused(capped, k));
      const missing = isLeftOut || (own[k] > 0 && k >= exactFrom) ? 0 : 1 / (stepSize * shape[k]) - curvature[k];
      penalties[k] = Math.max(missing, own[k] > 0 ? 0 : capSettings.leastPenalty * curvature[k]);
      if (missing > 0) isExact = false;
    }
    this.isExact = isExact;
  }

  /** Turns Kx into the gradient, and the variables' share of the Hessian's diagonal into the preconditioner. */
  private addRows(hasRidge: boolean): void {
    const { pieces, capped, variables, rows, gradient, preconditioner } = this;
    const columns = variables.values.length;
    let spread = 0;
    let curved = 0;
    for (let i = 0; i < gradient.length; i++) {
      if (!(pieces.curvature[columns + i] > 0 && rows.slopes[i] > 0)) continue;
      spread += preconditioner[i] / rows.slopes[i];
      curved++;
    }
    // With few free variables or a strong ridge, most eigenvalues are the curved rows' own. Scaling rows apart
    // would scatter that cluster.
    const isRidged = this.caps.length > 0 && spread < capSettings.clustered * curved;
    const isClustered = variables.free > 0 && (variables.free < curved || isRidged);
    for (let i = 0, k = columns; i < gradient.length; i++, k++) {
      const own = rows.slopes[i];
      const diagonal =
        isClustered && own * pieces.curvature[k] > 0 ? own * (1 + spread / curved) : own + preconditioner[i];
      const isLeftOut = diagonal === 0 || isUnused(capped, k);
      gradient[i] = isLeftOut ? 0 : gradient[i] - rows.values[i];
      preconditioner[i] = isLeftOut ? 0 : 1 / diagonal;
      if (hasRidge && !isLeftOut && pieces.min[k] === pieces.max[k])
        rows.setRamp(0, i, dualRidge * diagonal, -Infinity, Infinity);
    }
  }

  /** The row is an inequality. It opens once its multiplier has taken as much off the cap's weight as is allowed. */
  private *addTangent(cap: number, projection: AugmentedLagrangian): Routine<Tangent<Float64Array>> {
    const { variables, rows, gradient, preconditioner, units } = this;
    const [columns, at, weight] = [variables.values.length, this.rowOf(cap), this.weights[cap]];
    const slopes = projection.capGradients[cap];
    const [row, place] = zeroVectors(columns, gradient.length);
    yield { kind: 'adjoint', plain: [slopes.subarray(columns), row] };
    for (let j = 0; j < columns; j++) row[j] += slopes[j];
    const scale = units[columns + at] / (norm(times(slopes, units)) || Infinity);
    for (let j = 0; j < columns; j++) row[j] *= scale;
    place[at] = 1;

    // The row is a sum of the cap's own rows. Only the cap's own curvature sees a move from those to it.
    const [own, ofRow] = [
      scale * scale * projection.atWeights.curvature[cap][cap],
      dot(times(row, row), variables.slopes),
    ];
    const [diagonal, excess] = [own + ofRow, scale * projection.atWeights.excess[cap]];
    const { isEquation } = this.caps[cap];
    const room = weight > 0 || isEquation ? 0 : Math.max(0, -excess);
    const mostFall = weight > 0 ? Math.min(weight, capSettings.mostFall * projection.weightScale(cap)) / scale : 0;
    this.tangents[cap] = { scale, threshold: isEquation ? Infinity : -room / diagonal };
    if (!(diagonal > 0)) return { row, place };
    gradient[at] = scale * dot(slopes.subarray(columns), gradient) + excess + room;
    preconditioner[at] = 1 / Math.max(own, capSettings.leastCurvature * ofRow);
    if (isEquation) rows.setRamp(0, at, dualRidge * diagonal, -Infinity, Infinity);
    else rows.setRamp(0, at, diagonal, -Infinity, room - diagonal * mostFall);
    return { row, place };
  }
}
