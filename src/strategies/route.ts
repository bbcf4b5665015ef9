/** Which engines a problem goes through, and in what order. */
import { InputError } from '../core/errors.js';
import { OnDemand, type Task } from '../core/task.js';
import { nameOfMethod } from '../model/method.js';
import type { Settings } from '../model/options.js';
import { lacksTensorForm } from '../model/objectives.js';
import { entryCount } from '../model/operator.js';
import { checkParameters } from '../model/parameters.js';
import type { CheckedProblem } from '../model/problem.js';
import { hasMoreLevels, isRanked, levelsOf } from '../model/ranks.js';
import { shapeOf } from '../model/sets.js';
import {
  endsPolyhedral,
  hasFunctionMatrix,
  isMatrixFree,
  isNearestFit,
  isProximal,
  isStructured,
  matricesOf,
  type MatrixFreeProblem,
} from '../model/structure.js';
import { routeOf, type Engine, type Route } from '../solvers/job.js';
import { Costs } from './matrix-free/cost.js';
import type { Choice } from './matrix-free/matrix-free-engine.js';
import { reviewerOf, withEarlyLook } from './review/reviewer.js';

/** They are loaded on demand, so that a solve that needs no tensors does not pay for starting tf.js. */
export const ENGINES = {
  factoring: new OnDemand(() => import('./factoring/factoring-engine.js')),
  nearestFit: new OnDemand(() => import('../solvers/least-squares/nearest-fit.js')),
  path: new OnDemand(() => import('./path/path-engine.js')),
  noMinimum: new OnDemand(() => import('./no-minimum.js')),
  named: new OnDemand(() => import('./named/named-engine.js')),
  matrixFree: new OnDemand(() => import('./matrix-free/matrix-free-engine.js')),
};

/** Entries times columns, over all instances: about the operations in one step of the search for a ray. */
const MOST_RAY_WORK = 1e9;

/** One form of a problem, as the choice of engines sees it. */
interface Case {
  readonly problem: CheckedProblem;
  /** The instances that an engine gets together. */
  readonly count: number;
  /** Further levels, slack, noise, `vertex` and an entropy need each level's solutions described. */
  readonly needsChain: boolean;
  /** Present where matrix-free steps are to be tried. */
  readonly steps?: Choice & { readonly costs: Costs };
  readonly canFactor: boolean;
}

interface Candidate {
  applies(given: Case): boolean;
  load(given: Case): Task<Engine>;
}

function mayHaveNoMinimum({ problem, count }: Case): boolean {
  if (!isStructured(problem) || !isProximal(problem.lower, problem.dimension)) return false;
  if (shapeOf(problem).ball || hasFunctionMatrix(problem)) return false;
  const entries = matricesOf(problem).reduce((total, matrix) => total + entryCount(matrix), problem.dimension);
  return count * entries * problem.dimension <= MOST_RAY_WORK;
}

const isPlainFit = ({ problem, needsChain }: Pick<Case, 'problem' | 'needsChain'>): boolean =>
  !needsChain && isNearestFit(problem);

/** `auto` takes each that applies, in this order. */
const AUTO: readonly Candidate[] = [
  {
    applies: mayHaveNoMinimum,
    *load() {
      return (yield* ENGINES.noMinimum.load()).raySearch;
    },
  },
  {
    applies: ({ steps }) => steps !== undefined,
    *load({ problem, steps }) {
      const { costs, ...choice } = steps as NonNullable<Case['steps']>;
      return (yield* ENGINES.matrixFree.load()).matrixFreeEngine(problem as MatrixFreeProblem, costs, choice);
    },
  },
  {
    applies: (given) => given.canFactor && isPlainFit(given),
    *load() {
      return (yield* ENGINES.nearestFit.load()).leastSquaresEngine;
    },
  },
  {
    applies: (given) => given.canFactor && !isPlainFit(given) && (given.needsChain || isStructured(given.problem)),
    *load() {
      return (yield* ENGINES.factoring.load()).structuredEngine();
    },
  },
  {
    applies: ({ problem, needsChain }) => !needsChain && !isStructured(problem),
    *load() {
      return (yield* ENGINES.path.load()).pathEngine;
    },
  },
];

function caseOf(problem: CheckedProblem, { backend }: Settings, count: number, wantsVertex: boolean): Case {
  const isBeyondPath = levelsOf(problem).some(lacksTensorForm) && problem.set?.kind !== 'projection';
  const factored = { problem, count, needsChain: isRanked(problem) || wantsVertex || isBeyondPath, canFactor: true };
  const isFunction = hasFunctionMatrix(problem);
  // A plain fit's own engine chooses between factoring and products.
  if (wantsVertex || !isMatrixFree(problem) || (isPlainFit(factored) && !isFunction)) return factored;
  const costs = new Costs(problem, count);
  // Two exact levels, of which the lower is known by its prox, suit Newton steps at any size.
  const isForNewton = isProximal(problem.lower, problem.dimension) && !isRanked(problem) && !problem.caps;
  const hasBudget = costs.canHandOver && !isForNewton;
  const isWanted = isFunction || !hasBudget || (backend !== 'auto' && backend !== 'cpu');
  if (!isWanted && !costs.mayPay) return factored;
  return { ...factored, steps: { costs, isWanted, hasBudget }, canFactor: costs.canHandOver };
}

/** What goes beyond two exact levels rests on a description of each level's solutions by rows and bounds. */
export function requireRankable(problem: CheckedProblem, { method }: Settings, feature: string): void {
  if (method !== 'auto') throw new InputError(`${nameOfMethod(method)} does not take ${feature}: use the method auto`);
  if (problem.set?.kind === 'projection') throw new InputError(`with ${feature}, the set must be built in`);
}

/** With no second look. An engine gets `count` instances together. */
export function* plainRoute(problem: CheckedProblem, settings: Settings, count = problem.batch): Task<Route> {
  const { method } = settings;
  const parameters = checkParameters(method, problem.batch, settings.parameters);
  const wantsVertex = settings.vertex === true && endsPolyhedral(problem, 0);
  if (isRanked(problem) || wantsVertex) {
    const features = { 'more than two levels': hasMoreLevels(problem), noise: problem.noise, slack: problem.slack };
    requireRankable(problem, settings, Object.entries(features).find(([, isUsed]) => isUsed)?.[0] ?? 'vertex');
  }
  if (method !== 'auto')
    return routeOf((yield* ENGINES.named.load()).namedEngine(method, problem, parameters, plainRoute));
  const given = caseOf(problem, settings, count, wantsVertex);
  const [first, ...later] = AUTO.filter(({ applies }) => applies(given));
  return {
    first: yield* first.load(given),
    later: later.map(
      ({ load }) =>
        () =>
          load(given),
    ),
  };
}

/** For so many open instances, of which an engine gets so many together. */
export function* chooseRoute(
  problem: CheckedProblem,
  settings: Settings,
  open = problem.batch,
  together = open,
): Task<Route> {
  const [route, isNamed] = [yield* plainRoute(problem, settings, together), settings.method !== 'auto'];
  const reviewer = reviewerOf(problem, isNamed, plainRoute, open);
  return { ...(isNamed ? route : withEarlyLook(route, problem)), reviewer };
}
