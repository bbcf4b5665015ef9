/** A checked sweep: its points, and which of them can run together. */
import { InputError } from '../../core/errors.js';
import { describe, toNumber } from '../../model/data.js';
import type { Method } from '../../model/method.js';
import { checkMethodChoice, checkOptions, type MethodName, type Options } from '../../model/options.js';
import { checkParameters } from '../../model/parameters.js';
import { isTerms } from '../../model/schedules.js';
import { checkProblem, isHandWritten, type CheckedProblem, type Problem } from '../../model/problem.js';
import { DATA_SETTINGS, DataSettings } from './data.js';
import { datumName } from './named-data.js';
import { fixedParameters, noSuchSetting, parameterName, stackParameters } from './parameters.js';
import { expand, instanceOf, namesIn, splitName, type PointSettings, type SettingValue, type Sweep } from './points.js';

/** The options that decide the results. The backend is left to whoever runs a batch. */
export type PlanOptions = Pick<
  Options,
  'method' | 'parameters' | 'tol' | 'timeLimit' | 'maxIterations' | 'history' | 'vertex'
>;

const OTHER_SETTINGS = ['method', 'tol', 'maxIterations', 'instance'];

function checkInstance({ instance = 1 }: PointSettings, batch: number): void {
  if (typeof instance === 'number' && Number.isInteger(instance) && instance >= 1 && instance <= batch) return;
  throw new InputError(`instance must be a whole number from 1 to ${batch}, not ${describe(instance)}`);
}

export class Plan {
  readonly problem: CheckedProblem;
  readonly options: PlanOptions;
  readonly points: readonly PointSettings[];
  /** Every setting that some point has. */
  readonly names: readonly string[];
  readonly data: DataSettings;
  /** The indices of points that can share a batch. */
  readonly groups: readonly (readonly number[])[];
  private readonly fixed: readonly PointSettings[];

  private readonly isData = (name: string): boolean =>
    DATA_SETTINGS.some((setting) => setting === splitName(name)[0]) ||
    datumName(this.problem.naming?.data, name) !== undefined;

  private readonly isParameter = (name: string): boolean => !this.isData(name) && !OTHER_SETTINGS.includes(name);

  constructor(
    problem: Problem | { readonly checked: CheckedProblem },
    readonly sweep: Sweep,
    { method, parameters, tol, timeLimit, maxIterations, history, vertex }: PlanOptions,
  ) {
    this.problem = problem instanceof Object && 'checked' in problem ? problem.checked : checkProblem(problem);
    this.options = { method, parameters, tol, timeLimit, maxIterations, history, vertex };
    const { batch, naming } = this.problem;
    if (batch > 1 && !naming && isHandWritten(this.problem)) {
      throw new InputError('a hand-written batch cannot be split into points: set batch to 1, or use solveBatch');
    }
    this.fixed = fixedParameters(parameters, batch);
    const points = expand(sweep, batch);
    const taken = naming && namesIn(points).find((name) => OTHER_SETTINGS.includes(name) && naming.data.has(name));
    if (taken) throw new InputError(`${taken} is a setting of the solver: give the problem's data another name`);
    for (const point of points) checkInstance(point, batch);
    this.checkParameterNames(points);
    this.points = this.withoutForeignParameters(points);
    this.names = namesIn(points);
    this.data = new DataSettings(this.problem, this.names.filter(this.isData), this.points);
    this.groups = this.group();
    for (const group of this.groups) {
      const settings = checkOptions(this.optionsOf(group));
      checkParameters(settings.method, group.length, settings.parameters);
    }
  }

  /** For points of one group. */
  optionsOf(indices: readonly number[]): PlanOptions {
    const points = indices.map((index) => this.points[index]);
    const { tol = this.options.tol, maxIterations = this.options.maxIterations }: PlanOptions = points[0];
    const parameters = stackParameters(points.map((point) => this.parametersOf(point)));
    return { ...this.options, method: this.methodOf(points[0]), tol, maxIterations, parameters };
  }

  haveSameData(first: number, second: number): boolean {
    return [...this.names.filter((name) => this.isData(name)), 'instance'].every(
      (name) => this.points[first][name] === this.points[second][name],
    );
  }

  private methodOf({ method = this.options.method ?? 'auto' }: PointSettings): MethodName | Method {
    checkMethodChoice(method);
    return method;
  }

  private parametersOf(point: PointSettings): PointSettings {
    const method = this.methodOf(point);
    const parameters: Record<string, SettingValue> = {};
    const own = Object.entries(point).filter(([name]) => this.isParameter(name));
    for (const [name, value] of [...Object.entries(this.fixed[instanceOf(point)]), ...own]) {
      const fullName = parameterName(method, name);
      if (fullName) parameters[fullName] = typeof value === 'boolean' || isTerms(value) ? value : toNumber(value, name);
    }
    return parameters;
  }

  private checkParameterNames(points: readonly PointSettings[]): void {
    for (const name of namesIn([this.fixed[0], ...points]).filter(this.isParameter)) {
      const holders = name in this.fixed[0] ? points : points.filter((point) => name in point);
      const methods = [...new Set(holders.map((point) => this.methodOf(point)))];
      if (methods.some((method) => parameterName(method, name))) continue;
      const data = this.problem.naming?.data.keys() ?? [];
      throw noSuchSetting(name, methods, [...new Set([...data, ...OTHER_SETTINGS, ...DATA_SETTINGS])]);
    }
    const twice = namesIn(points).find((name) => points.some((point) => name in point && `${name}.initial` in point));
    if (twice && this.isParameter(twice)) throw new InputError(`${twice} and ${twice}.initial are the same setting`);
  }

  /** A method runs once for all the values of another method's parameter. */
  private withoutForeignParameters(points: readonly PointSettings[]): PointSettings[] {
    const numbers = new Map<SettingValue, number>();
    const numberOf = (value: SettingValue): number => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
    const seen = new Set<string>();
    return points.flatMap((point): PointSettings[] => {
      const method = this.methodOf(point);
      const own = Object.entries(point).filter(([name]) => !this.isParameter(name) || parameterName(method, name));
      if (own.length === Object.keys(point).length) return [point];
      const key = JSON.stringify(own.map(([name, value]) => [name, numberOf(value)]));
      if (seen.has(key)) return [];
      seen.add(key);
      return [Object.fromEntries(own)];
    });
  }

  /** A parameter that is left out has a default that the method works out, so it cannot join one that is given. */
  private group(): number[][] {
    const groups = new Map<string, number[]>();
    const methods = [...new Set(this.points.map((point) => this.methodOf(point)))];
    this.points.forEach((point, index) => {
      const shape = Object.entries(this.parametersOf(point)).map(([name, value]) =>
        typeof value === 'boolean' ? `${name}=${value}` : `${name} ${isTerms(value)}`,
      );
      const key = [
        methods.indexOf(this.methodOf(point)),
        describe(point.tol),
        describe(point.maxIterations),
        ...shape.sort(),
      ].join();
      const group = groups.get(key);
      if (group) group.push(index);
      else groups.set(key, [index]);
    });
    return [...groups.values()];
  }
}
