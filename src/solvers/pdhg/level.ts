/**
 * PDHG ahead of the proximal solver, for a level with more kinks than variables, as total variation has. There it has a
 * good point long before Newton or dual steps do. At a loose tolerance it may finish the level itself.
 */
import { scaledSize, smallSlope } from '../../certify/optimality.js';
import { filled, minus, norm, ratio, rootMeanSquare, times } from '../../linalg/vector.js';
import { raiseToLargest } from '../../model/atoms/groups.js';
import { isUnused, type Pieces } from '../../model/pieces.js';
import { squaredUnits, withTangents, withUnweighted, withWeighted, type Cap } from '../batched/caps.js';
import { Iterate } from '../batched/iterate.js';
import type { Goals, LevelProblem, Minimum, Start } from '../batched/problem.js';
import type { Routine } from '../batched/routine.js';
import type { RowBall, Terms } from './saddle.js';
import { normOf, type Scaling } from './scaling.js';
import { SETTINGS } from './settings.js';
import { Pdhg } from './solver.js';

/** Undefined unless the cap is a sum of squares on rows that the pieces ignore, but for fixed ones. */
function asBall({ level, most }: Cap, pieces: Pieces, columns: number): RowBall | undefined {
  if (level.isModelled || level.proximal.length > 0) return undefined;
  const { curvature, cost, weight } = level.piecesAt();
  const centre = new Float64Array(cost.length);
  for (let k = 0; k < cost.length; k++) {
    if (curvature[k] > 0 ? k < columns || weight[k] > 0 || !isUnused(pieces, k) : cost[k] || weight[k])
      return undefined;
    if (curvature[k] > 0) centre[k] = -cost[k] / curvature[k];
  }
  const radius = Math.sqrt(2 * (most - level.valueAt(centre)));
  return radius > 0 ? { curvature, centre, radius } : undefined;
}

/** 1 for the rows with a kink. */
function kinkedRows({ pieces: { weight }, atoms }: Omit<Terms, 'balls'>, columns: number): Uint8Array {
  const isKinked = new Uint8Array(weight.length);
  for (let k = columns; k < weight.length; k++) isKinked[k] = Number(weight[k] > 0);
  for (const { atom, first, end } of atoms) if (atom.groups) isKinked.fill(1, first, end);
  return isKinked;
}

/** Undefined where the steps do not suit the problem. */
export function termsForPdhg({ level, caps, smooth }: LevelProblem, columns: number): Terms | undefined {
  const { leastColumns, leastKinks } = SETTINGS.level;
  if (smooth || columns < leastColumns) return undefined;
  const exact = level.withoutModels();
  const [pieces, atoms] = [exact.piecesAt(), exact.proximal];
  if (kinkedRows({ pieces, atoms }, columns).reduce((count, flag) => count + flag, 0) < leastKinks * columns)
    return undefined;
  const balls = caps.flatMap((cap) => asBall(cap, pieces, columns) ?? []);
  return balls.length === caps.length ? { pieces, balls, atoms } : undefined;
}

/** The kinked rows get the same norm as the others. Rows of one length would let a blur's far exceed that of differences. */
function* scalingFor(terms: Terms, caps: readonly Cap[], { units }: Goals, columns: number): Routine<Scaling> {
  const { steps, margin } = SETTINGS.norm;
  const [shape, isKinked] = [squaredUnits(caps, units, columns), kinkedRows(terms, columns)];
  for (const { atom, first } of terms.atoms) if (atom.groups) raiseToLargest(shape.subarray(first), atom.groups);
  for (const side of [0, 1]) {
    const block = shape.map((square, k) => (k < columns || isKinked[k] === side ? square : Infinity));
    const factor = (yield* normOf(block, columns, steps.block)) ** 2 || 1;
    for (let k = columns; k < shape.length; k++) if (isKinked[k] === side) shape[k] *= factor;
  }
  return { shape, norm: margin * ((yield* normOf(shape, columns, steps.level)) || 1) };
}

/** The size of the kinks' slopes, over that of the detail in x. */
function firstWeight(terms: Terms, used: Pieces, shape: Float64Array, { x }: Start): number {
  const { curvature, cost, weight, min, max } = used;
  const roots = shape.map(Math.sqrt);
  const targets = min.map((low, k) => (curvature[k] > 0 ? -cost[k] / curvature[k] : low === max[k] ? low : 0));
  const size = Math.max(scaledSize(x, roots, 0, x.length), scaledSize(targets, roots, 0, targets.length));
  const slopes = weight.slice();
  for (const { atom, first, end } of terms.atoms)
    slopes.fill(atom.value(filled(end - first, 1)) / (end - first), first, end);
  return rootMeanSquare(times(slopes, roots)) / (SETTINGS.level.detail * (size || 1)) || 1;
}

/** If it is not solved, it is a start for the proximal solver. */
export function* minimiseByPdhg(problem: LevelProblem, terms: Terms, start: Start, goals: Goals): Routine<Minimum> {
  const [{ caps }, { pieces, balls, atoms }, { enough = goals, units }] = [problem, terms, goals];
  const iterate = new Iterate(pieces, caps, start, units);
  const { x, y, weights, point, multipliers } = iterate;
  const scaling = yield* scalingFor(terms, caps, goals, x.length);
  const weight = firstWeight(terms, withUnweighted(pieces, caps), scaling.shape, start);
  const [z, v, small] = [point.values, multipliers.values, smallSlope(pieces, units)];
  const pdhg = new Pdhg(terms, { x, y, z, v }, { scaling, weight, relaxedSteps: SETTINGS.relaxed.steps });
  const { saddle, progress } = pdhg;
  // The error is taken to be the move since a check that lies about a half to three quarters of the steps back.
  const earlier = [0, 0].map((steps) => ({ steps, x: x.slice() }));
  for (; ; yield* pdhg.advance()) {
    balls.forEach(({ curvature, radius }, i) => {
      let squares = 0;
      for (let r = 0, k = x.length; r < y.length; r++, k++) if (curvature[k] > 0) squares += y[r] ** 2 / curvature[k];
      weights[i] = Math.sqrt(squares) / radius;
    });
    yield* iterate.measure(() => {
      for (let r = 0; r < y.length; r++) v[x.length + r] = -y[r];
      saddle.evaluateAtoms(z, v);
      const local = withTangents(withWeighted(pieces, caps, weights), atoms, saddle.envelopes);
      return { pieces: local, small };
    });
    yield* goals.observe?.(iterate) ?? [];
    if (pdhg.steps >= 2 * earlier[1].steps) earlier.splice(0, 2, earlier[1], { steps: pdhg.steps, x: x.slice() });
    const error = pdhg.steps > 0 ? ratio(norm(minus(x, earlier[0].x)), norm(x)) : Infinity;
    const { residuals, capResidual } = iterate;
    const residual = Math.max(residuals.primal, residuals.dual, capResidual);
    progress.record(residual, pdhg.steps);
    const worst = Math.max(residuals.worst, capResidual);
    const isMet = worst <= enough.residual / 2 && error <= enough.error;
    const isSolved = isMet && goals.isLast === true;
    const { handOver, patience } = SETTINGS.level;
    if (isSolved || !(worst > handOver && residual < Infinity) || progress.isStalled(patience))
      return { ...iterate.measured, isSolved, error };
  }
}
