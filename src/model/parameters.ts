/** Checks a method's parameters. */
import { InputError } from '../core/errors.js';
import { describe, isList, isRecord, toScalars, type Scalars, type ScalarsInput } from './data.js';
import { nameOfMethod, type Constants, type Method } from './method.js';
import { rejectUnknownKeys } from './problem.js';
import { isTerms, type Parameters, type Schedule, type Terms } from './schedules.js';

interface Range {
  wanted: string;
  holds(value: number): boolean;
}

type Spec = { kind: 'number'; range: Range } | { kind: 'switch' } | { kind: 'schedule' };

const POSITIVE: Range = { wanted: 'positive', holds: (value) => value > 0 };
const SCHEDULE_RANGES: Record<keyof Schedule, Range> = {
  initial: POSITIVE,
  power: { wanted: 'at least 0', holds: (value) => value >= 0 },
  delay: POSITIVE,
  ratio: { wanted: 'above 0 and at most 1', holds: (value) => value > 0 && value <= 1 },
};

const number = (wanted: string, holds: Range['holds']): Spec => ({ kind: 'number', range: { wanted, holds } });
const count = (least: number): Spec =>
  number(`a whole number of at least ${least}`, (value) => Number.isInteger(value) && value >= least);
const schedule: Spec = { kind: 'schedule' };
const positive: Spec = { kind: 'number', range: POSITIVE };
const fraction = number('between 0 and 1', (value) => value > 0 && value < 1);
const anyNumber = number('a number', () => true);
const onOff: Spec = { kind: 'switch' };

const BIG_SAM = { alpha: schedule, lowerStep: positive, upperStep: positive, smoothing: positive };

export const PARAMETERS = {
  auto: {},
  solodov: { epsilon: schedule, step: positive, shrink: fraction, armijo: fraction },
  mng: { lipschitz: positive, initialLipschitz: positive, growth: number('above 1', (value) => value > 1) },
  'big-sam': BIG_SAM,
  'inertial-big-sam': { ...BIG_SAM, inertia: schedule },
  'level-set': { slack: schedule, step: positive, shrink: fraction, armijo: fraction },
  bundle: {
    epsilon: schedule,
    accuracy: schedule,
    weight: positive,
    descent: fraction,
    size: count(2),
  },
  'proximal-point': { epsilon: schedule, step: schedule, accuracy: schedule },
  'eps-subgradient': {
    lowerStep: schedule,
    upperStep: schedule,
    accelerated: onOff,
    blocks: count(1),
  },
  'projected-gradient': { step: positive, accelerated: onOff },
  'bi-sg': { lowerStep: positive, upperStep: schedule },
  'r-apm': { eta: positive, step: positive },
  'a-irg': { gamma: schedule, eta: schedule },
} satisfies Record<string, Record<string, Spec>>;

export type MethodName = keyof typeof PARAMETERS;

/** The caller's own method shows what kind each parameter is by its default, here for constants of 1. */
export function specsOf(method: MethodName | Method): Record<string, Spec> {
  if (typeof method === 'string') return PARAMETERS[method];
  const level = { lipschitz: 1, l1Slope: 1, hasKinks: false };
  const defaults = Object.entries(defaultsOf(method, { lower: level, upper: level, length: 1, steps: 1 }, {}));
  const specOf = (value: unknown): Spec =>
    typeof value === 'boolean' ? onOff : typeof value === 'number' ? anyNumber : schedule;
  return Object.fromEntries(defaults.map(([key, value]) => [key, specOf(value)]));
}

export function defaultsOf(
  method: Method,
  constants: Constants,
  given: Record<string, number | boolean | undefined>,
): Parameters {
  const { parameters = {} } = method;
  const defaults = typeof parameters === 'function' ? parameters(constants, given) : parameters;
  if (isRecord(defaults)) return defaults;
  throw new InputError(`the parameters of ${nameOfMethod(method)} must be an object, not ${describe(defaults)}`);
}

export type CheckedSchedule = Partial<Record<keyof Schedule, Scalars>> & { term?: readonly ((k: number) => number)[] };

export interface CheckedParameters {
  numbers: Record<string, Scalars | undefined>;
  schedules: Record<string, CheckedSchedule | undefined>;
  switches: Record<string, boolean | undefined>;
}

function checkNumbers(input: unknown, name: string, range: Range, batch: number): Scalars {
  const values = toScalars(input as ScalarsInput, name);
  const bad = values.find((value) => !range.holds(value));
  if (bad !== undefined) throw new InputError(`${name} must be ${range.wanted}, not ${bad}`);
  return forBatch(values, name, batch);
}

function forBatch<Value>(values: readonly Value[], name: string, batch: number): readonly Value[] {
  if (values.length === 1 || values.length === batch) return values;
  throw new InputError(`${name} has ${values.length} values, but the problem's batch is ${batch}`);
}

function checkTerms(terms: Terms, name: string): (k: number) => number {
  if (typeof terms !== 'function') {
    rejectUnknownKeys(terms, ['values'], `field of ${name}`);
    const values = toScalars(terms.values, `${name}.values`, 0);
    return (k) => values[Math.min(k, values.length - 1)];
  }
  return (k) => {
    const term = terms(k);
    if (typeof term === 'number' && term >= 0 && term < Infinity) return term;
    throw new InputError(
      `${name} must be finite and at least 0 for k = 0, 1, …, but at k = ${k} it is ${describe(term)}`,
    );
  };
}

export function checkSchedule(input: unknown, name: string, batch: number): CheckedSchedule {
  const list = [input].flat();
  if (list.length > 0 && list.every(isTerms))
    return { term: forBatch(list, name, batch).map((terms) => checkTerms(terms, name)) };
  if (!isRecord(input)) return { initial: checkNumbers(input, name, POSITIVE, batch) };
  rejectUnknownKeys(input, [...Object.keys(SCHEDULE_RANGES), 'values'], `field of ${name}`);
  const given = Object.entries(input).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    given.map(([key, value]) => [
      key,
      checkNumbers(value, `${name}.${key}`, SCHEDULE_RANGES[key as keyof Schedule], batch),
    ]),
  );
}

export function checkParameters(method: MethodName | Method, batch: number, given: Parameters = {}): CheckedParameters {
  if (typeof given !== 'object' || given === null || isList(given)) {
    throw new InputError(`parameters must be an object, not ${describe(given)}`);
  }
  const specs = specsOf(method);
  if (method === 'auto' && Object.keys(given).length > 0) {
    throw new InputError('auto takes no parameters: name the method that they are for');
  }
  rejectUnknownKeys(given, Object.keys(specs), `${nameOfMethod(method)} parameter`);
  const checked: CheckedParameters = { numbers: {}, schedules: {}, switches: {} };
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const [spec, name] = [specs[key], `the parameter ${key}`];
    if (spec.kind === 'number') checked.numbers[key] = checkNumbers(value, name, spec.range, batch);
    else if (spec.kind === 'schedule') checked.schedules[key] = checkSchedule(value, name, batch);
    else if (typeof value === 'boolean') checked.switches[key] = value;
    else throw new InputError(`${name} must be true or false, not ${describe(value)}`);
  }
  return checked;
}
