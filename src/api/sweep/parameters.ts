/** The settings that are a method's parameters. `epsilon.power` is a field of a schedule, and `epsilon` its first value. */
import { InputError } from '../../core/errors.js';
import { isRecord, describe, pick, toScalars, type ScalarsInput } from '../../model/data.js';
import { nameOfMethod, type Method } from '../../model/method.js';
import type { MethodName } from '../../model/options.js';
import { PARAMETERS, specsOf } from '../../model/parameters.js';
import { isTerms, type Parameters, type Terms } from '../../model/schedules.js';
import { splitName, type PointSettings } from './points.js';

/** The name in full, or undefined if the method has no such parameter. */
export function parameterName(method: MethodName | Method, name: string): string | undefined {
  const specs = specsOf(method);
  const [key, field] = splitName(name);
  if (!Object.hasOwn(specs, key)) return undefined;
  if (specs[key].kind === 'schedule') return `${key}.${field ?? 'initial'}`;
  return field === undefined ? key : undefined;
}

export function noSuchSetting(
  name: string,
  methods: readonly (MethodName | Method)[],
  others: readonly string[],
): InputError {
  const owners = (Object.keys(PARAMETERS) as MethodName[]).filter((method) => parameterName(method, name));
  if (owners.length > 0) {
    return new InputError(
      `${name} is a parameter of ${owners.join(', ')}, and not of ${methods.map(nameOfMethod).join(', ')}`,
    );
  }
  const parameters = new Set(methods.flatMap((method) => Object.keys(specsOf(method))));
  return new InputError(`unknown setting "${name}"; the choices are ${[...others, ...parameters].join(', ')}`);
}

/** The `parameters` option as settings, for each of the problem's own instances. */
export function fixedParameters(parameters: Parameters = {}, instances: number): PointSettings[] {
  if (!isRecord(parameters)) throw new InputError(`parameters must be an object, not ${describe(parameters)}`);
  const flat = Object.entries(parameters)
    .flatMap(([key, value]): [string, unknown][] =>
      isRecord(value) && !isTerms(value)
        ? Object.entries(value).map(([field, each]) => [`${key}.${field}`, each])
        : [[key, value]],
    )
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      const list = [value].flat();
      const values =
        typeof value === 'boolean'
          ? [value]
          : list.every(isTerms)
            ? list
            : toScalars(value as ScalarsInput, `the parameter ${name}`);
      if (values.length === 1 || values.length === instances) return { name, values };
      throw new InputError(`the parameter ${name} has ${values.length} values: put them in the sweep's grid`);
    });
  return Array.from({ length: instances }, (_, instance) =>
    Object.fromEntries(flat.map(({ name, values }) => [name, pick<number | boolean | Terms>(values, instance)])),
  );
}

/** The `parameters` option for points that have the same parameters, by their full names, and the same switches. */
export function stackParameters(points: readonly PointSettings[]): Parameters {
  const parameters: Record<string, unknown> = {};
  for (const [name, first] of Object.entries(points[0])) {
    const [key, field] = splitName(name);
    const value = points.every((point) => point[name] === first) ? first : points.map((point) => point[name]);
    if (key in parameters && (isTerms(first) || [parameters[key]].flat().some(isTerms)))
      throw new InputError(`${key} is a function or a list of values, so it has no other fields`);
    parameters[key] =
      field === undefined || isTerms(first) ? value : { ...(parameters[key] as object), [field]: value };
  }
  return parameters as Parameters;
}
