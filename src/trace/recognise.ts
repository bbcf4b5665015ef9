/**
 * The forms in which a problem with tf.js functions can be solved, from the one with most structure to the problem as
 * it was given. An instance that one form leaves unsolved goes on to the next.
 */
import type { Workspace } from '../core/workspace.js';
import { pick } from '../model/data.js';
import type { CheckedProblem } from '../model/problem.js';
import { isRanked } from '../model/ranks.js';
import { asGiven, type Restatement, type Substitute } from '../model/restatement.js';
import { isMatrixFree, isProximal, isStructured } from '../model/structure.js';
import { constraintName, levelName, type Level } from '../model/traits.js';
import { Check, type Pair } from './check.js';
import { readConstraint, setWithRows, type ConstraintRows } from './constraints.js';
import { Unreadable } from './graph/node.js';
import { record } from './graph/record.js';
import { traceLevel, type ReadLevel } from './level.js';
import { splitLevel } from './split.js';

type Checked<Read> = Read & { readonly check: Check };
type Levels = Partial<Record<Level, Checked<ReadLevel>>>;

const LEVELS = ['lower', 'upper'] as const;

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
    return { problem: { ...problem, nonsmooth }, instance: count > 1 ? instance : undefined, ...read };
  });
  const [{ problem }] = substitutes;
  if (isProximal(problem.lower, base.dimension) && !isMatrixFree(problem)) return undefined;
  return isStructured(problem) && (count === 1 || typeof problem.upper !== 'function') ? substitutes : undefined;
}

/** For the path, which takes the kinks of each level apart from its rest. */
function splitSubstitutes(base: CheckedProblem, splits: Levels, nonsmooth: boolean): Substitute[] | undefined {
  const [lower, upper] = [splits.lower?.each[0], splits.upper?.each[0]];
  const problem = { ...base, lower: lower?.objective ?? base.lower, upper: upper?.objective ?? base.upper, nonsmooth };
  return (lower || upper) && !isStructured(problem) ? [{ problem, lower, upper }] : undefined;
}

const hasFunction = ({ problem }: Substitute): boolean => LEVELS.some((level) => typeof problem[level] === 'function');

/** What was read from a problem's functions. */
export class Recognition {
  /** Why a function was not read, by its name. */
  private readonly obstacles = new Map<string, string>();
  private readonly recorded: Partial<Record<Level, Pick<Pair, 'written' | 'graph'>>> = {};
  private readonly levels: Levels = {};
  /** Read when first wanted. */
  private readonly splits: Levels = {};
  /** Empty unless every constraint was read. */
  private readonly rows: Checked<ConstraintRows>[] = [];

  /** The workspace takes the tensors that the forms hold. */
  constructor(
    private readonly problem: CheckedProblem,
    private readonly workspace: Workspace,
  ) {
    for (const level of LEVELS) {
      const written = problem[level];
      if (typeof written !== 'function') continue;
      this.levels[level] = this.read(levelName(level), () => {
        const graph = record(written, problem.batch, problem.dimension);
        this.recorded[level] = { written, graph };
        return traceLevel(written, graph);
      });
    }
    const areAllRead = problem.constraints.every((written, k) => {
      const rows = this.read(constraintName(k), () => readConstraint(written, problem));
      return rows && this.rows.push(rows);
    });
    if (!areAllRead) this.rows = [];
  }

  /** Whether the functions still are what was read. They may close over variables. */
  isCurrent(): boolean {
    const reads = LEVELS.map((level) => this.levels[level] ?? this.splits[level]);
    return [...reads, ...this.rows].every((read) => read?.check.isCurrent() ?? true);
  }

  /** For a problem with the same functions. */
  formsOf(problem: CheckedProblem): Restatement[] {
    const { lower, upper } = this.levels;
    const set = this.rows.length > 0 ? setWithRows(problem, this.rows) : undefined;
    const remarksOn = (levels: Levels): string[] => [
      ...[...this.obstacles].map(([name, reason]) => {
        const isSplit = LEVELS.some((level) => levels[level]?.rest && name === levelName(level));
        return `${name} ${isSplit ? 'has an opaque term' : 'is opaque'}, since it ${reason}`;
      }),
      ...(this.rows.length > 0 && !set ? ['the constraints cannot join this set'] : []),
    ];
    const given = { ...problem, nonsmooth: problem.nonsmooth || !!lower?.hasKinks || !!upper?.hasKinks };
    const base = set ? { ...given, set, constraints: [] } : given;
    const formOf = (levels: Levels, substitutes = substitutesFor(base, levels)): Restatement[] => {
      const failuresAt: Restatement['failuresAt'] = (answers) =>
        this.checksOf(levels).flatMap((check) => check.failuresAt(answers));
      return substitutes ? [{ substitutes, remarks: remarksOn(levels), failuresAt }] : [];
    };
    const forms = [...(upper ? formOf({ lower, upper }) : []), ...(lower || set ? formOf({ lower }) : [])];
    const onPath = (): Restatement[] => {
      const splits = { lower: this.splitOf('lower'), upper: this.splitOf('upper') };
      const nonsmooth = problem.nonsmooth || LEVELS.some((level) => this.levels[level]?.hasKinks && !splits[level]);
      const substitutes = splitSubstitutes(base, splits, nonsmooth);
      return substitutes ? formOf(splits, substitutes) : [];
    };
    if (!isRanked(problem)) {
      const isUpperLeft = forms.every(({ substitutes }) => hasFunction(substitutes[0]));
      const split = isUpperLeft && substitutesFor(base, { lower }) && this.splitOf('upper');
      if (split) forms.unshift(...formOf({ lower, upper: split }));
      const last = forms.pop();
      forms.push(...(last ? [{ ...last, successors: onPath }] : onPath()));
    }
    const why = forms.length > 0 ? 'gave no answer' : 'cannot be used beside the rest';
    const unused = lower || upper || this.splits.lower || this.splits.upper;
    return [...forms, asGiven(given, [...remarksOn({}), ...(unused ? [`the terms that were recognised ${why}`] : [])])];
  }

  private checksOf({ lower, upper }: Levels): Check[] {
    return [lower, upper, ...this.rows].flatMap((read) => read?.check ?? []);
  }

  private splitOf(level: Level): Checked<ReadLevel> | undefined {
    const { splits, workspace } = this;
    const recorded = this.recorded[level];
    if (recorded && !(level in splits))
      splits[level] = this.read(undefined, () => splitLevel(recorded.written, recorded.graph, workspace));
    return splits[level];
  }

  /** Given a name, it notes why the function could not be read. */
  private read<Read extends Pair>(name: string | undefined, reader: () => Read | undefined): Checked<Read> | undefined {
    try {
      const read = reader();
      if (!read) return undefined;
      const check = new Check(read, this.problem.batch, this.problem.dimension);
      if (!check.holdsAtRandom()) throw new Unreadable('does not give the values that its steps add up to');
      return { ...read, check };
    } catch (error) {
      // Whatever went wrong, the function can still be solved as it is.
      if (name) this.obstacles.set(name, error instanceof Unreadable ? error.message : `could not be read (${error})`);
      return undefined;
    }
  }
}
