/** Named data as settings: `demand` is the whole of it, and `demand[2]` or `cost[0,1]` one entry. */
import { InputError } from '../../core/errors.js';
import { filled } from '../../linalg/vector.js';
import { pick } from '../../model/data.js';
import type { Datum, NamedData } from '../../model/naming.js';
import { entryNames, requireShape, shapeText, sizeOf, toShaped } from '../../model/shaped.js';
import { instanceOf, type PointSettings, type SettingValue } from './points.js';

type Change = (before: Float64Array) => Float64Array;

/** The datum that the setting changes, if any. */
export function datumName(data: NamedData | undefined, setting: string): string | undefined {
  return [setting, setting.replace(/\[[^[]*\]$/, '')].find((name) => data?.has(name));
}

function readerOf(setting: string, name: string, { shape }: Datum): (value: SettingValue) => Change {
  const size = sizeOf(shape);
  const entry =
    setting === name
      ? undefined
      : entryNames(name, shape).indexOf(name + setting.slice(name.length).replaceAll(' ', ''));
  if (entry === -1)
    throw new InputError(`there is no ${setting}: ${name} has the shape ${shapeText(shape)}, counted from 0`);
  return (value) => {
    const { shape: given, values } = toShaped(value, setting);
    if (entry !== undefined) {
      requireShape(given, setting, [], 'one entry');
      return (before) => before.with(entry, values[0]);
    }
    // A number stands for every entry, and a typed array may hold them row by row.
    if (given.length > 0 && !(ArrayBuffer.isView(value) && values.length === size))
      requireShape(given, setting, shape, `the problem's ${name}`);
    const whole = values.length === size ? values : filled(size, values[0]);
    return () => whole;
  };
}

const isSame = (a: Float64Array, b: Float64Array): boolean => a === b || a.every((value, k) => value === b[k]);

export class NamedSettings {
  /** The data that some setting changes. */
  readonly changed: readonly string[];
  private readonly settings: { setting: string; name: string; changes: Map<SettingValue, Change> }[];

  constructor(
    private readonly data: NamedData,
    settings: readonly string[],
    points: readonly PointSettings[],
  ) {
    // The whole goes first, so that single entries can amend it.
    const ordered = [...settings].sort((a, b) => Number(data.has(b)) - Number(data.has(a)));
    this.settings = ordered.map((setting) => {
      const name = datumName(data, setting) as string;
      const read = readerOf(setting, name, data.get(name) as Datum);
      const values = new Set(points.flatMap((point) => (setting in point ? [point[setting]] : [])));
      return { setting, name, changes: new Map([...values].map((value) => [value, read(value)])) };
    });
    this.changed = [...data.keys()].filter((name) => this.settings.some((own) => own.name === name));
  }

  /** With an instance for each point. What is the same in all of them stays shared. */
  dataAt(points: readonly PointSettings[]): NamedData {
    return new Map(
      [...this.data].map(([name, { shape, each: own }]) => {
        const settings = this.settings.filter((setting) => setting.name === name);
        const each = points.map((point) =>
          settings.reduce(
            (values, { setting, changes }) => changes.get(point[setting])?.(values) ?? values,
            pick(own, instanceOf(point)),
          ),
        );
        return [name, { shape, each: each.every((values) => isSame(values, each[0])) ? [each[0]] : each }];
      }),
    );
  }
}
