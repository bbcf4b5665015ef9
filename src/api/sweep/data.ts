/** The settings that change a problem's data, and the batch that a set of points makes of it. */
import { InputError } from '../../core/errors.js';
import { quote, quoteSome } from '../../formats/source.js';
import { pick, toNumber, toScalars, toVector, type Field, type Scalars } from '../../model/data.js';
import { asStated, checkViolation, requireNonNegative, toSigns, type Objective } from '../../model/objectives.js';
import { ownMatricesOf, withOwnMatrices } from '../../model/own-matrices.js';
import { INSTANCE_DATA, NOISE_OR_SLACK, type CheckedProblem } from '../../model/problem.js';
import { isPlainFit, upperRank, withLevels } from '../../model/ranks.js';
import type { Polyhedron } from '../../model/sets/polyhedron.js';
import { datumName, NamedSettings } from './named-data.js';
import { instanceOf, splitName, type PointSettings, type SettingValue } from './points.js';

type Part = 'lower' | 'upper' | 'set' | 'slack' | 'problem';
type Datum = number | Float64Array;

/** A piece of the problem that may differ between instances. */
export interface Slot {
  part: Part;
  key: string;
  /** What a vector's entries stand for. Absent for a single number. */
  entries?: { names: () => readonly string[]; length: number; noun: string };
  infinity?: number;
  /** From the numbers as the user states them to those that the problem stores. */
  store?: (values: Float64Array) => Float64Array;
}

export const DATA_SETTINGS = [
  ...(['rhs', 'rowMin', 'rowMax', 'cost', 'min', 'max', 'near', 'weights', 'radius', 'total', 'l1Weight'] as const),
  ...(['start', 'slack', 'relativeSlack', 'noise'] as const),
];

const SLACKS = ['slack', 'relativeSlack'];

const numberedRows = (length: number): string[] => Array.from({ length }, (_, i) => `r${i + 1}`);

function rowsOf(length: number, names?: readonly string[]): Slot['entries'] {
  return { names: () => names ?? numberedRows(length), length, noun: 'row' };
}

export function slotsOf({ lower, upper, set, names, naming }: CheckedProblem): Record<string, Slot | undefined> {
  const variables = { names: () => names, length: names.length, noun: 'variable' };
  const slots: Record<string, Slot> = { start: { part: 'problem', key: 'start', entries: variables } };
  const addCost = (name: string, part: Part, level: Objective): void => {
    slots[name] = { part, key: 'cost', entries: variables, store: (cost) => cost.map((c) => asStated(level, c)) };
  };
  const addBounds = (min: string, max: string, entries: Slot['entries'], part: Part = 'set'): void => {
    slots[min] = { part, key: min, entries, infinity: -Infinity };
    slots[max] = { part, key: max, entries, infinity: Infinity };
  };
  if (set && 'min' in set) addBounds('min', 'max', variables);
  if (set && 'radius' in set) slots.radius = { part: 'set', key: 'radius' };
  if (set && 'total' in set) slots.total = { part: 'set', key: 'total' };
  if (set?.kind === 'affine') slots.rhs = { part: 'set', key: 'rhs', entries: rowsOf(set.matrix.rows) };
  // Rows that stand for named constraints change with the data.
  if (set?.kind === 'polyhedron' && !naming) {
    addBounds('rowMin', 'rowMax', rowsOf(set.matrix.rows, set.rowNames));
    slots.rhs = { part: 'set', key: 'sides', entries: slots.rowMin.entries };
  }
  if (typeof upper === 'object' && 'near' in upper) slots.near = { part: 'upper', key: 'near', entries: variables };
  if (typeof upper === 'object' && upper.kind === 'quadratic') addCost('weights', 'upper', upper);
  if (typeof upper === 'object' && upper.kind === 'entropy')
    slots.near.store = (near) => requireNonNegative([near], 'near')[0];
  if (typeof upper === 'object' && 'weights' in upper) {
    slots.weights = {
      part: 'upper',
      key: 'weights',
      entries: variables,
      store: (w) => requireNonNegative([w], 'weights')[0],
    };
  }
  slots.slack = { part: 'slack', key: 'absolute' };
  slots.relativeSlack = { part: 'slack', key: 'relative' };
  if (typeof lower === 'function') return slots;
  if (isPlainFit(lower)) slots.noise = { part: 'problem', key: 'noise' };
  if (lower.kind === 'quadratic') addCost('cost', 'lower', lower);
  if (lower.kind === 'least-squares') slots.l1Weight = { part: 'lower', key: 'l1Weight' };
  if (lower.kind === 'violation' && !slots.rowMin) addBounds('rowMin', 'rowMax', rowsOf(lower.matrix.rows), 'lower');
  if ('targets' in lower) {
    const store = lower.kind === 'logistic' ? toSigns : undefined;
    slots.rhs = { part: 'lower', key: 'targets', entries: rowsOf(lower.matrix.rows, lower.rowNames), store };
  }
  return slots;
}

