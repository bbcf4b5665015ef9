/** From a problem with named variables to the flat one that stands for it. */
import { InputError } from '../../core/errors.js';
import { concatenate, filled } from '../../linalg/vector.js';
import { isRecord, describe, isTensor, type Field, type FieldInput } from '../../model/data.js';
import { NAMING, type Datum, type NamedData, type Variable } from '../../model/naming.js';
import { hasIntercept, type Objective } from '../../model/objectives.js';
import { rejectUnknownKeys, type Problem } from '../../model/problem.js';
import { box } from '../../model/sets/box.js';
import { entryNames, isSameShape, requireShape, shapeText, sizeOf, toShaped, unstacked } from '../../model/shaped.js';
import { broadcastStrides, placeOf } from '../../trace/graph/node.js';

import { Binding } from './binding.js';
import { isNamed, type NamedProblem } from './types.js';
import { Written, type UserFunction } from '../written/written.js';

const FIELDS = 'variables data instances lower upper secondary constraints slack noise set start nonsmooth'.split(' ');
/** Far beyond what memory holds, so a slip in a shape is refused before anything is allocated. */
const MOST_VARIABLES = 2 ** 24;

function entriesIn(record: unknown, name: string, example: string): [string, unknown][] {
  if (record === undefined || isRecord(record)) return Object.entries(record ?? {});
  throw new InputError(`${name} must be an object such as ${example}, not ${describe(record)}`);
}

function variablesIn({ variables: given }: NamedProblem): Variable[] {
  let dimension = 0;
  const variables = entriesIn(given, 'variables', '{ flow: [3, 5] }').map(([name, stated]) => {
    if (isRecord(stated)) rejectUnknownKeys(stated, ['shape', 'min', 'max'], `field of the variable ${name}:`);
    const shape = isRecord(stated) ? stated.shape : stated;
    if (!Array.isArray(shape) || !Array.from(shape).every((length) => Number.isInteger(length) && length > 0)) {
      const shown = Array.isArray(shape) ? shapeText(shape) : describe(shape);
      throw new InputError(`the variable ${name} needs a shape such as [3, 5], or [] for one number, not ${shown}`);
    }
    const size = sizeOf(shape);
    return { name, shape: [...shape], first: (dimension += size) - size, size };
  });
  if (dimension === 0) throw new InputError('variables must name at least one variable');
  if (dimension > MOST_VARIABLES) throw new InputError(`the problem is too large: it has ${dimension} variables`);
  return variables;
}

function boundsIn(problem: NamedProblem, variables: readonly Variable[], side: 'min' | 'max'): number | Float64Array {
  const each = variables.map(({ name, shape: wanted, size }) => {
    const stated: unknown = problem.variables[name];
    const given = (isRecord(stated) ? stated[side] : undefined) ?? (side === 'min' ? -Infinity : Infinity);
    const { shape, values } = toShaped(given, `the ${side} of ${name}`);
    if (shape.length === 0) return values[0];
    if (shape.length > wanted.length || shape.some((own, k) => own !== 1 && own !== wanted.at(k - shape.length)))
      requireShape(shape, `the ${side} of ${name}`, wanted, name);
    const strides = broadcastStrides(shape, wanted.length);
    return new Float64Array(size).map((_, k) => values[placeOf(k, wanted, strides)]);
  });
  if (each.every((own) => own === each[0])) return each[0];
  return concatenate(each.map((own, k) => (typeof own === 'number' ? filled(variables[k].size, own) : own)));
}

function dataIn(problem: NamedProblem): { data: NamedData; batch?: number } {
  const data = new Map<string, Datum>();
  for (const [name, input] of entriesIn(problem.data, 'data', '{ cost: [1, 2] }')) {
    const { shape, values } = toShaped(input, `data.${name}`);
    data.set(name, { shape, each: [values] });
  }
  let first: { name: string; batch: number } | undefined;
  for (const [name, input] of entriesIn(problem.instances, 'instances', '{ demand: [first, second] }')) {
    const all = toShaped(input, `instances.${name}`);
    const [batch, ...shape] = all.shape;
    if (!batch) throw new InputError(`instances.${name} must be a list with an entry for each instance`);
    if (batch !== (first ??= { name, batch }).batch)
      throw new InputError(`instances.${name} has ${batch} instances, but instances.${first.name} has ${first.batch}`);
    requireShape(shape, `each of instances.${name}`, data.get(name)?.shape ?? shape, `data.${name}`);
    data.set(name, { shape, each: unstacked(all) });
  }
  return { data, batch: first?.batch };
}

