/** Bundle steps that stay on the solution set, where each subproblem is a quadratic program. */
import type { Task } from '../../../core/task.js';
import { MatrixBuilder } from '../../../linalg/matrix.js';
import { concatenate, dot, filled, minus, norm, ratio } from '../../../linalg/vector.js';
import type { Point } from '../../../model/program.js';
import { withRows, withVariables } from '../../../model/region.js';
import { Bundle, cutAt } from '../../../solvers/convex/bundle.js';
import { CONVEX } from '../../../solvers/convex/settings.js';
import type { Cut } from '../../../solvers/convex/simplex-qp.js';
import { proximalPoint } from './projection.js';
import { xScaleFrom, type OnSet, type Restriction } from './restriction.js';

/** How many cuts are kept beyond one for each variable. */
const SPARE_CUTS = 20;

/** Minimises stepSize × the highest cut + ½‖x − centre‖². The last variable is that height, over the slope. */
function modelMinimum(on: Restriction, cuts: Cut[], centre: OnSet, stepSize: number): Task<Point | undefined> {
  const { solutions, job } = on;
  const size = centre.point.length;
  const slope = Math.max(...cuts.map(({ gradient }) => norm(gradient)));
  const rows = new MatrixBuilder();
  cuts.forEach(({ gradient }, i) => {
    gradient.forEach((entry, j) => rows.add(i, j, -entry / slope));
    rows.add(i, size, 1);
  });
  const offsets = Float64Array.from(cuts, ({ gradient, error }) => -(error + dot(gradient, centre.x)) / slope);
  const wider = withVariables(solutions.region, 1);
  const region = withRows(wider, rows.build(cuts.length, size + 1), offsets, filled(cuts.length, Infinity));
  const cost = concatenate([filled(size, 0), [stepSize * slope]]);
  return proximalPoint({ ...region, cost }, centre.x, solutions.caps, job);
}

export function* cuttingPlanes(restriction: Restriction, start: OnSet): Task {
  const bundle = new Bundle([start], start.x.length + SPARE_CUTS);
  let [here, stepSize] = [start, xScaleFrom(start, start) / (10 * norm(start.gradient))];
  const patience = 100 + 10 * start.x.length;
  for (let [idle, least] = [0, Infinity]; idle < patience; idle++) {
    if (norm(here.gradient) === 0) return void (yield* restriction.record(here, 0));
    yield 1;
    const cuts = bundle.elements.map((element) => cutAt(here, element));
    const lowest = yield* modelMinimum(restriction, cuts, here, stepSize);
    if (!lowest) return;
    const step = minus(lowest.x.subarray(0, here.x.length), here.x);
    const predicted = Math.min(...cuts.map(({ gradient, error }) => error - dot(gradient, step)));
    // Within xScale of the centre, no point of the set is lower by more than this.
    const xScale = xScaleFrom(start, here);
    const gap = Math.max(0, predicted) + (xScale * norm(step)) / stepSize;
    const residual = ratio(gap, xScale * norm(here.gradient));
    if (yield* restriction.record(here, residual)) return;
    if (residual < least / 2) [idle, least] = [0, residual];

    bundle.weights = lowest.y.subarray(restriction.solutions.region.matrix.rows).map((y) => Math.max(0, y));
    const trial = yield* restriction.evaluate(lowest.x.subarray(0, start.point.length));
    if (!trial) {
      stepSize /= 4;
      continue;
    }
    bundle.add(trial, here);
    const share = (here.value - trial.value) / predicted;
    if (share >= 0.5) stepSize *= 2;
    else if (share < -3 && cutAt(here, trial).error > 10 * predicted) stepSize /= 1.5;
    if (share >= CONVEX.bundle.serious && predicted > 0) here = trial;
  }
}
