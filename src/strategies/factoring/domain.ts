/**
 * The solutions that lie where the next level is defined, as entropy is on x ≥ 0 alone. Its slope is infinite at that
 * edge, so an entry that cannot leave the edge has no multiplier, and is fixed there.
 */
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { clamp, filled, indicesWhere, maxAbs, scatter } from '../../linalg/vector.js';
import { sumOf } from '../../model/built-in.js';
import { piecesOf } from '../../model/level.js';
import { l1Norm, squaredNorm, type BuiltInObjective } from '../../model/objectives.js';
import { clipped, type Region } from '../../model/program.js';
import { holding, withFixed } from '../../model/region.js';
import type { Failure } from '../../solvers/failure.js';
import { minimise, type Stage } from './minimise.js';

/** A region, and a point of it. */
interface Part {
  readonly region: Region;
  readonly first: Float64Array;
  /** The variables that cannot leave the edge, and the region before they were fixed. */
  readonly stuck?: { readonly variables: readonly number[]; readonly region: Region };
}

const OUTSIDE =
  'None of the solutions lies where the upper level is defined. Entropy needs x ≥ 0, and x = 0 where its point is 0: ' +
  'bound the lower level in the same way.';
/** An interior-point solve frees nearly every entry that can be freed. */
const MOST_ROUNDS = 4;

function* withStuckFixed({ region, first }: Part, edges: Float64Array, stage: Stage): Task<Part> {
  const reach = TOLERANCES.distinctPoints * maxAbs(first.subarray(0, edges.length));
  let suspects = indicesWhere(edges.length, (j) => region.min[j] < region.max[j] && first[j] - edges[j] <= reach);
  // The first point may lie far out, but the answer is no smaller than the least one.
  const least = suspects.length > 0 ? yield* minimise(squaredNorm(), region, stage) : undefined;
  if (least?.status !== 'solved') return { region, first };
  const size = maxAbs(least.point.x.subarray(0, edges.length));
  const isAtEdge = (x: Float64Array, j: number): boolean => x[j] - edges[j] <= TOLERANCES.polishGoal * size;
  for (let round = 0; round < MOST_ROUNDS && suspects.length > 0; round++) {
    // Each suspect is drawn a short way inside, so that none gains at the others' expense.
    const weights = [scatter(filled(edges.length, 0), suspects, filled(suspects.length, 1))];
    const near = [edges.map((edge, j) => (weights[0][j] ? edge + (size || 1) / edges.length : 0))];
    const drawn = yield* minimise({ ...l1Norm(), near, weights }, region, stage);
    if (drawn.status !== 'solved') break;
    const stuck = suspects.filter((j) => [drawn, least].every(({ point }) => isAtEdge(point.x, j)));
    if (stuck.length === suspects.length) {
      const x = least.point.x.slice(0, first.length);
      for (const j of stuck) x[j] = region.min[j];
      return { region: holding(withFixed(region, stuck, x), x), first: x, stuck: { variables: stuck, region } };
    }
    suspects = stuck;
  }
  return { region, first };
}

export function* withinDomain(objective: BuiltInObjective, given: Part, stage: Stage): Task<Part | Failure> {
  const { dimension } = stage.job.problem;
  const onVariables = sumOf(objective, dimension).terms.filter(({ matrix }) => !matrix);
  const { min, max } = piecesOf(
    onVariables.flatMap(({ atom }) => atom(stage.instance) ?? []),
    dimension,
  );
  const region = {
    ...given.region,
    min: given.region.min.map((bound, j) => Math.max(bound, min[j] ?? bound)),
    max: given.region.max.map((bound, j) => Math.min(bound, max[j] ?? bound)),
  };
  const x = given.first.subarray(0, dimension);
  const rounding = TOLERANCES.rounding * maxAbs(x);
  const failure = { status: 'stalled', x: given.first, cause: 'domain', message: OUTSIDE } as const;
  if (region.min.some((bound, j) => bound > region.max[j] + rounding)) return failure;
  // A variable that was fixed a rounding error outside is now fixed on the edge.
  for (const j of indicesWhere(dimension, (k) => region.min[k] > region.max[k]))
    region.min[j] = region.max[j] = clamp(x[j], min[j], max[j]);
  if (x.every((value, j) => value >= min[j] - rounding && value <= max[j] + rounding))
    return yield* withStuckFixed({ region, first: clipped(region, given.first) }, min, stage);
  const nearest = yield* minimise(squaredNorm({ near: x }), region, stage);
  if (nearest.status === 'solved') return yield* withStuckFixed({ region, first: nearest.point.x }, min, stage);
  return nearest.status === 'infeasible' ? failure : { status: 'stalled', x: given.first };
}
