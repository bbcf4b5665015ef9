/** Every status rests on convexity. Terms that were recognised have it; this sees to the functions that are left. */
import { NotConvexError } from '../../core/errors.js';
import { toSparse, type SparseMatrix } from '../../linalg/matrix.js';
import { fieldAt, pick } from '../../model/data.js';
import type { TensorFunction } from '../../model/objectives.js';
import { hasOwnMatrices, withMatricesOf } from '../../model/own-matrices.js';
import type { CheckedProblem } from '../../model/problem.js';
import { isRelaxed, levelsOf, rankName } from '../../model/ranks.js';
import type { Restatement } from '../../model/restatement.js';
import { isStructured } from '../../model/structure.js';
import { constraintName } from '../../model/traits.js';
import { Examination } from './examination.js';
import { Region, type Equations, type Points } from './region.js';

/** That some functions are convex, which no rule proves and no search has refuted. */
export interface Assumption {
  /** For the result's `plan`. */
  readonly remark: string;
  /** Searches again, and throws as `require` does. Gives the reason for each instance whose selection is in doubt. */
  testAround(answers: ReadonlyMap<number, Float64Array>): Map<number, string>;
  /** For a solver's complaint that a level is not convex, the error that names the op too. */
  explained(error: unknown): Error | undefined;
}

const SEEDS = { start: 0, answer: 1000 };

/** Some of the matrices whose product is the same at all solutions of the levels before this one. */
function fixedBy(problem: CheckedProblem, rank: number, instance: number): SparseMatrix[] {
  const { dimension } = problem;
  return (isRelaxed(problem, instance) ? [] : levelsOf(problem).slice(0, rank)).flatMap((level) => {
    if (typeof level === 'function') return [];
    if (level.kind === 'least-squares' && !level.intercept && level.matrix.kind !== 'function')
      return [toSparse(level.matrix)];
    if (level.kind !== 'quadratic') return [];
    const values = fieldAt(level.cost, instance, dimension);
    return [
      toSparse({ kind: 'dense', rows: 1, columns: dimension, values }),
      ...(level.hessian ? [level.hessian] : []),
    ];
  });
}

export class Convexity {
  private readonly examinations = new Map<string, Examination>();
  private readonly searched = new Set<Examination>();
  private starts?: Points;

  /** Takes the problem as it was given. `selects` says that a later level is visited only among the earlier ones' solutions. */
  constructor(
    private readonly problem: CheckedProblem,
    private readonly selects: boolean,
  ) {}

  /** For the functions that this form of the problem keeps. Throws an `InputError` at one that is shown not to be convex. */
  require({ substitutes }: Restatement): Assumption | undefined {
    const { problem } = this;
    const [{ problem: form }] = substitutes;
    const formOf = (instance: number): CheckedProblem => {
      const own = pick(substitutes, instance).problem;
      return hasOwnMatrices(own) ? withMatricesOf(own, instance) : own;
    };
    const constraints = form.constraints.map((written) =>
      this.examine(constraintName(problem.constraints.indexOf(written)), written, false),
    );
    const levels = levelsOf(problem).flatMap((written, rank) => {
      if (typeof written !== 'function' || typeof levelsOf(form)[rank] !== 'function') return [];
      return [{ rank, examination: this.examine(rankName(problem, rank), written, true) }];
    });
    const assumed = [...constraints, ...levels.map(({ examination }) => examination)].filter(
      ({ isProved }) => !isProved,
    );
    if (assumed.length === 0) return undefined;

    const proved = problem.constraints.filter(
      (written) => constraints[form.constraints.indexOf(written)]?.isProved ?? true,
    );
    // A later level need be convex only on the solutions of the earlier ones. A search there would miss a jump.
    const later = levels.filter(
      ({ rank, examination }) => rank > 0 && !examination.isRough && this.selects && isStructured(form),
    );
    const search = (one: Examination, centres: Points, seed: number): void => {
      one.searchAround(centres, new Region(problem, constraints.includes(one) ? proved : problem.constraints), seed);
      if (one.refutation && !later.some(({ examination }) => examination === one)) throw one.refutation;
    };
    for (const one of assumed) {
      if (!this.searched.has(one) && one.isDefinedAt(this.startsOf())) search(one, this.startsOf(), SEEDS.start);
      this.searched.add(one);
    }
    return {
      remark: `the convexity of ${assumed.map(({ name }) => name).join(' and of ')} was assumed`,
      explained: (error) =>
        assumed.find(({ name }) => error instanceof NotConvexError && error.level === name)?.refutation,
      testAround: (answers) => {
        const [any] = answers.values();
        const centres = this.startsOf().map((_, instance) => answers.get(instance) ?? any);
        for (const one of assumed) {
          one.requireIdleGuards(centres);
          search(one, centres, SEEDS.answer);
        }
        return new Map(
          later.flatMap(({ rank, examination }) => {
            if (!examination.refutation) return [];
            const equations = (instance: number): Equations => ({
              matrices: fixedBy(formOf(instance), rank, instance),
              point: centres[instance],
            });
            const doubts = examination.doubtsOn(
              centres,
              new Region(form, form.caps ? problem.constraints : [], equations),
              [...answers.keys()],
            );
            return doubts.map((instance) => [instance, examination.refutation?.message as string] as const);
          }),
        );
      },
    };
  }

  private startsOf(): Points {
    const { start = 0, batch, dimension } = this.problem;
    return (this.starts ??= Array.from({ length: batch }, (_, instance) => fieldAt(start, instance, dimension)));
  }

  private examine(name: string, written: TensorFunction, isLevel: boolean): Examination {
    const known = this.examinations.get(name);
    if (known) return known;
    const examination = new Examination(name, written, this.problem, isLevel);
    examination.requireRepeatable(this.startsOf());
    this.examinations.set(name, examination);
    return examination;
  }
}
