/** Each named constraint's shadow prices: the rate at which the lower level's optimum changes with its right side. */
import { asStated } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasSlack, noiseLimit } from '../../model/ranks.js';
import type { Result } from '../../model/result.js';
import { nested, sizeOf, type Nested } from '../../model/shaped.js';
import { Conditions } from '../layer/conditions.js';
import { NoDerivative } from '../layer/errors.js';
import { Expansion } from '../layer/expansion.js';
import { Formulas } from '../layer/formulas.js';
import { atBestTolerance, Program } from '../layer/program.js';
import type { Written } from '../written/written.js';
import type { ConstraintRows } from './constraints.js';

/** The optimality conditions are dense, and beyond this they would cost more than the solve. */
const MOST_VARIABLES = 500;

export class Prices {
  private written?: { formulas: Formulas; program: Program };

  constructor(
    private readonly binding: { readonly constraints: readonly Written[]; readonly rows: readonly ConstraintRows[] },
    private readonly problem: CheckedProblem,
  ) {}

  /** Undefined where they are not known. */
  of(result: Result, instance: number): Record<string, Nested> | undefined {
    const { constraints } = this.binding;
    const each = constraints.length === 0 ? [] : (this.fromDuals(result) ?? this.fromConditions(result, instance));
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

  /** Solvers give multipliers for an LP or a QP alone. For any other level they are found from the point. */
  private fromConditions({ status, x }: Result, instance: number): Float64Array[] | undefined {
    const { problem, binding } = this;
    const isExact = !hasSlack(problem.slack, instance) && noiseLimit(problem, instance) === 0;
    if (status !== 'optimal' || !isExact || problem.dimension > MOST_VARIABLES) return undefined;
    try {
      const formulas = this.written?.formulas ?? new Formulas(problem, []);
      const { program } = (this.written ??= { formulas, program: Program.of(formulas, 1) });
      const data = formulas.leaves.valuesAt(instance);
      const [{ multipliers }] = atBestTolerance((tolerance) => {
        const point = new Expansion(program.tape, x, data, tolerance);
        return new Conditions(point, [program.levels[0].value], program.bindingAt(point)).stages;
      });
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
