/** A named problem's functions on the data of one batch, as the levels, rows and constraints of a flat problem. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { ANSWER, type WithAnswer } from '../../model/answer.js';
import type { NamedData, Naming, Variable } from '../../model/naming.js';
import type { Objective, TensorFunction } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { withLevels } from '../../model/ranks.js';
import { hasPoint, type Result } from '../../model/result.js';
import type { ConvexSet } from '../../model/sets.js';
import { entryNames, nested, type Nested } from '../../model/shaped.js';
import { RECORDED, TEMPLATED } from '../../trace/template.js';
import { asFunctions, hasMaximum, polyhedronOf, readRows, type ConstraintRows } from './constraints.js';
import { Prices } from './prices.js';
import { WRITTEN, type Written } from '../written/written.js';

export class Binding implements Naming<CheckedProblem> {
  /** In the order of the set's rows. */
  readonly rows: ConstraintRows[] = [];
  readonly functions: TensorFunction[] = [];
  readonly excesses: TensorFunction[] = [];
  readonly nonsmooth: boolean = false;
  /** For each function, the constraint that it is part of. */
  private readonly owners: Written[] = [];
  private readonly open: readonly string[];
  private prices?: Prices;

  /** `changed` is given where more solves will follow, in which those data may differ. */
  constructor(
    readonly variables: readonly Variable[],
    readonly constraints: readonly Written[],
    readonly data: NamedData,
    private readonly changed?: readonly string[],
  ) {
    const differing = [...data].flatMap(([name, { each }]) => (each.length > 1 ? name : []));
    this.open = differing.length > 0 ? differing : (changed ?? []);
    for (const written of constraints) {
      const bound = written.bind(data, this.open);
      this.excesses.push(bound.run);
      const rows = readRows(written, bound, data);
      if (rows) this.rows.push(rows);
      else this.functions.push(...asFunctions(written, bound));
      while (this.owners.length < this.functions.length) this.owners.push(written);
      this.nonsmooth ||= !rows && hasMaximum(written.shape);
    }
  }

  levelOf(written: Written): TensorFunction {
    const { template, parameters, run } = written.bind(this.data, this.open);
    const level: TensorFunction = (x) => tf.reshape(run(x), [-1]);
    if (template && (this.changed || this.open.length > 0))
      TEMPLATED.set(level, (graph) => template.levelOn(parameters, level, graph));
    if (template?.graph.x.size === written.dimension) RECORDED.set(level, template.graph);
    WRITTEN.set(level, written);
    return level;
  }

  /** The rows, within the bounds of the given set. */
  setIn(set: ConvexSet | undefined): ConvexSet | undefined {
    if (this.rows.length === 0) return set;
    const { min = -Infinity, max = Infinity } = set && 'min' in set ? set : {};
    const open = this.open.map((name) => this.data.get(name)?.each ?? []);
    return polyhedronOf(this.rows, { min, max }, open);
  }

  withData(problem: CheckedProblem, data: NamedData, changed: readonly string[]): CheckedProblem {
    const naming = new Binding(this.variables, this.constraints, data, changed);
    if (naming.rows.length < this.rows.length)
      throw new InputError("a constraint that is linear on the problem's own data is not so on these");
    const levelOf = (level: Objective): Objective => {
      const written = WRITTEN.get(level);
      return written ? naming.levelOf(written) : level;
    };
    return { ...withLevels(problem, levelOf), set: naming.setIn(problem.set), constraints: naming.functions, naming };
  }

  reword(message: string): string {
    return message.replace(/constraints\[(\d+)\]/g, (flat, k) => this.owners[k]?.name ?? flat);
  }

  /** A row's name, with a function under that of the constraint's entry that it stands for. */
  private readonly entryName = (row: string): string =>
    row.replace(/^constraints\[(\d+)\]/, (flat, k) => {
      const owner = this.owners[k];
      if (!owner || hasMaximum(owner.shape)) return owner?.key ?? flat;
      return entryNames(owner.key, owner.shape)[k - this.owners.indexOf(owner)];
    });

  describe(problem: CheckedProblem, { [ANSWER]: answer, ...result }: WithAnswer<Result>, instance: number): Result {
    const valueOf = ({ name, shape, first }: Variable): [string, Nested] => [name, nested(result.x, shape, first)];
    const prices = hasPoint(result) && (this.prices ??= new Prices(this, problem)).of(result, answer, instance);
    const { duals, certificate } = result;
    const words = {
      message: this.reword(result.message),
      plan: result.plan && this.reword(result.plan),
      warnings: result.warnings.map((own) => this.reword(own)),
      ...(duals && this.owners.length > 0 && { duals: { ...duals, rowNames: duals.rowNames.map(this.entryName) } }),
      ...(certificate?.rows && { certificate: { ...certificate, rows: certificate.rows.map(this.entryName) } }),
    };
    return { ...result, ...words, values: Object.fromEntries(this.variables.map(valueOf)), ...(prices && { prices }) };
  }
}
