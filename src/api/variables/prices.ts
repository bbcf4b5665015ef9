/** Each named constraint's shadow prices: the rate at which the lower level's optimum changes with its right side. */
import type { Answer } from '../../model/answer.js';
import { asStated } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasSlack, noiseLimit } from '../../model/ranks.js';
import type { Result } from '../../model/result.js';
import { nested, sizeOf, type Nested } from '../../model/shaped.js';
import { Conditions, Room } from '../layer/conditions.js';
import { NoDerivative } from '../layer/errors.js';
import type { Expansion } from '../layer/expansion.js';
import { Formulas } from '../layer/formulas.js';
import { Program } from '../layer/program.js';
import type { Written } from '../written/written.js';
import type { ConstraintRows } from './constraints.js';

export class Prices {
  private written?: { formulas: Formulas; program: Program };
  private readonly room = new Room();

  constructor(
    private readonly binding: { readonly constraints: readonly Written[]; readonly rows: readonly ConstraintRows[] },
    private readonly problem: CheckedProblem,
  ) {}

  /** Undefined where they are not known. */
  of(result: Result, answer: Answer | undefined, instance: number): Record<string, Nested> | undefined {
    const { constraints } = this.binding;
    const each =
      constraints.length === 0 ? [] : (this.fromDuals(result) ?? this.fromConditions(result, answer, instance));
    return each && Object.fromEntries(constraints.map(({ key, shape }, k) => [key, nested(each[k], shape)]));
  }

  private fromDuals({ duals }: Result): Float64Array[] | undefined {
    const { rows, constraints } = this.binding;
    if (!duals || rows.length < constraints.length) return undefined;
    let row = 0;
    return rows.map(({ written, owners }) => {
      const prices = new Float64Array(sizeOf(written.shape));
      for (const entry of owners) prices[entry] += duals.rows[row++];
      return prices;
    });
  }

  /** For a curved level or constraint they are solved for at a minimiser: x, or the one that a slack is measured from. */
  private fromConditions(result: Result, answer: Answer | undefined, instance: number): Float64Array[] | undefined {
    const { problem, binding } = this;
    const isExact = !hasSlack(problem.slack, instance) && noiseLimit(problem, instance) === 0;
    const x = isExact ? result.x : answer?.levels[0].x;
    if (result.status !== 'optimal' || !x) return undefined;
    try {
      const formulas = this.written?.formulas ?? new Formulas(problem, []);
      const { program } = (this.written ??= { formulas, program: Program.of(formulas, 1) });
      const data = formulas.leaves.valuesAt(instance);
      const conditionsAt = (point: Expansion): Conditions =>
        new Conditions(point, [program.levels[0].value], program.bindingAt(point), this.room);
      const multipliers = this.room.lend(() => program.expandAt(x, data, conditionsAt).multipliers());
      return binding.constraints.map(({ relation }, k) => {
        const sign = asStated(problem.lower, relation === 'atLeast' ? 1 : -1);
        return Float64Array.from(program.constraints[k], (entry) => 0 + sign * (multipliers.get(entry) ?? 0));
      });
    } catch (error) {
      if (error instanceof NoDerivative) return undefined;
      throw error;
    }
  }
}
