/** From `--vary` and `--list` to a sweep. */
import { basename } from 'node:path';
import { vectorShape } from '../../api/sweep/data.js';
import { MAX_POINTS, type PointSettings, type SettingValue, type Sweep } from '../../api/sweep/points.js';
import { InputError } from '../../core/errors.js';
import { grouped } from '../../formats/limits.js';
import { decimalMarkOf } from '../../formats/options.js';
import { quote } from '../../formats/source.js';
import { openSource } from '../../formats/open.js';
import { parseBound } from '../../formats/text.js';
import { checkProblem, type Problem } from '../../model/problem.js';
import { readInput } from '../files.js';
import { loadPoints, loadRowVectors } from '../input.js';
import type { SweepFlags } from './flags.js';

export type Label = number | string | boolean;

/** Enough to keep a range's values apart, and few enough that 0.1 + 0.2 is written 0.3. */
const RANGE_DIGITS = 13;

function splitAxis(axis: string): [name: string, values: string] {
  // A variable's name may hold a =, and so may a path.
  const at = axis.includes('=@') ? axis.indexOf('=@') : axis.lastIndexOf('=');
  if (at > 0 && at < axis.length - 1) return [axis.slice(0, at).trim(), axis.slice(at + 1).trim()];
  throw new InputError(`--vary takes NAME=VALUES, such as radius=1,2,4, and not ${quote(axis)}`);
}

function scalarOf(text: string): Label {
  const number = parseBound(text);
  if (!Number.isNaN(number)) return number;
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text;
}

function rangeOf(text: string): number[] {
  const [from, to, count] = text.split(':').map((part) => parseBound(part.trim()));
  const fail = (cause: string): never => {
    throw new InputError(`--vary: in the range ${quote(text)}, ${cause}`);
  };
  if (!/^([^:]+:){2}[^:]+(:log)?$/.test(text) || ![from, to].every(Number.isFinite)) {
    fail('expected FROM:TO:COUNT or FROM:TO:COUNT:log');
  }
  if (!Number.isInteger(count) || count < 2 || count > MAX_POINTS) {
    fail(`the third number counts the values, and must be whole and from 2 to ${grouped(MAX_POINTS)}`);
  }
  const isLog = text.endsWith(':log');
  if (isLog && !(from > 0 && to > 0)) fail('both ends must be above 0');
  return Array.from({ length: count }, (_, k) => {
    const last = count - 1;
    const value = isLog ? from * (to / from) ** (k / last) : (from * (last - k) + to * k) / last;
    return k === 0 ? from : k === last ? to : Number(value.toPrecision(RANGE_DIGITS));
  });
}

/** Every file that the sweep's own flags name. */
export function settingPaths({ vary = [], list }: SweepFlags): string[] {
  const files = vary.map((axis) => splitAxis(axis)[1]).filter((values) => values.startsWith('@'));
  return [...files.map((values) => values.slice(1)), ...(list === undefined ? [] : [list])];
}

export class SettingsReader {
  readonly warnings: string[] = [];
  private readonly labels = new Map<SettingValue, string>();

  constructor(
    private readonly file: string,
    private readonly problem: Problem,
    private readonly flags: SweepFlags,
  ) {}

  async read(): Promise<Sweep> {
    const { vary = [], list } = this.flags;
    const grid = new Map<string, SettingValue[]>();
    for (const [name, values] of vary.map(splitAxis)) {
      if (grid.has(name)) throw new InputError(`--vary names ${name} twice: separate its values by commas`);
      grid.set(name, await this.valuesOf(name, values));
    }
    return { grid: Object.fromEntries(grid), list: list === undefined ? undefined : await this.readList(list) };
  }

  /** A vector goes by its file and column. JSON has no infinity. */
  labelled(settings: PointSettings): Record<string, Label> {
    const labelOf = (value: SettingValue): Label =>
      this.labels.get(value) ?? (value === Infinity ? 'inf' : value === -Infinity ? '-inf' : (value as Label));
    return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, labelOf(value)]));
  }

  private async valuesOf(name: string, text: string): Promise<SettingValue[]> {
    if (text.startsWith('@')) return this.readColumns(name, text.slice(1));
    return text.split(',').flatMap((item) => (item.includes(':') ? rangeOf(item.trim()) : scalarOf(item.trim())));
  }

  private async readColumns(name: string, path: string): Promise<Float64Array[]> {
    const shape = vectorShape(checkProblem(this.problem), name);
    if (!shape) throw new InputError(`--vary: ${name} is not one of this problem's vectors, so it cannot be a file`);
    let vectors: Float64Array[];
    if (shape.noun === 'variable') {
      const { points, warnings } = await loadPoints(path, this.problem, this.flags);
      this.warnings.push(...warnings);
      vectors = points;
    } else {
      const found = await loadRowVectors(path, this.file, this.problem, shape.length, this.flags);
      this.warnings.push(...found.warnings);
      vectors = found.vectors;
    }
    vectors.forEach((vector, k) => this.labels.set(vector, `${basename(path)}:${k + 1}`));
    return vectors;
  }

  /** An empty cell leaves its setting alone. */
  private async readList(path: string): Promise<PointSettings[]> {
    const { splitRows } = await import('../../formats/table/rows.js');
    const source = await openSource(readInput(path));
    const rows = splitRows(source, decimalMarkOf(this.flags));
    const hasCommas = this.flags.decimal ? this.flags.decimal === 'comma' : rows.separator === ';';
    const list: PointSettings[] = [];
    let names: string[] | undefined;
    rows.each((row) => {
      if (!names) {
        names = row.cells;
        const twice = names.find((name, j) => name && row.cells.indexOf(name) < j);
        return twice && rows.fail(`two columns are called ${quote(twice)}`, row);
      }
      const settings = row.cells.flatMap((cell, j) => {
        if (cell === '') return [];
        const name = names?.[j] || rows.fail(`cell ${j + 1}, ${quote(cell)}, is under no setting's name`, row);
        const value = scalarOf(hasCommas ? cell.replace(',', '.') : cell);
        if (typeof value === 'string' && name !== 'method') {
          const hint = cell.includes(',') ? '; for decimal commas pass --decimal comma' : '';
          rows.fail(`column ${quote(name)}: ${quote(cell)} is not a number${hint}`, row);
        }
        return [[name, value]];
      });
      return void list.push(Object.fromEntries(settings));
    });
    return list.length > 0 ? list : source.fail("expected a row of settings' names, and under it a row for each point");
  }
}
