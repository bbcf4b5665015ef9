/** What a solve on a region proves, as steps of an answer. */
import type { Task } from '../../core/task.js';
import { isDiagonal } from '../../linalg/matrix.js';
import { indicesWhere, times } from '../../linalg/vector.js';
import {
  inTurn,
  onRows,
  ownedBy,
  postsolved,
  type Multipliers,
  type Postsolve,
  type Step,
} from '../../model/answer.js';
import { sumOf } from '../../model/built-in.js';
import { linear, type BuiltInObjective } from '../../model/objectives.js';
import type { Region } from '../../model/program.js';
import { padded } from '../../model/region.js';
import { withFixedImage, type FixedImage } from '../../reductions/fixed-image.js';
import { postsolveOf, type Domain } from '../../reductions/formulate.js';
import { forcingMultipliers } from '../../reductions/presolve.js';
import { minimise, type Minimum, type Stage } from './minimise.js';

/** A region, with the steps that have led to it. */
export interface Proved extends Pick<Domain, 'region' | 'postsolve'> {
  readonly steps: readonly Step[];
}

export function multipliersOf(minimum: Minimum, { postsolve }: Pick<Domain, 'postsolve'>): Multipliers {
  return postsolved(postsolveOf(minimum, postsolve), minimum.point.y);
}

export function stepOf(objective: BuiltInObjective, minimum: Minimum, domain: Pick<Domain, 'postsolve'>): Step {
  return { multipliers: multipliersOf(minimum, domain).weigh(objective, 1) };
}

/** For weights on the rows of the objective's Hessian. Undefined if it is diagonal, since the judge then fixes x itself. */
export function ofHessian(objective: BuiltInObjective, dimension: number): Postsolve | undefined {
  const { form } = sumOf(objective, dimension);
  return form && !isDiagonal(form.hessian) ? onRows(0, dimension, ownedBy(form.hessian)) : undefined;
}

function probeOn(region: Region, constant: readonly number[], { examiner, job }: Stage): Float64Array {
  return padded(examiner.probe(constant).subarray(0, job.problem.dimension), region.min.length);
}

/** Holds the image at x. `ofMatrix` is for the rows of the matrix whose image it is. */
export function* withImage(
  { region, postsolve, steps }: Proved,
  image: FixedImage,
  ofMatrix: Postsolve | undefined,
  x: Float64Array,
  stage: Stage,
): Task<Proved> {
  const narrowed = withFixedImage(region, image, x);
  if (!ofMatrix) return { region: narrowed, postsolve, steps };
  const { fixed, weightsOf, weightsFor } = image;
  const constant = fixed.filter((j) => j < stage.job.problem.dimension);
  const weights = weightsFor && constant.length > 0 && (yield* weightsFor(probeOn(region, constant, stage)));
  const ofRows: Postsolve = (y, into) => weightsOf && y.length > 0 && ofMatrix(weightsOf(y), into);
  return {
    region: narrowed,
    postsolve: inTurn(postsolve, onRows(region.matrix.rows, narrowed.matrix.rows, ofRows)),
    steps: weights ? [...steps, { constant, multipliers: postsolved(ofMatrix, weights) }] : steps,
  };
}

/** For the variables that single rows fix, as `tightened` shows. */
export function forcedSteps({ region, postsolve }: Proved, tightened: Region, stage: Stage): Step[] {
  const isForced = (j: number): boolean => region.min[j] < region.max[j] && tightened.min[j] === tightened.max[j];
  const constant = indicesWhere(stage.job.problem.dimension, isForced);
  if (constant.length === 0) return [];
  const cost = probeOn(region, constant, stage);
  const [multipliers, opposite] = [1, -1].map((side) =>
    postsolved(postsolve, forcingMultipliers(region, times(cost, side))),
  );
  return [{ constant, multipliers, opposite }];
}

/** For any variables that cannot move, by two linear programs. None if those fail. */
export function* constantSteps(
  domain: Pick<Domain, 'region' | 'postsolve'>,
  variables: readonly number[],
  stage: Stage,
): Task<Step[]> {
  const { region } = domain;
  const constant = variables.filter((j) => region.min[j] < region.max[j]);
  if (constant.length === 0) return [];
  const cost = probeOn(region, constant, stage).subarray(0, stage.job.problem.dimension);
  const sides: Multipliers[] = [];
  for (const side of [1, -1]) {
    const found = yield* minimise(linear(times(cost, side)), region, stage);
    if (found.status !== 'solved') return [];
    sides.push(multipliersOf(found, domain));
  }
  return [{ constant, multipliers: sides[0], opposite: sides[1] }];
}