/** Undefined unless the setting is a whole vector of this problem. */
export function vectorShape(problem: CheckedProblem, name: string): { length: number; noun: string } | undefined {
  const datum = problem.naming?.data.get(name);
  return datum ? { length: datum.each[0].length, noun: 'entry' } : slotsOf(problem)[name]?.entries;
}

/** One instance's data: the problem's own, except where a setting has changed it. */
class InstanceData {
  readonly changes = new Map<string, Datum>();

  constructor(
    private readonly problem: CheckedProblem,
    private readonly instance: number,
  ) {}

  original(part: Part, key: string): Datum {
    return this.datumOf(part === 'problem' ? this.problem : this.problem[part], key);
  }

  datumOf(owner: object | undefined, key: string): Datum {
    const data = (owner as Record<string, Field | Scalars> | undefined)?.[key] ?? 0;
    return typeof data === 'number' ? data : pick<Datum>(data, this.instance);
  }

  get(part: Part, key: string): Datum {
    return this.changes.get(`${part}.${key}`) ?? this.original(part, key);
  }

  write(part: Part, key: string, length: number): Float64Array {
    const copy = spelledOut(this.get(part, key), length).slice();
    this.changes.set(`${part}.${key}`, copy);
    return copy;
  }
}

function spelledOut(datum: Datum, length: number): Float64Array {
  return typeof datum === 'number' ? new Float64Array(length).fill(datum) : datum;
}

/** A row's right-hand side is its one finite bound, or both bounds of an equation. */
function sideWriter(data: InstanceData, entries: NonNullable<Slot['entries']>): (i: number, value: number) => void {
  const keys: (keyof Polyhedron)[] = ['rowMin', 'rowMax'];
  const [min, max] = keys.map((key) => spelledOut(data.original('set', key), entries.length));
  const [newMin, newMax] = keys.map((key) => data.write('set', key, entries.length));
  return (i, value) => {
    const [hasMin, hasMax] = [min[i], max[i]].map(Number.isFinite);
    if (hasMin === hasMax && min[i] !== max[i]) {
      throw new InputError(`row ${quote(entries.names()[i])} has no single right-hand side: vary rowMin or rowMax`);
    }
    if (hasMin) newMin[i] = value;
    if (hasMax) newMax[i] = value;
  };
}

type Change = (data: InstanceData) => void;

/** A row also goes by its number, unless another has that for its name. Negative if there is no such entry. */
function placeOf(entry: string, { names, length, noun }: NonNullable<Slot['entries']>): number {
  const place = names().indexOf(entry);
  return place < 0 && noun === 'row' ? numberedRows(length).indexOf(entry) : place;
}

/** Checks a setting's name, and gives the function that checks each of its values. */
function readerOf(name: string, slot: Slot): (value: SettingValue) => Change {
  const { part, key, entries, infinity, store = (values) => values } = slot;
  const [whole, entry] = splitName(name);
  if (!entries) {
    if (entry !== undefined) throw new InputError(`${whole} is one number, so there is no ${name}`);
    return (value) => {
      const [number] = toScalars(toNumber(value, name), name, 0);
      return (data) => data.changes.set(`${part}.${key}`, number);
    };
  }
  const { length, noun } = entries;
  const first = entry === undefined ? 0 : placeOf(entry, entries);
  if (first < 0) throw new InputError(`${name}: there is no such ${noun}; the names are ${quoteSome(entries.names())}`);
  const count = entry === undefined ? length : 1;
  return (value) => {
    const isVector = entry === undefined && typeof value === 'object';
    const stated = isVector ? toVector(value, name, infinity) : toNumber(value, name, infinity);
    if (typeof stated === 'object' && stated.length !== length) {
      throw new InputError(`${name} has ${stated.length} entries, but the problem has ${length} ${noun}s`);
    }
    const stored = store(spelledOut(stated, 1));
    const valueAt = (k: number): number => stored[isVector ? k : 0];
    return (data) => {
      const vector = key === 'sides' ? undefined : data.write(part, key, length);
      const write = vector ? (i: number, number: number) => (vector[i] = number) : sideWriter(data, entries);
      for (let k = 0; k < count; k++) write(first + k, valueAt(k));
    };
  };
}

function isSame(a: Datum, b: Datum): boolean {
  return a === b || (typeof a === 'object' && typeof b === 'object' && a.every((value, i) => value === b[i]));
}

