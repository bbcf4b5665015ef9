/** The forms of a problem with further levels or with slack. Each further level that is a function is read by itself. */
import type { Task } from '../core/task.js';
import type { Workspace } from '../core/workspace.js';
import { pick } from '../model/data.js';
import { linear } from '../model/objectives.js';
import { isHandWritten, type CheckedProblem } from '../model/problem.js';
import { isRanked, levelsOf, upperRank, withLevels } from '../model/ranks.js';
import type { Recognised, Restatement, Substitute } from '../model/restatement.js';
import { formsOf, TRACING, unread, type Forms } from './forms.js';

interface Reading extends Pick<Restatement, 'failuresAt'> {
  /** One for all instances, or one for each. */
  readonly each?: readonly Recognised[];
}

function* readAlone(problem: CheckedProblem, rank: number): Task<Reading> {
  const upper = levelsOf(problem)[rank];
  if (typeof upper !== 'function' || rank === 0 || rank === upperRank(problem)) return {};
  const { Recognition } = yield* TRACING.load();
  const { dimension, batch, names, nonsmooth } = problem;
  const alone = { dimension, batch, names, nonsmooth, upper, lower: linear(0), constraints: [] };
  const read = new Recognition(alone, rank < levelsOf(problem).length - 1).levels.upper;
  return read ? { each: read.each, failuresAt: (answers) => read.check.failuresAt(answers) } : {};
}

function withReadings(substitute: Substitute, readings: readonly Reading[]): Substitute {
  const { problem, lower, upper, instance = 0 } = substitute;
  const read = readings.map(({ each }, rank) =>
    rank === 0 ? lower : rank === upperRank(problem) ? upper : each && pick(each, instance),
  );
  const valuesFrom = read.map((level) => level?.valueFrom);
  const goals = read.map((level) => level?.goal);
  return {
    ...substitute,
    problem: {
      ...withLevels(problem, (level, rank) => read[rank]?.objective ?? level),
      valuesFrom,
      ...(goals.some(Boolean) && { goals }),
    },
  };
}

export function* rankedFormsOf(problem: CheckedProblem, host: Workspace): Task<Forms> {
  if (!isHandWritten(problem)) return unread(problem, host);
  const own = yield* formsOf(problem, host);
  if (!isRanked(problem)) return own;
  const readings: Reading[] = [];
  for (const rank of levelsOf(problem).keys()) readings.push(yield* readAlone(problem, rank));
  const origins = new Map<Substitute, Substitute>();
  const restated = (form: Restatement, read: readonly Reading[]): Restatement => {
    const checks = [form, ...read].flatMap(({ failuresAt }) => failuresAt ?? []);
    const isApart = read.some(({ each = [] }) => each.length > 1);
    const given = isApart
      ? Array.from({ length: problem.batch }, (_, instance) => ({ ...pick(form.substitutes, instance), instance }))
      : form.substitutes;
    const substitutes = given.map((substitute) => withReadings(substitute, read));
    substitutes.forEach((substitute, k) => origins.set(substitute, given[k]));
    const failuresAt: Restatement['failuresAt'] = (answers) => checks.flatMap((check) => check(answers));
    return { ...form, substitutes, ...(checks.length > 0 && { failuresAt }) };
  };
  const none = readings.map(() => ({}));
  const first = readings.some(({ each }) => each) ? [restated(own.forms[0], readings)] : [];
  return {
    forms: [...first, ...own.forms.map((form) => restated(form, none))],
    workspaceFor: (substitute) => own.workspaceFor(origins.get(substitute) ?? substitute),
  };
}
