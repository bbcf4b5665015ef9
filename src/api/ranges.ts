/** How far each variable can move among the lower level's solutions. */
import { InputError } from '../core/errors.js';
import { listSome } from '../core/lists.js';
import { TOLERANCES } from '../core/tolerances.js';
import { filled } from '../linalg/vector.js';
import { interceptRule } from '../model/evaluate.js';
import { hasIntercept, linear } from '../model/objectives.js';
import type { Options } from '../model/options.js';
import { partAt } from '../model/own-matrices.js';
import { checkProblem, type CheckedProblem } from '../model/problem.js';
import type { Ranges } from '../model/ranges.js';
import type { Result } from '../model/result.js';
import { requireRankable } from '../strategies/route.js';
import { RangeTable, type Intercept } from '../strategies/ranges/table.js';
import type { LowerProblem } from './distance.js';
import { requireSingle, solveChecked, type Caller } from './solve.js';

export type RangesOptions = Pick<Options, 'tol' | 'timeLimit' | 'maxIterations' | 'signal' | 'onProgress'>;

const MOST_NAMES = 5;

/** Only a least-squares fit's best intercept is linear in x. */
function interceptOf({ lower: given, dimension }: CheckedProblem, instance: number): Intercept | undefined {
  const lower = partAt(given, instance);
  if (!hasIntercept(lower) || lower.kind !== 'least-squares') return undefined;
  const [at, blind] = [interceptRule(lower), interceptRule({ ...lower, targets: 0 })];
  const origin = filled(dimension, 0);
  return { constant: at(origin, instance), slopes: origin.map((_, j) => blind(origin.with(j, 1), instance)) };
}

function messageFor({ status, message }: Result, uncertified: readonly string[], isBegun: boolean): string {
  if (status === 'optimal') return 'Both ends of every range are certified.';
  if (!isBegun || uncertified.length === 0) return message;
  return `${message} These ranges may be wider than shown: ${listSome(uncertified, MOST_NAMES)}.`;
}

function rangesOf(result: Result, table: RangeTable, isBegun: boolean): Ranges {
  const { status, x, lower, levels = [], residuals, iterations, seconds, method, plan, backend } = result;
  const { iterationsByBackend, warnings, duals, certificate } = result;
  const names = result.names.slice(0, table.low.length);
  const isOpen = (index: number): boolean =>
    !table.isSettled({ index, side: 1 }) || !table.isSettled({ index, side: -1 });
  const open = names.filter((_, j) => isOpen(j));
  // Ends that passed their own checks prove nothing where the lower level's were refuted.
  const uncertified = status === 'optimal' || open.length > 0 ? open : [...names];
  // Ends that differ by rounding, and may even cross, are one value.
  const isFixed = (j: number): boolean => table.high[j] - table.low[j] < TOLERANCES.polishGoal * Math.abs(table.low[j]);
  const orNull = (value: number): number | null => (Math.abs(value) === Infinity ? null : value + 0);
  return {
    status,
    message: messageFor(result, uncertified, isBegun),
    low: Array.from(table.low, orNull),
    high: Array.from(table.high, (value, j) => orNull(isFixed(j) ? table.low[j] : value)),
    ...{
      names,
      uncertified,
      x: x.slice(0, names.length),
      lower,
      levels: levels.slice(0, -1),
      residuals,
      iterations,
      seconds,
      method,
    },
    plan: plan?.replace(/^a linear cost over/, 'ranges over'),
    ...{ backend, iterationsByBackend, warnings, ...(duals && { duals }), ...(certificate && { certificate }) },
  };
}

async function rangesOfChecked(problem: CheckedProblem, options: RangesOptions): Promise<Ranges[]> {
  const { method = 'auto', parameters, vertex } = (options ?? {}) as Options;
  if (method !== 'auto' || parameters || vertex) throw new InputError('ranges takes no method, parameters or vertex');
  const { rangesRoute } = await import('../strategies/ranges/ranges-engine.js');
  const tables = new Map<number, RangeTable>();
  const blank = (instance: number): RangeTable => new RangeTable(problem.dimension, interceptOf(problem, instance));
  const choose: Caller['choose'] = async (form, settings) => {
    requireRankable(form, settings, 'ranges');
    return rangesRoute(form, { blank, keep: (instance, table) => tables.set(instance, table) });
  };
  const results = await solveChecked(problem, { ...options, backend: 'cpu' }, { choose, readsFunctions: true });
  return results.map((result, k) => {
    const table = result.status === 'infeasible' || result.status === 'unbounded' ? undefined : tables.get(k);
    return rangesOf(result, table ?? blank(k), table !== undefined);
  });
}

const withoutUpper = (problem: LowerProblem): CheckedProblem =>
  checkProblem(problem instanceof Object ? { ...problem, upper: linear(0) } : problem);

/** For each instance. */
export async function rangesBatch(problem: LowerProblem, options: RangesOptions = {}): Promise<Ranges[]> {
  return rangesOfChecked(withoutUpper(problem), options);
}

/** Each variable's least and greatest value among the lower level's solutions, with any slack or noise. */
export async function ranges(problem: LowerProblem, options: RangesOptions = {}): Promise<Ranges> {
  const [found] = await rangesOfChecked(requireSingle(withoutUpper(problem), 'rangesBatch'), options);
  return found;
}
