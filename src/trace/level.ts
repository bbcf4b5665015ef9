/** A hand-written level as built-in terms, for every instance. */
import { pick } from '../model/data.js';
import { valueAt } from '../model/evaluate.js';
import type { TensorFunction } from '../model/objectives.js';
import type { Recognised } from '../model/restatement.js';
import { largestUnder } from '../model/slack.js';
import type { Pair } from './check.js';
import { withoutGuards } from './guards.js';
import { Unreadable, type Graph } from './graph/node.js';
import { byOperator, objectiveOf, type RecognisedTerms } from './objective.js';
import { hasKink } from './reading/parts.js';
import { readLevel, type Reading } from './reading/read.js';

export interface ReadLevel extends Pair {
  /** One for all instances where they share their matrices, and otherwise one for each. */
  readonly each: readonly Recognised[];
  readonly hasKinks: boolean;
}

const isLikelihood = ({ parts }: Reading): boolean =>
  parts.some(({ name }) => name === 'softplus' || name === 'logSumExp');

/** Throws `Unreadable` if the function is no sum of known terms. Before the last level, a hinge of one will do. */
export function traceLevel(written: TensorFunction, recorded: Graph, mayBeFlat: boolean): ReadLevel {
  const graph = withoutGuards(recorded);
  const isGuarded = graph !== recorded;
  const readings = Array.from({ length: graph.x.shape[0] }, (_, instance) => readLevel(graph, instance, { mayBeFlat }));
  if (isGuarded && !readings.every(isLikelihood)) throw new Unreadable('guards a logarithm that is no cross-entropy');
  const each = byOperator(readings, (alike, first) => objectiveOf(graph, alike, first)).map((read): RecognisedTerms => {
    const goalOf = (i: number): number =>
      largestUnder(read.valueFrom(-Infinity, i), (value) => read.valueFrom(value, i));
    return readings.some(({ isFlat }) => isFlat) ? { ...read, goal: readings.map((_, i) => goalOf(i)) } : read;
  });
  const hasKinks = readings.some(({ parts }) => parts.some(hasKink));
  return levelFrom({ written, graph: recorded, isGuarded, each, hasKinks });
}

export function levelFrom(read: Omit<ReadLevel, 'valueAt'> & { each: readonly RecognisedTerms[] }): ReadLevel {
  const { each } = read;
  return {
    ...read,
    valueAt(x, instance) {
      const { objective, valueFrom } = pick<RecognisedTerms>(each, instance);
      return valueFrom(valueAt(objective, x, instance), instance);
    },
  };
}
