/**
 * The set and the lower level's solutions around a point, for the check of faint directions. All solutions have one
 * gradient, so its differences are normal to them. Those rows may leave too much, and a test of each point cuts that off.
 */
import { REFINEMENT, ROUNDING } from '../../core/tolerances.js';
import { MatrixBuilder, toSparse } from '../../linalg/matrix.js';
import { absolute, dot, filled, maxAbs, minus, norm, plus, sum, unitScale } from '../../linalg/vector.js';
import type { Region } from '../../model/program.js';
import { withRowAtMost, withRows } from '../../model/region.js';
import { radiusOf, rowsOf } from '../../model/sets.js';
import { hasKinks, type Level } from '../../model/traits.js';
import { undefinedPart, type Instance } from '../../solvers/oracle/instance.js';
import { project, sample, type Pause, type Routine, type Tangent } from '../../solvers/oracle/routine.js';
import {
  ballConstraint,
  isActive,
  type Constrained,
  type Cut,
  type Gradients,
} from '../../solvers/reduced-gradient/constrained.js';

export interface Described extends Constrained<Pause> {
  /** Set where the point may lie on a curved boundary that only the test knows. */
  readonly hasHiddenCurvature: boolean;
}

type Evaluated = Gradients & Tangent;

function* evaluate(instance: Instance, level: Level, x: Float64Array): Routine<Evaluated | undefined> {
  const at = yield* sample(x);
  if (undefinedPart(at)) return undefined;
  const radius = radiusOf(instance.problem, instance.index, 2);
  return {
    ...instance.whole(level, at),
    constraints: [...at.constraints, ...(radius < Infinity ? [ballConstraint(x, radius)] : [])],
  };
}

/** One level on the whole set. */
export function onSet(instance: Instance, level: Level, x: Float64Array): Described {
  const { problem, index } = instance;
  const rows = rowsOf(problem, index);
  const region = { ...rows, matrix: toSparse(rows.matrix) };
  const gradientsAt: Described['gradientsAt'] = (point) => evaluate(instance, level, point);
  const radius = radiusOf(problem, index, 1);
  if (problem.set?.kind !== 'projection' && radius === Infinity)
    return { region, gradientsAt, hasHiddenCurvature: false };
  function* cutAt(point: Float64Array): Routine<Cut | undefined> {
    const normal = minus(point, yield* project(point));
    return norm(normal) > ROUNDING.solve * norm(point) ? { normal, excess: dot(normal, normal) } : undefined;
  }
  if (!(sum(absolute(x)) >= (1 - REFINEMENT.activeConstraint) * radius))
    return { region, gradientsAt, cutAt, hasHiddenCurvature: radius === Infinity };
  // On an ℓ1 sphere, the point keeps to its face.
  const signs = x.map(Math.sign);
  const [min, max] = [
    region.min.map((bound, j) => (signs[j] < 0 ? bound : Math.max(bound, 0))),
    region.max.map((bound, j) => (signs[j] > 0 ? bound : Math.min(bound, 0))),
  ];
  return { region: withRowAtMost({ ...region, min, max }, signs, radius), gradientsAt, hasHiddenCurvature: false };
}

interface Differences {
  readonly region: Region;
  /** The size of the terms that each entry of the lower level's gradient sums. */
  readonly terms: Float64Array;
  readonly isOneSided: boolean;
}

/** Holds the gradient of the lower level fixed, and that of each constraint which it presses against. */
function* withFixedGradients(instance: Instance, from: Region, x: Float64Array, here: Evaluated): Routine<Differences> {
  const isPressed = here.constraints.map(
    (held) =>
      isActive(held, x) &&
      dot(held.gradient, here.gradient) < -REFINEMENT.activeConstraint * norm(held.gradient) * norm(here.gradient),
  );
  const gradientsOf = ({ gradient, constraints }: Evaluated, hasConstraints: boolean): Float64Array[] => [
    gradient,
    ...constraints.filter((_, i) => hasConstraints && isPressed[i]).map((held) => held.gradient),
  ];
  const least = REFINEMENT.faint * (maxAbs(x) || 1);
  const [builders, counts] = [
    [new MatrixBuilder(), new MatrixBuilder()],
    [0, 0],
  ];
  const own = gradientsOf(here, true);
  let [terms, isOneSided] = [absolute(here.gradient), false];
  for (let j = 0; j < x.length; j++) {
    if (from.min[j] === from.max[j]) continue;
    const size = Math.abs(x[j]) + least;
    const step = REFINEMENT.differenceStep / unitScale(size);
    const sides = [
      yield* evaluate(instance, 'lower', x.with(j, x[j] + step)),
      yield* evaluate(instance, 'lower', x.with(j, x[j] - step)),
    ];
    const [ahead, behind] = sides.map((side) => gradientsOf(side ?? here, true));
    own.forEach((gradient, part) => {
      const change = minus(ahead[part], behind[part]).map((value, k) =>
        Math.abs(value) > ROUNDING.sum * Math.abs(gradient[k]) ? value : 0,
      );
      const largest = maxAbs(change);
      if (largest === 0) return;
      if (part === 0) terms = plus(terms, absolute(change), size / step);
      // Where one side is flat, the point lies at the edge of the solutions, and may move inwards.
      const isEdge =
        part === 0 &&
        sides.every(Boolean) &&
        !hasKinks(instance.problem, 'lower') &&
        [ahead, behind].some((side) => maxAbs(minus(side[0], gradient)) <= ROUNDING.solve * largest);
      if (isEdge) return void (isOneSided = true);
      const which = Math.sign(part);
      change.forEach((value, k) => value && builders[which].add(counts[which], k, value / largest));
      counts[which]++;
    });
  }
  const isPressing = norm(here.gradient) > REFINEMENT.activeConstraint * norm(terms);
  let region = from;
  for (const which of isPressing ? [0, 1] : [0])
    region = withRows(region, builders[which].build(counts[which], x.length), filled(counts[which], 0));
  if (isPressing && !hasKinks(instance.problem, 'lower'))
    region = withRowAtMost(region, here.gradient, dot(here.gradient, x));
  return { region, terms, isOneSided };
}

/** The upper level on the solutions around x. Equations hold at x, whatever their bounds say. */
export function* onSolutions(instance: Instance, x: Float64Array): Routine<Described | undefined> {
  const set = onSet(instance, 'upper', x);
  const here = yield* evaluate(instance, 'lower', x);
  if (!here) return undefined;
  const { region, terms, isOneSided } = yield* withFixedGradients(instance, set.region, x, here);
  const isKinked = hasKinks(instance.problem, 'lower');
  return {
    ...set,
    region,
    rowError: REFINEMENT.differencedRows,
    hasHiddenCurvature: set.hasHiddenCurvature || isOneSided,
    *cutAt(point) {
      const outside = set.cutAt && (yield* set.cutAt(point));
      const there = outside ? undefined : yield* evaluate(instance, 'lower', point);
      if (!there) return outside;
      const rise = there.value - here.value;
      const size =
        Math.abs(here.value) +
        dot(plus(absolute(here.gradient), absolute(there.gradient)), plus(absolute(x), absolute(point)));
      const growth = Math.max(1, norm(point) / (norm(x) || Infinity));
      const isSolution = isKinked
        ? rise <= REFINEMENT.cancelled * size
        : there.gradient.every(
            (slope, k) => Math.abs(slope - here.gradient[k]) <= REFINEMENT.cancelled * growth * terms[k],
          );
      return isSolution
        ? undefined
        : { normal: isKinked ? there.gradient : minus(there.gradient, here.gradient), excess: isKinked ? rise : 0 };
    },
  };
}
