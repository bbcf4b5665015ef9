/**
 * All minimisers of a level, from multipliers that are feasible for its dual. Those describe a set of points, and if
 * that set has a point at all, it is the solution set.
 */
import { residualsOf, smallSlope, type Sized } from '../../certify/optimality.js';
import { tieFor, TOLERANCES } from '../../core/tolerances.js';
import { absolute, dot, maxAbs, ratio } from '../../linalg/vector.js';
import type { Step } from '../../model/answer.js';
import { linear } from '../../model/atoms/linear.js';
import { Level, type Placed } from '../../model/level.js';
import { withParts, type Bounds, type Pieces } from '../../model/pieces.js';
import { solutionSet } from '../../reductions/solution-set.js';
import { uncertaintyOf } from '../../solvers/batched/iterate.js';
import type { Minimum } from '../../solvers/batched/problem.js';
import type { Routine } from '../../solvers/batched/routine.js';
import { goalsFor, type Context } from './context.js';
import { withDeterminedFixed } from './determined.js';
import { facesOf, piecesOnFaces, withoutBoundsOn } from './faces.js';
import { cancellation, hasDoubtfulMisfit, isPlainFit } from './fits.js';
import type { Condition, NamedCap, Remaining } from './remaining.js';

/** A level's multipliers. A guess at them has no minimum. */
export interface Dual {
  /** With the weighted caps, and with tangents for the atoms that are known by their prox. */
  readonly pieces: Pieces;
  readonly multipliers: Sized;
  readonly isZero?: boolean;
  readonly minimum?: Minimum;
}

/** An active cap is affine on the solutions, and they all meet it. Nothing is left of it where they hold it constant. */
function asEquation(cap: NamedCap, weight: number, { pieces, point }: Minimum, { min, max }: Bounds): NamedCap[] {
  const level = cap.level.withoutModels();
  const own = level.piecesAt();
  const slopes = own.cost.map((cost, k) => cost + own.weight[k] * (max[k] <= own.kink[k] ? -1 : 1));
  for (const { first, end } of level.proximal) for (let k = first; k < end; k++) slopes[k] = pieces.cost[k] / weight;
  for (let k = 0; k < slopes.length; k++) if (min[k] === max[k]) slopes[k] = 0;
  if (maxAbs(slopes) === 0) return [];
  const atom = linear(slopes, point.values.slice(), cap.most);
  return [{ ...cap, level: new Level(level.blank, [{ atom, first: 0, end: slopes.length }]), isEquation: true }];
}

/** Without the tangents of these atoms, which hold nothing in place. */
function released(pieces: Pieces, atoms: readonly Placed[]): Pieces {
  if (atoms.length === 0) return pieces;
  const cost = pieces.cost.slice();
  for (const { first, end } of atoms) cost.fill(0, first, end);
  return withParts(pieces, { cost, ...withoutBoundsOn(atoms, { min: pieces.min.slice(), max: pieces.max.slice() }) });
}

function conditionOf(context: Context, rank: number, dual: Dual, faces: readonly Placed[]): Condition {
  const [{ levels, model, valueAt }, { pieces, multipliers, minimum }] = [context, dual];
  return {
    residualsAt: (point, from) =>
      residualsOf(piecesOnFaces(pieces, faces, point.values), point, multipliers, model.columns, from),
    hiddenAt(point) {
      const cancelled = cancellation(levels[rank].piecesAt(), point, model.columns);
      if (!minimum || faces.length === 0) return cancelled;
      // A face may be a little too wide, and then the level rises along it.
      const least = valueAt(rank, minimum.point.values);
      const size = Math.abs(least) + TOLERANCES.cancelledTerms * dot(absolute(pieces.cost), point.sizes);
      return Math.max(cancelled, ratio(Math.max(0, valueAt(rank, point.values) - least), size));
    },
  };
}

function* boundsFrom({ units, tol, model }: Context, dual: Dual): Routine<Bounds | undefined> {
  const { pieces, multipliers, isZero, minimum } = dual;
  const { columns } = model;
  const ties = {
    share: tieFor(tol),
    noise: TOLERANCES.multiplierNoise * Math.max(1, (minimum?.residuals.worst ?? 0) / TOLERANCES.polishGoal),
    uncertainty: isZero
      ? new Float64Array(units.length)
      : yield* uncertaintyOf(multipliers, pieces, columns, TOLERANCES.tie),
    units,
    small: smallSlope(pieces, units),
    columns,
  };
  return solutionSet(pieces, multipliers, ties, minimum?.point);
}

/** The steps show which variables the set's equations determine. Undefined where the multipliers leave it in doubt. */
export function* solutionsOf(
  context: Context,
  rank: number,
  within: Remaining,
  given: Dual,
): Routine<{ set: Remaining; steps: Step[] } | undefined> {
  const [{ levels, model, units, probe }, { minimum }] = [context, given];
  const weightOf = (cap: NamedCap): number => minimum?.weights[within.caps.indexOf(cap)] ?? 0;
  const [active, others] = [true, false].map((side) =>
    within.caps.filter((cap) => (weightOf(cap) > 0 && !cap.isEquation) === side),
  );
  // Newton steps hold every curve as its tangent. Quasi-Newton steps have a logistic loss among their pieces.
  const hasTangents = minimum?.isFlat !== undefined;
  const atomsOf = (level: Level): readonly Placed[] => (hasTangents ? level.withoutModels().proximal : []);
  const dual = {
    ...given,
    pieces: released(
      given.pieces,
      others.flatMap((cap) => atomsOf(cap.level)),
    ),
  };
  const withCondition = (faces: readonly Placed[]): Condition[] => [
    ...within.conditions,
    conditionOf(context, rank, dual, faces),
  ];
  if (minimum && active.some(({ name }) => name === 'ball')) {
    const [first, error] = [minimum.point, Math.max(within.error, minimum.error)];
    const bounds = { min: first.values, max: first.values };
    return {
      set: { bounds, faces: [], caps: others, conditions: withCondition([]), first, error, isUnique: true },
      steps: [],
    };
  }

  const box = yield* boundsFrom(context, dual);
  if (!box) return undefined;
  if (!minimum) return { set: { ...within, bounds: box, conditions: withCondition([]), isPresumed: true }, steps: [] };
  const weighted = active.reduce((sum, cap) => sum.plusTimes(cap.level, weightOf(cap)), levels[rank]);
  const faces = [...within.faces, ...facesOf(atomsOf(weighted), minimum, box)];
  const goals = { ...goalsFor(context, 'equations'), isTentative: true };
  const {
    bounds,
    condition = 1,
    proof,
  } = yield* withDeterminedFixed(withoutBoundsOn(faces, box), minimum.x, probe, goals);
  const isUnique = bounds.min.every((bound, k) => k >= model.columns || bound === bounds.max[k]);
  const { pieces, point, residuals } = minimum;
  if (!isUnique && active.length === 0 && isPlainFit(levels[rank], units) && hasDoubtfulMisfit(pieces, point.values))
    return undefined;
  // A fit's gradient sees an error through the square of its matrix.
  const magnification = condition ** (maxAbs(pieces.curvature) > 0 ? 2 : 1) * Math.sqrt(model.columns);
  const error = Math.max(within.error, minimum.error, magnification * (residuals.worst + Number.EPSILON));
  const caps = [...others, ...active.flatMap((cap) => asEquation(cap, weightOf(cap), minimum, bounds))];
  return {
    set: { bounds, faces, caps, conditions: withCondition(faces), first: point, error, isUnique },
    steps: proof ? [{ constant: proof.constant, multipliers: model.multipliersOf(proof.y) }] : [],
  };
}
