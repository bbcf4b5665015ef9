import { InputError } from '../core/errors.js';
import { OnDemand, type Task } from '../core/task.js';
import { nameOfMethod } from '../model/method.js';
import type { Settings } from '../model/options.js';
import { checkParameters } from '../model/parameters.js';
import type { CheckedProblem } from '../model/problem.js';
import { hasMoreLevels, isRanked } from '../model/ranks.js';
import {
  endsPolyhedral,
  hasFunctionMatrix,
  isMatrixFree,
  isNearestFit,
  isProximal,
  isStructured,
} from '../model/structure.js';
import type { Engine } from '../solvers/job.js';
import { Costs } from './matrix-free/cost.js';
import { reviewerOf, withEarlyLook } from './review/reviewer.js';

export const ENGINES = {
  factoring: new OnDemand(() => import('./factoring/factoring-engine.js')),
  nearestFit: new OnDemand(() => import('../solvers/least-squares/nearest-fit.js')),
  path: new OnDemand(() => import('./path/path-engine.js')),
  noMinimum: new OnDemand(() => import('./no-minimum.js')),
  named: new OnDemand(() => import('./named/named-engine.js')),
  matrixFree: new OnDemand(() => import('./matrix-free/matrix-free-engine.js')),
};

function* factoringEngine(): Task<Engine> {
  return (yield* ENGINES.factoring.load()).structuredEngine();
}

function* exactEngine(problem: CheckedProblem): Task<Engine> {
  if (isNearestFit(problem)) return (yield* ENGINES.nearestFit.load()).leastSquaresEngine;
  if (isStructured(problem)) return yield* factoringEngine();
  return (yield* ENGINES.path.load()).pathEngine;
}

/** What goes beyond two exact levels rests on a description of each level's solutions by rows and bounds. */
export function requireRankable(problem: CheckedProblem, { method }: Settings, feature: string): void {
  if (method !== 'auto') throw new InputError(`${nameOfMethod(method)} does not take ${feature}: use the method auto`);
  if (problem.set?.kind === 'projection') throw new InputError(`with ${feature}, the set must be built in`);
}

/** Engines are loaded on demand, so that a solve that needs no tensors does not pay for starting tf.js. */
export function* firstEngine(problem: CheckedProblem, settings: Settings, count = problem.batch): Task<Engine> {
  const { method, backend } = settings;
  const parameters = checkParameters(method, problem.batch, settings.parameters);
  const wantsVertex = settings.vertex === true && endsPolyhedral(problem, 0);
  if (isRanked(problem) || wantsVertex) {
    const features = { 'more than two levels': hasMoreLevels(problem), noise: problem.noise, slack: problem.slack };
    requireRankable(problem, settings, Object.entries(features).find(([, isUsed]) => isUsed)?.[0] ?? 'vertex');
    if (wantsVertex || !isMatrixFree(problem)) return yield* factoringEngine();
  }
  if (method !== 'auto') return (yield* ENGINES.named.load()).namedEngine(method, problem, parameters, firstEngine);
  const isFunction = hasFunctionMatrix(problem);
  // A plain fit is linear, and its own engine chooses between factoring and products.
  if (!isMatrixFree(problem) || (isNearestFit(problem) && !isFunction)) return yield* exactEngine(problem);
  const costs = new Costs(problem, count);
  // Two exact levels, of which the lower is known by its prox, are left to Newton steps at any size.
  const isForNewton = isProximal(problem.lower, problem.dimension) && !isRanked(problem) && !problem.caps;
  const canFactor = costs.canHandOver && !isForNewton;
  const isWanted = isFunction || !canFactor || (backend !== 'auto' && backend !== 'cpu');
  if (!isWanted && !costs.mayPay) return yield* exactEngine(problem);
  const { matrixFreeEngine } = yield* ENGINES.matrixFree.load();
  return matrixFreeEngine(problem, costs, {
    isWanted,
    successor: canFactor ? () => exactEngine(problem) : undefined,
  });
}

/** For so many open instances, of which the engine gets so many together. */
export function* chooseEngine(
  problem: CheckedProblem,
  settings: Settings,
  open = problem.batch,
  together = open,
): Task<Engine> {
  const [engine, isNamed] = [yield* firstEngine(problem, settings, together), settings.method !== 'auto'];
  const reviewer = reviewerOf(problem, isNamed, firstEngine, open);
  if (isNamed) return { ...engine, reviewer };
  if (!isStructured(problem) || !isProximal(problem.lower, problem.dimension))
    return { ...withEarlyLook(engine, problem), reviewer };
  return { ...(yield* ENGINES.noMinimum.load()).afterRaySearch(engine, problem, together), reviewer };
}
