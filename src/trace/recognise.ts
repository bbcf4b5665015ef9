/** Reads a problem's functions, and checks each reading against its function. */
import { Workspace } from '../core/workspace.js';
import type { TensorFunction } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import { constraintName, levelName, type Level } from '../model/traits.js';
import { Check, type Pair } from './check.js';
import { readConstraint, type ConstraintRows, type ConstraintTerms } from './constraints.js';
import { Unreadable } from './graph/node.js';
import { record } from './graph/record.js';
import { GraphMemo, isRandom } from './graph/sameness.js';
import { traceLevel, type ReadLevel } from './level.js';
import { splitLevel } from './split.js';
import { RECORDED, TEMPLATED } from './template.js';

type Checked<Read> = Read & { readonly check: Check };
export type Levels = Partial<Record<Level, Checked<ReadLevel>>>;

export const LEVELS = ['lower', 'upper'] as const;

/** Those that have passed their check at random points, by whether a hinge of the level would do. */
const READINGS = [false, true].map(() => new GraphMemo<{ read: Omit<ReadLevel, 'written'>; sizes: Float64Array }>());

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
      this.levels[level] = this.readLevel(level, written, level === 'lower' || hasLaterLevels);
    }
    this.constraints = problem.constraints.map((written, k) =>
      this.attempt(constraintName(k), () => this.checked(readConstraint(written, problem))),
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
      splits[level] = this.attempt(undefined, () => {
        const split = splitLevel(recorded.written, recorded.graph, tensors);
        return split && this.checked(split);
      });
    return splits[level];
  }

  dispose(): void {
    this.tensors.dispose();
  }

  private readLevel(level: Level, written: TensorFunction, mayBeFlat: boolean): Checked<ReadLevel> | undefined {
    const { batch, dimension } = this.problem;
    return this.attempt(levelName(level), () => {
      const graph = (batch === 1 && RECORDED.get(written)) || record(written, batch, dimension);
      RECORDED.delete(written);
      this.recorded[level] = { written, graph };
      const memo = READINGS[Number(mayBeFlat)];
      const known = memo.get(graph);
      if (known) {
        const read = { ...known.read, written };
        return { ...read, check: new Check(read, batch, dimension, known.sizes) };
      }
      const read = this.checked(TEMPLATED.get(written)?.(graph) ?? traceLevel(written, graph, mayBeFlat));
      const { each, hasKinks, isGuarded, valueAt, check } = read;
      memo.set(graph, { read: { graph, each, hasKinks, isGuarded, valueAt }, sizes: check.sizes });
      return read;
    });
  }

  private checked<Read extends Pair>(read: Read): Checked<Read> {
    if (isRandom(read.written, read.graph)) throw new Unreadable('is random');
    const check = new Check(read, this.problem.batch, this.problem.dimension);
    if (!check.holdsAtRandom()) throw new Unreadable('does not give the values that its steps add up to');
    return { ...read, check };
  }

  /** Given a name, it notes why the function could not be read. */
  private attempt<Read>(name: string | undefined, reader: () => Read): Read | undefined {
    try {
      return reader();
    } catch (error) {
      // Whatever went wrong, the function can still be solved as it is.
      if (name) this.obstacles.set(name, error instanceof Unreadable ? error.message : `could not be read (${error})`);
      return undefined;
    }
  }
}
