/** What a problem asks, read from the problem itself, so that it is as true of a module as of a file. */
import type { Scalars } from '../model/data.js';
import { hasIntercept, type Norm, type Objective } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import { rankName, ranksOf, upperRank, type Rank } from '../model/ranks.js';
import { SET_RULES } from '../model/sets.js';
import { counted, figure } from './wording.js';

export type Fact = [label: string, text: string];

const KINDS = {
  absolute: 'absolute loss',
  logistic: 'logistic loss',
  violation: 'least violation',
  entropy: 'entropy',
  sum: 'a tf.js function',
};

/** As `--upper` names it. */
function normName({ l1, l2, roughness }: Norm): string {
  if (roughness > 0) return 'smooth';
  if (l1 === 0) return 'l2';
  return l2 === 0 ? 'l1' : `elastic:${figure(l2)}`;
}

function kindOf(objective: Objective): string {
  if (typeof objective === 'function') return KINDS.sum;
  if (objective.kind === 'norm') return normName(objective);
  if (objective.kind === 'least-squares') return objective.l1Weight.some(Boolean) ? 'lasso' : 'least squares';
  if (objective.kind !== 'quadratic') return KINDS[objective.kind];
  return `${objective.hessian ? 'quadratic' : 'linear'}, ${objective.negated ? 'maximised' : 'minimised'}`;
}

/** Undefined where all are zero. */
function amount(values: Scalars = [], factor = 1, unit = ''): string | undefined {
  if (!values.some(Boolean)) return undefined;
  return new Set(values).size > 1 ? 'by instance' : figure(factor * values[0]) + unit;
}

function describeRank({ objective, slack }: Rank, noise?: Scalars): string {
  const { near = 0, weights } = objective as Partial<Norm>;
  const isMoved = near !== (kindOf(objective) === KINDS.entropy ? 1 : 0);
  const slacks = [amount(slack?.absolute), amount(slack?.relative, 100, '%')].filter(Boolean);
  const parts = [
    kindOf(objective),
    weights !== undefined && 'weighted',
    isMoved && 'from a given point',
    hasIntercept(objective) && 'with an intercept',
    slacks.length > 0 && `slack ${slacks.join(' or ')}`,
    amount(noise) && `noise ${amount(noise)}`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** `inPlaceOfUpper` is for a command that asks something else of the solutions. */
export function statement(problem: CheckedProblem, inPlaceOfUpper?: Fact): Fact[] {
  const { dimension, set, constraints, batch, noise } = problem;
  const size = [
    counted(dimension, 'variable') + (set ? ` in ${SET_RULES[set.kind].name}` : ''),
    constraints.length > 0 && counted(constraints.length, 'constraint'),
    batch > 1 && counted(batch, 'instance'),
  ];
  const levels = ranksOf(problem).map((rank, k): Fact => [
    rankName(problem, k).replace(/^(the )?(.)/, (_, __, first: string) => first.toUpperCase()),
    describeRank(rank, k === 0 ? noise : undefined),
  ]);
  return [
    ['Problem', size.filter(Boolean).join(', ')],
    ...(inPlaceOfUpper ? [...levels.slice(0, upperRank(problem)), inPlaceOfUpper] : levels),
  ];
}
