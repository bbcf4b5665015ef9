/** A built-in level on what remains, where any caps are built in too: the solvers that are tried, in their order. */
import { worstOf } from '../../certify/program-residuals.js';
import { given, OnDemand, type Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import type { Step } from '../../model/answer.js';
import { excessAt, type Capped } from '../../model/cap.js';
import { squaredNorm, type BuiltInObjective, type Objective } from '../../model/objectives.js';
import { holding } from '../../model/region.js';
import { isProgram } from '../../model/structure.js';
import type { Failure } from '../../solvers/failure.js';
import { minimise, type Stage } from './minimise.js';
import { conditionOf, stepsSince, within, type Found, type Remaining, type Selected } from './remaining.js';
import { solutionSet } from './solution-set.js';
import { stepOf } from './steps.js';

export const CURVED = new OnDemand(() => import('./curved.js'));
export const PROXIMAL_UPPER = new OnDemand(() => import('./proximal-upper.js'));

/** Undefined where it does not apply. */
type Attempt = (objective: BuiltInObjective, before: Remaining, stage: Stage) => Task<Selected | undefined>;

const quietly = (stage: Stage): Stage => ({ ...stage, observe: undefined, warm: undefined });

/** Values fixed at an earlier solution's rounding can contradict a row. The true rows are checked again at the end. */
function* despiteRounding<Outcome extends { status: string }>(
  before: Remaining,
  solve: (on: Remaining) => Task<Outcome | Failure>,
): Task<Outcome | Failure> {
  const found = yield* solve(before);
  if (found.status === 'solved' || found.status === 'unbounded' || !before.conditions.some(({ steps }) => steps))
    return found;
  return yield* solve({ ...before, region: holding(before.region, before.first) });
}

/** All minimisers of a piecewise quadratic level on the region. */
export function* programSolutions(
  objective: BuiltInObjective,
  before: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const set = yield* despiteRounding(before, (on) => solutionSet(objective, on, stage));
  return set.status === 'solved' ? within(before, set, [conditionOf(set)]) : set;
}

/** What a level's solutions added to the conditions, as the ending of a solve at their first point. */
export function foundIn(all: Remaining, before: Remaining): Found {
  const { first, conditions, minimum } = all;
  const own = conditions
    .slice(before.conditions.length)
    .map(({ residualsAt }) => (residualsAt ? worstOf(residualsAt(first)) : 0));
  return {
    status: 'solved',
    point: { x: first, y: new Float64Array(0) },
    residuals: { feasibility: 0, stationarity: Math.max(...own) },
    steps: stepsSince(all, before),
    minimum,
    solutions: () => given(all),
  };
}

const asProgram: Attempt = function* (objective, before, stage) {
  const wouldPass: Stage['wouldPass'] = ({ x }) => before.residualsAt(x).feasibility <= stage.job.settings.tol;
  const own = { ...stage, isLikelySolvable: objective.kind === 'norm', wouldPass };
  const minimum = yield* despiteRounding(before, ({ region }) => minimise(objective, region, own));
  if (minimum.status !== 'solved') return minimum;
  const { point, residuals } = minimum;
  return { status: 'solved', point, residuals, minimum, steps: [stepOf(objective, minimum, before)] };
};

/** Caps that hold nothing back leave a level its own solvers, which tell more ties and ranks. */
const withoutCaps: Attempt = function* (objective, before, stage) {
  const { dimension } = stage.job.problem;
  if (!isProgram(objective, dimension)) return undefined;
  const all = yield* programSolutions(objective, before, quietly(stage));
  if (all.status !== 'solved') return undefined;
  const x = all.first.subarray(0, dimension);
  if (all.caps.every((cap) => excessAt(cap as Capped<BuiltInObjective>, x, stage.instance) <= 0))
    return foundIn(all, before);
  const nearest = yield* firstSolved(
    [asConesWithInterior, onFacesOfCaps],
    squaredNorm({ near: x }),
    all,
    quietly(stage),
  );
  if (nearest.status !== 'solved') return undefined;
  return foundIn({ ...all, first: nearest.point.x.slice(0, all.first.length) }, before);
};

function* asCones(objective: BuiltInObjective, before: Remaining, stage: Stage, mostLeverage?: number): Task<Selected> {
  const found = yield* (yield* CURVED.load()).minimiseCurved(objective, before, stage, mostLeverage);
  if (found.status !== 'solved' || found.weights?.size || !isProgram(objective, stage.job.problem.dimension))
    return found;
  const { solutions } = found;
  return {
    ...found,
    *solutions() {
      const exact = yield* withoutCaps(objective, before, stage);
      return yield* ((exact?.status === 'solved' && exact.solutions) || solutions)();
    },
  };
}

/** Multipliers beyond this suggest that the constraints leave no interior, where no finite ones exist. */
const MODERATE_LEVERAGE = 3e3;

const asConesWithInterior: Attempt = (objective, before, stage) => asCones(objective, before, stage, MODERATE_LEVERAGE);

/** A cap's own objective stands in for a ball, whose multiplier has another name. */
function onOwner({ objective, owner }: Capped, steps: readonly Step[]): void {
  for (const { weights } of steps.map(({ multipliers }) => multipliers)) {
    const weight = weights.get(objective);
    if (weight !== undefined && weights.delete(objective)) weights.set(owner, weight);
  }
}

/** Facial reduction: a cap that is met only where it is least has no multiplier, and leaves just those points. */
const onFacesOfCaps: Attempt = function* (objective, before, stage) {
  const { dimension } = stage.job.problem;
  let reduced: Remaining = { ...before, caps: [] };
  for (const cap of before.caps as Capped<BuiltInObjective>[]) {
    const least = yield* firstSolved(
      attemptsFor(cap.objective, reduced, dimension).slice(0, 2),
      cap.objective,
      reduced,
      quietly(stage),
    );
    const excess = least.status === 'solved' ? excessAt(cap, least.point.x.subarray(0, dimension), stage.instance) : -1;
    if (excess > stage.job.settings.tol) return undefined;
    if (least.status !== 'solved' || excess < -TOLERANCES.polishGoal) {
      reduced = { ...reduced, caps: [...reduced.caps, cap] };
      continue;
    }
    const face = yield* solutionsOf(cap.objective, least, reduced, quietly(stage));
    if (face.status !== 'solved') return undefined;
    onOwner(cap, stepsSince(face, reduced));
    reduced = face;
  }
  if (reduced.conditions.length === before.conditions.length) return undefined;
  const found = yield* minimiseBuiltIn(objective, reduced, stage);
  if (found.status !== 'solved') return undefined;
  const solutions: Found['solutions'] = () => solutionsOf(objective, found, reduced, stage);
  return { ...found, solutions, minimum: undefined, steps: [...stepsSince(reduced, before), ...(found.steps ?? [])] };
};

/** For a level that is too large to factor, or too flat for Newton steps. It needs a point to start from. */
const byProximalSteps: Attempt = function* (objective, before, stage) {
  if (before.conditions.length === 0 || isProgram(objective, stage.job.problem.dimension)) return undefined;
  return yield* (yield* PROXIMAL_UPPER.load()).minimiseProximal(objective, before, stage);
};

function attemptsFor(objective: BuiltInObjective, { caps }: Remaining, dimension: number): Attempt[] {
  if (caps.length === 0) return isProgram(objective, dimension) ? [asProgram] : [asCones, byProximalSteps];
  let isCutShort: boolean | undefined;
  const first: Attempt = function* (...given) {
    const found = yield* asConesWithInterior(...given);
    isCutShort = found?.status === 'stalled' && found.isCutShort;
    return found;
  };
  const toTheEnd: Attempt = function* (...given) {
    return isCutShort ? yield* asCones(...given) : undefined;
  };
  return [first, withoutCaps, onFacesOfCaps, toTheEnd, byProximalSteps];
}

/** A point that may be further off than the tolerance stands only if no later attempt does better. */
function* firstSolved(
  attempts: readonly Attempt[],
  objective: BuiltInObjective,
  before: Remaining,
  stage: Stage,
): Task<Selected> {
  let best: Selected = { status: 'stalled', x: before.first };
  for (const attempt of attempts) {
    const found = yield* attempt(objective, before, stage);
    if (!found) continue;
    const isFinal =
      found.status === 'solved'
        ? !((found.error ?? 0) > stage.job.settings.tol)
        : found.status !== 'stalled' || found.cause === 'divergence';
    if (isFinal) return found;
    if (best.status === 'stalled' && (found.status !== 'stalled' || found.cause || !best.cause)) best = found;
  }
  return best;
}

export function minimiseBuiltIn(objective: BuiltInObjective, before: Remaining, stage: Stage): Task<Selected> {
  return firstSolved(attemptsFor(objective, before, stage.job.problem.dimension), objective, before, stage);
}

/** All the minimisers, of which one was found. */
export function solutionsOf(
  objective: Objective,
  found: Found,
  before: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  if (found.solutions) return found.solutions();
  return isProgram(objective, stage.job.problem.dimension)
    ? programSolutions(objective, before, stage)
    : given({ status: 'stalled', x: found.point.x });
}

export function* allMinimisers(
  objective: BuiltInObjective,
  before: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  if (before.caps.length === 0 && isProgram(objective, stage.job.problem.dimension))
    return yield* programSolutions(objective, before, stage);
  const found = yield* minimiseBuiltIn(objective, before, stage);
  return found.status === 'solved' ? yield* solutionsOf(objective, found, before, stage) : found;
}
