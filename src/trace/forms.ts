/**
 * The forms in which a problem with tf.js functions can be solved, from the one with most structure to the problem as
 * it was given. An instance that one form leaves unsolved goes on to the next.
 */
import { pick } from '../model/data.js';
import type { CheckedProblem } from '../model/problem.js';
import { isRanked, levelsOf, upperRank } from '../model/ranks.js';
import { asGiven, type Restatement, type Substitute } from '../model/restatement.js';
import { isProximal, isStructured } from '../model/structure.js';
import { constraintName, levelName, type Level } from '../model/traits.js';
import { capOf, partNames, setWithRows } from './constraints.js';
import { LEVELS, type Levels, type Recognition } from './recognise.js';

export { Convexity } from './convexity/convexity.js';
export { Recognition } from './recognise.js';

/** Undefined where no solver could use what was read. */
function substitutesFor(base: CheckedProblem, levels: Levels): Substitute[] | undefined {
  const { lower, upper } = levels;
  const count = Math.max(lower?.each.length ?? 1, upper?.each.length ?? 1);
  const substitutes = Array.from({ length: count }, (_, instance): Substitute => {
    const read = { lower: lower && pick(lower.each, instance), upper: upper && pick(upper.each, instance) };
    const problem = { ...base, lower: read.lower?.objective ?? base.lower, upper: read.upper?.objective ?? base.upper };
    // Only a function's kinks and a norm's are beyond the solvers' exact steps.
    const hasLooseKinks = (level: Level): boolean =>
      (typeof problem[level] === 'function' && !levels[level]?.rest) ||
      (!!levels[level]?.hasKinks && isProximal(problem[level], base.dimension));
    const nonsmooth = base.nonsmooth && (hasLooseKinks('lower') || hasLooseKinks('upper'));
    const goals = levelsOf(base).map(
      (_, rank) => (rank === 0 ? read.lower : rank === upperRank(base) ? read.upper : undefined)?.goal,
    );
    return {
      problem: { ...problem, nonsmooth, ...(goals.some(Boolean) && { goals }) },
      instance: count > 1 ? instance : undefined,
      ...read,
    };
  });
  const [{ problem }] = substitutes;
  // Where only the chain can solve it, it takes whatever was read.
  const isUsable =
    isStructured(problem) ||
    (isRanked(base) && base.set?.kind !== 'projection' && (base.caps || base.constraints.length > 0));
  return isUsable && (count === 1 || typeof problem.upper !== 'function') ? substitutes : undefined;
}

/** For the path, which takes the kinks of each level apart from its rest. */
function splitSubstitutes(base: CheckedProblem, splits: Levels, nonsmooth: boolean): Substitute[] | undefined {
  const [lower, upper] = [splits.lower?.each[0], splits.upper?.each[0]];
  const problem = { ...base, lower: lower?.objective ?? base.lower, upper: upper?.objective ?? base.upper, nonsmooth };
  return (lower || upper) && !isStructured(problem) ? [{ problem, lower, upper }] : undefined;
}

const hasFunction = ({ problem }: Substitute): boolean => LEVELS.some((level) => typeof problem[level] === 'function');

function remarksOn({ obstacles }: Recognition, levels: Levels): string[] {
  return [...obstacles].map(([name, reason]) => {
    const isSplit = LEVELS.some((level) => levels[level]?.rest && name === levelName(level));
    return `${name} ${isSplit ? 'has an opaque term' : 'is opaque'}, since it ${reason}`;
  });
}

/** Linear constraints join the set where it is made of rows. Undefined unless that leaves one less function. */
function withConstraints(
  { constraints }: Recognition,
  problem: CheckedProblem,
  keepsTerms: boolean,
): CheckedProblem | undefined {
  const named = constraints.map((read, k) => read && { ...read, name: constraintName(k) });
  const rows = named.filter((read) => read !== undefined && 'matrix' in read);
  const set = rows.length > 0 ? setWithRows(problem, rows) : undefined;
  const caps = named.flatMap((read) => {
    const own = !read || !keepsTerms ? [] : 'caps' in read ? read.caps : set ? [] : [capOf(read)];
    return own.map((cap, k) => ({ ...cap, name: partNames(read?.name ?? '', own.length)[k] }));
  });
  const left = problem.constraints.filter((_, k) => {
    const read = constraints[k];
    return !read || !(keepsTerms || (set && 'matrix' in read));
  });
  const isUsable = left.length < constraints.length && (left.length === 0 || (keepsTerms && isRanked(problem)));
  return isUsable
    ? { ...problem, set: set ?? problem.set, constraints: left, ...(caps.length > 0 && { caps }) }
    : undefined;
}

/** The problem has the functions that were read. */
export function formsFrom(recognition: Recognition, problem: CheckedProblem): Restatement[] {
  const { levels: whole, splits, constraints } = recognition;
  const { lower, upper } = whole;
  const given = { ...problem, nonsmooth: problem.nonsmooth || !!lower?.hasKinks || !!upper?.hasKinks };
  const [base = given, onRows = given] = [true, false].map((keepsTerms) =>
    withConstraints(recognition, given, keepsTerms),
  );
  const formOf = (levels: Levels, substitutes: Substitute[] | undefined): Restatement[] => {
    const checks = [levels.lower, levels.upper, ...constraints].flatMap((read) => read?.check ?? []);
    const failuresAt: Restatement['failuresAt'] = (answers) => checks.flatMap((check) => check.failuresAt(answers));
    const undefinedAt: Restatement['undefinedAt'] = (points) => checks.flatMap((check) => check.undefinedAt(points));
    const remarks = remarksOn(recognition, levels);
    return substitutes ? [{ substitutes, remarks, failuresAt, undefinedAt }] : [];
  };
  const structured = (levels: Levels): Restatement[] => formOf(levels, substitutesFor(base, levels));
  const onPath = (): Restatement[] => {
    const levels = { lower: recognition.splitOf('lower'), upper: recognition.splitOf('upper') };
    const nonsmooth = problem.nonsmooth || LEVELS.some((level) => whole[level]?.hasKinks && !levels[level]);
    return formOf(levels, splitSubstitutes(onRows, levels, nonsmooth));
  };

  const forms = [
    ...(upper ? structured({ lower, upper }) : []),
    ...(lower || base !== given ? structured({ lower }) : []),
  ];
  if (!isRanked(problem)) {
    const isUpperLeft = forms.every(({ substitutes }) => hasFunction(substitutes[0]));
    const split = isUpperLeft && substitutesFor(base, { lower }) && recognition.splitOf('upper');
    if (split) forms.unshift(...structured({ lower, upper: split }));
    const last = forms.pop();
    forms.push(...(last ? [{ ...last, successors: onPath }] : onPath()));
  }
  const why = forms.length > 0 ? 'gave no answer' : 'cannot be used beside the rest';
  const onTerms = lower || upper || splits.lower || splits.upper ? [`the terms that were recognised ${why}`] : [];
  return [...forms, asGiven(given, [...remarksOn(recognition, {}), ...onTerms])];
}
