/** The forms of a problem with further levels or with slack. Each further level that is a function is read by itself. */
import type { Workspace } from '../core/workspace.js';
import { linear } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import { isRanked, levelsOf, upperRank, withLevels } from '../model/ranks.js';
import type { Recognised, Restatement, Substitute } from '../model/restatement.js';
import { formsOf, type Forms } from './forms.js';

interface Reading extends Pick<Restatement, 'failuresAt'> {
  readonly level?: Recognised;
}

/** A level whose instances differ in their matrices stays a function. */
async function readAlone(problem: CheckedProblem, rank: number): Promise<Reading> {
  const upper = levelsOf(problem)[rank];
  if (typeof upper !== 'function' || rank === 0 || rank === upperRank(problem)) return {};
  const { Recognition } = await import('../trace/recognise.js');
  const { dimension, batch, names, nonsmooth } = problem;
  const alone = { dimension, batch, names, nonsmooth, upper, lower: linear(0), constraints: [] };
  const read = new Recognition(alone).levels.upper;
  return read?.each.length === 1
    ? { level: read.each[0], failuresAt: (answers) => read.check.failuresAt(answers) }
    : {};
}

function withReadings(substitute: Substitute, readings: readonly Reading[]): Substitute {
  const { problem, lower, upper } = substitute;
  const read = readings.map(({ level }, rank) => (rank === 0 ? lower : rank === upperRank(problem) ? upper : level));
  const valuesFrom = read.map((level) => level?.valueFrom);
  return {
    ...substitute,
    problem: { ...withLevels(problem, (level, rank) => read[rank]?.objective ?? level), valuesFrom },
  };
}

export async function rankedFormsOf(problem: CheckedProblem, host: Workspace): Promise<Forms> {
  const own = await formsOf(problem, host);
  if (!isRanked(problem)) return own;
  const readings = await Promise.all(levelsOf(problem).map((_, rank) => readAlone(problem, rank)));
  const origins = new Map<Substitute, Substitute>();
  const restated = (form: Restatement, read: readonly Reading[]): Restatement => {
    const checks = [form, ...read].flatMap(({ failuresAt }) => failuresAt ?? []);
    const substitutes = form.substitutes.map((substitute) => withReadings(substitute, read));
    substitutes.forEach((substitute, k) => origins.set(substitute, form.substitutes[k]));
    const failuresAt: Restatement['failuresAt'] = (answers) => checks.flatMap((check) => check(answers));
    return { ...form, substitutes, ...(checks.length > 0 && { failuresAt }) };
  };
  const unread = readings.map(() => ({}));
  const first = readings.some(({ level }) => level) ? [restated(own.forms[0], readings)] : [];
  return {
    forms: [...first, ...own.forms.map((form) => restated(form, unread))],
    workspaceFor: (substitute) => own.workspaceFor(origins.get(substitute) ?? substitute),
  };
}
