/** Reads a problem's functions, and checks each reading against its function. */
import { Workspace } from '../core/workspace.js';
import type { CheckedProblem } from '../model/problem.js';
import { constraintName, levelName, type Level } from '../model/traits.js';
import { Check, type Pair } from './check.js';
import { readConstraint, type ConstraintRows, type ConstraintTerms } from './constraints.js';
import { Unreadable } from './graph/node.js';
import { record } from './graph/record.js';
import { isRandom } from './graph/sameness.js';
import { traceLevel, type ReadLevel } from './level.js';
import { splitLevel } from './split.js';
import { TEMPLATED } from './template.js';

type Checked<Read> = Read & { readonly check: Check };
export type Levels = Partial<Record<Level, Checked<ReadLevel>>>;

export const LEVELS = ['lower', 'upper'] as const;

export class Recognition {
  /** Why a function was not read, by its name. */
  readonly obstacles = new Map<string, string>();
  private readonly recorded: Partial<Record<Level, Pick<Pair, 'written' | 'graph'>>> = {};
  readonly levels: Levels = {};
  /** Read when first wanted. */
  readonly splits: Levels = {};
  /** Undefined for those that were not read. */
  readonly constraints: (Checked<ConstraintRows | ConstraintTerms> | undefined)[];
  private readonly tensors = new Workspace();

  constructor(
    private readonly problem: CheckedProblem,
    hasLaterLevels = problem.later !== undefined,
  ) {
    for (const level of LEVELS) {
      const written = problem[level];
      if (typeof written !== 'function') continue;
      this.levels[level] = this.read(levelName(level), () => {
        const graph = record(written, problem.batch, problem.dimension);
        this.recorded[level] = { written, graph };
        return TEMPLATED.get(written)?.(graph) ?? traceLevel(written, graph, level === 'lower' || hasLaterLevels);
      });
    }
    this.constraints = problem.constraints.map((written, k) =>
      this.read(constraintName(k), () => readConstraint(written, problem)),
    );
  }

  /** Whether the functions still are what was read. They may close over variables. */
  isCurrent(): boolean {
    const reads = LEVELS.map((level) => this.levels[level] ?? this.splits[level]);
    return [...reads, ...this.constraints].every((read) => read?.check.isCurrent() ?? true);
  }

  /** The level's recognised kinks, beside a function for the rest. */
  splitOf(level: Level): Checked<ReadLevel> | undefined {
    const { splits, tensors } = this;
    const recorded = this.recorded[level];
    if (recorded && !(level in splits))
      splits[level] = this.read(undefined, () => splitLevel(recorded.written, recorded.graph, tensors));
    return splits[level];
  }

  dispose(): void {
    this.tensors.dispose();
  }

  /** Given a name, it notes why the function could not be read. */
  private read<Read extends Pair>(name: string | undefined, reader: () => Read | undefined): Checked<Read> | undefined {
    try {
      const read = reader();
      if (!read) return undefined;
      if (isRandom(read.written, read.graph)) throw new Unreadable('is random');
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
