/** The points of a sweep: every entry of its list, with every combination of its grid. */
import { InputError } from '../../core/errors.js';
import { grouped } from '../../formats/limits.js';
import { describe, isList, isRecord, isTensor, valuesOf, type VectorInput } from '../../model/data.js';
import type { Method } from '../../model/method.js';
import { isTerms, type Terms } from '../../model/schedules.js';
import { rejectUnknownKeys } from '../../model/problem.js';
import { nested, type ShapedInput } from '../../model/shaped.js';

export type SettingValue = string | boolean | ShapedInput | Method | Terms;
/** What sets one point apart, such as `{ method: 'solodov', 'epsilon.initial': 0.1, radius: 2 }`. */
export type PointSettings = Readonly<Record<string, SettingValue>>;

export interface Sweep {
  /** Every combination is a point. The last setting changes fastest. */
  grid?: Readonly<Record<string, ArrayLike<SettingValue>>>;
  /** Points spelled out. With a grid as well, each is combined with all of it. An undefined setting is left alone. */
  list?: readonly Partial<PointSettings>[];
}

export const MAX_POINTS = 1_000_000;

/** Which of the problem's own instances the point starts from, counted from 0. */
export function instanceOf(point: PointSettings): number {
  return Number(point.instance ?? 1) - 1;
}

/** `cost.x1` is the entry `x1` of `cost`. The entry's own name may hold dots. */
export function splitName(name: string): [whole: string, part: string | undefined] {
  const dot = name.indexOf('.');
  return dot < 0 ? [name, undefined] : [name.slice(0, dot), name.slice(dot + 1)];
}

function checkShape(sweep: Sweep): Required<Sweep> {
  if (!isRecord(sweep)) throw new InputError(`the sweep must be { grid } or { list }, not ${describe(sweep)}`);
  rejectUnknownKeys(sweep, ['grid', 'list'], 'sweep field');
  const { grid = {}, list = [{}] }: Sweep = sweep;
  if (!isRecord(grid)) throw new InputError(`the grid must be an object, not ${describe(grid)}`);
  if (!Array.isArray(list) || list.length === 0 || !list.every((entry): boolean => isRecord(entry))) {
    throw new InputError('the list must be an array of one or more objects');
  }
  for (const [name, values] of Object.entries(grid)) {
    if (!isList(values) || values.length === 0) throw new InputError(`${name} needs an array of one or more values`);
    if (list.some((entry) => Object.hasOwn(entry, name))) throw new InputError(`${name} is in the grid and the list`);
  }
  return { grid, list };
}

/** A problem's own instances, counted from 1, are one more setting of the grid. */
export function expand(sweep: Sweep, instances: number): PointSettings[] {
  const { grid, list } = checkShape(sweep);
  const axes = Object.entries(grid).map(([name, values]) => ({ name, values: Array.from(values) }));
  if (instances > 1 && ![grid, ...list].some((settings) => 'instance' in settings)) {
    axes.unshift({ name: 'instance', values: Array.from({ length: instances }, (_, k) => k + 1) });
  }
  const count = axes.reduce((product, { values }) => product * values.length, list.length);
  if (count > MAX_POINTS) {
    throw new InputError(`the sweep has ${grouped(count)} points, and the limit is ${grouped(MAX_POINTS)}`);
  }
  return axes.reduce(
    (points, { name, values }) => points.flatMap((point) => values.map((value) => ({ ...point, [name]: value }))),
    list.map(
      (entry) => Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined)) as PointSettings,
    ),
  );
}

/** A tensor becomes an array, since it may be disposed of or assigned to. */
export function copyOfValue(value: SettingValue): SettingValue {
  if (isTensor(value)) return value.rank === 1 ? valuesOf(value).slice() : nested(valuesOf(value), value.shape);
  if (isTerms(value) && typeof value !== 'function') return { values: copyOfValue(value.values) as VectorInput };
  if (Array.isArray(value)) return value.map(copyOfValue) as ShapedInput;
  return isList(value) ? (value as Float64Array).slice() : value;
}

/** In the order of first mention. */
export function namesIn(points: readonly PointSettings[]): string[] {
  const names = new Set<string>();
  for (const point of points) for (const name of Object.keys(point)) names.add(name);
  return [...names];
}