/** Data that is the same in every instance stays shared, so that the solver can do its work once. */
function stacked(data: Datum[], isField: boolean): Field | Scalars {
  const distinct = data.every((datum) => isSame(datum, data[0])) ? [data[0]] : data;
  const vector = distinct.find((datum) => typeof datum === 'object');
  if (vector) return distinct.map((datum) => spelledOut(datum, vector.length));
  return isField ? (data[0] as number) : (distinct as number[]);
}

export class DataSettings {
  private readonly changes = new Map<string, Map<SettingValue, Change>>();
  private readonly named?: NamedSettings;

  /** Checks every value now, so that a slip in the last point does not show after hours. */
  constructor(
    private readonly problem: CheckedProblem,
    all: readonly string[],
    points: readonly PointSettings[],
  ) {
    const data = problem.naming?.data;
    const names = all.filter((name) => !datumName(data, name));
    this.named =
      data &&
      new NamedSettings(
        data,
        all.filter((name) => !names.includes(name)),
        points,
      );
    const slots = slotsOf(problem);
    const has = (name: 'noise' | 'slack', ...settings: string[]): boolean =>
      problem[name] !== undefined || settings.some((setting) => names.includes(setting));
    if (has('noise', 'noise') && has('slack', ...SLACKS)) throw new InputError(NOISE_OR_SLACK);
    // A whole vector goes first, so that single entries can amend it.
    for (const name of [...names].sort((a, b) => Number(a.includes('.')) - Number(b.includes('.')))) {
      const slot = slots[splitName(name)[0]];
      if (!slot) {
        const known = [...(data?.keys() ?? []), ...Object.keys(slots)];
        throw new InputError(`this problem has no ${name}; its data are ${known.join(', ')}`);
      }
      const read = readerOf(name, slot);
      const values = new Set(points.flatMap((point) => (name in point ? [point[name]] : [])));
      const changes = new Map([...values].map((value) => [value, read(value)]));
      changes.values().next().value?.(new InstanceData(problem, 0));
      this.changes.set(name, changes);
    }
  }

  get isEmpty(): boolean {
    return this.changes.size === 0 && !this.named?.changed.length;
  }

  /** The problem with an instance for each point. It shares the original's matrices. */
  batchOf(points: readonly PointSettings[]): CheckedProblem {
    const { problem } = this;
    const instances = points.map((point) => {
      const data = new InstanceData(problem, instanceOf(point));
      for (const [name, changes] of this.changes) changes.get(point[name])?.(data);
      return data;
    });
    /** `partFor` names the part whose changes a key takes, if any. */
    const gather = <T>(owner: T, partFor: (key: string) => Part | undefined): T => {
      if (typeof owner !== 'object' || owner === null) return owner;
      const gathered = Object.entries(owner).map(([key, value]) => {
        const changed = instances.map(({ changes }) => changes.get(`${partFor(key)}.${key}`));
        if (!INSTANCE_DATA.includes(key) || (value === undefined && changed.every((datum) => datum === undefined)))
          return [key, value];
        const data = instances.map((instance, k) => changed[k] ?? instance.datumOf(owner, key));
        return [key, stacked(data, typeof value === 'number')];
      });
      const part = Object.fromEntries(gathered);
      const matrices = ownMatricesOf(owner);
      if (!matrices) return part;
      return withOwnMatrices(
        part,
        points.map((point) => matrices[instanceOf(point)]),
      );
    };
    const isVaried = (name: string): boolean => this.changes.has(name) && points.some((point) => name in point);
    const slack = problem.slack ?? (SLACKS.some(isVaried) ? { absolute: [0], relative: [0] } : undefined);
    const base = { ...problem, ...(slack && { slack }), ...(isVaried('noise') && !problem.noise && { noise: [0] }) };
    const at = upperRank(problem);
    // Later levels that have the upper level's point or weights go on sharing them.
    const isShared = (level: Objective, key: string): boolean =>
      (key === 'near' || key === 'weights') &&
      instances.every((data) => isSame(data.datumOf(level, key), data.original('upper', key)));
    const partOf = (level: Objective, rank: number) => (key: string) =>
      rank === 0 ? 'lower' : rank === at || (rank > at && isShared(level, key)) ? 'upper' : undefined;
    const ranked = withLevels(
      gather(base, () => 'problem'),
      (level, rank) => gather(level, partOf(level, rank)),
      (own) => gather(own, () => (own === slack ? 'slack' : undefined)),
    );
    if (typeof ranked.lower === 'object' && ranked.lower.kind === 'violation') checkViolation(ranked.lower);
    const batch = { ...ranked, set: gather(problem.set, () => 'set'), batch: points.length };
    const { named } = this;
    return (named && problem.naming?.withData(batch, named.dataAt(points), named.changed)) ?? batch;
  }
}