/** An object with a value for each variable, or a list of those, as flat points. Anything else is flat already. */
export function flatPoint(point: unknown, variables: readonly Variable[], name: string): FieldInput {
  if (Array.isArray(point) && isRecord(point[0])) return point.map((own) => flatPoint(own, variables, name) as never);
  if (!isRecord(point)) {
    const [only, other] = variables;
    const isWhole = !other && only.shape.length > 1 && (isTensor(point) || Array.isArray(point));
    const shaped = isWhole ? toShaped(point, name) : undefined;
    return shaped && isSameShape(shaped.shape, only.shape) ? shaped.values : (point as FieldInput);
  }
  rejectUnknownKeys(
    point,
    variables.map((own) => own.name),
    `variable in ${name}:`,
  );
  return concatenate(
    variables.map((variable) => {
      if (point[variable.name] === undefined) throw new InputError(`${name} has no value for ${variable.name}`);
      const { shape, values } = toShaped(point[variable.name], `${variable.name} in ${name}`);
      requireShape(shape, `${variable.name} in ${name}`, variable.shape, 'the variable');
      return values;
    }),
  );
}

/** A built-in objective took a matrix for one vector an instance. In the shape of the only variable, it is one value. */
function withShapedFields(level: Record<string, unknown>, [{ shape }, other]: readonly Variable[]): unknown {
  if (hasIntercept(level as unknown as Objective))
    throw new InputError('with variables, write an intercept as a variable of its own');
  const flat = ['near', 'weights', 'cost'].flatMap((key) => {
    const field = level[key] as Field | undefined;
    const isWhole = !other && typeof field === 'object' && isSameShape([field.length, field[0].length], shape);
    return isWhole ? [[key, [concatenate(field)]]] : [];
  });
  return { ...level, ...Object.fromEntries(flat) };
}

/** A problem without `variables` stays as it is. */
export function flatten(problem: unknown): Problem {
  if (!isNamed(problem)) return problem as Problem;
  rejectUnknownKeys(problem, FIELDS, 'field of a problem with variables:');
  const variables = variablesIn(problem);
  const { data, batch } = dataIn(problem);
  const constraints = entriesIn(
    problem.constraints,
    'with variables, constraints',
    '{ cap: ({ x }) => atMost(x, 1) }',
  ).map(([key, written]) => {
    if (key === '') throw new InputError('a constraint needs a name');
    if (typeof written !== 'function')
      throw new InputError(`the constraint ${key} must be a function, not ${describe(written)}`);
    return new Written(`the constraint ${key}`, written as UserFunction, variables, key);
  });
  const binding = new Binding(variables, constraints, data);
  const levelOf = (level: unknown, name: string): never => {
    if (Array.isArray(level)) return level.map((own, k) => levelOf(own, `${name}[${k}]`)) as never;
    if (typeof level === 'function')
      return binding.levelOf(new Written(name, level as UserFunction, variables)) as never;
    if (!isRecord(level)) return level as never;
    const isWrapped = 'objective' in level;
    return (
      isWrapped ? { ...level, objective: levelOf(level.objective, name) } : withShapedFields(level, variables)
    ) as never;
  };
  const [min, max] = [boundsIn(problem, variables, 'min'), boundsIn(problem, variables, 'max')];
  const { slack, noise, set, start, nonsmooth } = problem;
  const isBounded = min !== -Infinity || max !== Infinity;
  if (set !== undefined && (isBounded || constraints.length > 0))
    throw new InputError('with variables, give either a set, or bounds and constraints');
  return {
    lower: levelOf(problem.lower, 'lower'),
    upper: levelOf(problem.upper, 'upper'),
    secondary: levelOf(problem.secondary, 'secondary'),
    set: set ?? binding.setIn(isBounded ? box(min, max) : undefined),
    constraints: binding.functions,
    start: start === undefined ? undefined : flatPoint(start, variables, 'start'),
    nonsmooth: nonsmooth === true || binding.nonsmooth,
    names: variables.flatMap(({ name, shape }) => entryNames(name, shape)),
    dimension: variables.reduce((total, { size }) => total + size, 0),
    ...{ slack, noise, batch, [NAMING]: binding },
  };
}

/** The flat problem, and a point of it. */
export function flattenWith(problem: unknown, point: unknown): [Problem, FieldInput] {
  const flat = flatten(problem);
  return [flat, isNamed(problem) ? flatPoint(point, variablesIn(problem), 'the point') : (point as FieldInput)];
}
