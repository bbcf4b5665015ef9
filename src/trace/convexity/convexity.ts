/** Every status rests on convexity. Terms that were recognised have it; this sees to the functions that are left. */
import { fieldAt } from '../../model/data.js';
import type { TensorFunction } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, rankName } from '../../model/ranks.js';
import { isStructured } from '../../model/structure.js';
import { constraintName } from '../../model/traits.js';
import { Examination } from './examination.js';
import { Region, type Points } from './region.js';

/** That some functions are convex, which no rule proves and no search has refuted. */
export interface Assumption {
  /** For the result's `plan`. */
  readonly remark: string;
  /** Searches again, by instance. Throws as `require` does. */
  requireAround(answers: ReadonlyMap<number, Float64Array>): void;
}

export class Convexity {
  private readonly examinations = new Map<string, Examination>();
  private readonly searched = new Set<Examination>();
  private starts?: Points;

  /** Takes the problem as it was given. */
  constructor(private readonly problem: CheckedProblem) {}

  /** For the functions that this form of the problem keeps. Throws an `InputError` at one that is shown not to be convex. */
  require(form: CheckedProblem): Assumption | undefined {
    const { problem } = this;
    const constraints = (form.constraints.length > 0 ? problem.constraints : []).map((written, k) =>
      this.examine(constraintName(k), written, false),
    );
    const levels = levelsOf(problem).flatMap((written, rank) => {
      if (typeof written !== 'function' || typeof levelsOf(form)[rank] !== 'function') return [];
      return [{ rank, examination: this.examine(rankName(problem, rank), written, true) }];
    });
    const assumed = [...constraints, ...levels.map(({ examination }) => examination)].filter(({ isProved }) => !isProved);
    if (assumed.length === 0) return undefined;

    // A later level need be convex only on the earlier ones' solutions. Their solver tests a black box there.
    const leftToSolver = levels.filter(({ rank, examination }) => rank > 0 && examination.isBlackBox && isStructured(form));
    const due = assumed.filter((one) => !leftToSolver.some(({ examination }) => examination === one));
    const proved = problem.constraints.filter((_, k) => constraints[k]?.isProved);
    const regionOf = (one: Examination): Region =>
      new Region(problem, constraints.includes(one) ? proved : problem.constraints);
    for (const one of due) {
      if (!this.searched.has(one)) one.searchAround(this.startsOf(), regionOf(one), false);
      this.searched.add(one);
    }
    return {
      remark: `the convexity of ${assumed.map(({ name }) => name).join(' and of ')} was assumed`,
      requireAround: (answers) => {
        const [any] = answers.values();
        const centres = this.startsOf().map((_, instance) => answers.get(instance) ?? any);
        for (const one of due) one.searchAround(centres, regionOf(one), true);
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
