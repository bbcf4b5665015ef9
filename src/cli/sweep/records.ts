/** A point as one line of JSON or CSV. Each line starts with the format's version and the sweep's identity. */
import type { Plan } from '../../api/sweep/plan.js';
import type { Figures } from '../../api/sweep/rank.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import { toJson } from '../../formats/json.js';
import { Papa } from '../../formats/table/papa.js';
import { toCsv } from '../../formats/table/write.js';
import { variableNames } from '../../model/problem.js';
import { hasPoint } from '../../model/result.js';

export const RECORD_VERSION = 2;

export const OTHER_SWEEP = 'it holds a sweep with other data, settings or tolerance';

/** What the table shows of a point. */
export type Outcome = Figures & Pick<SweepPoint, 'message'>;

export type StoredPoint = Outcome & Pick<SweepPoint, 'x'>;

export interface Stamp {
  version: number;
  sweep: string;
}

export interface RecordFormat {
  header?: string;
  isHeader?(line: string): boolean;
  /** Of any sweep's record, whole or not. */
  stampOf(line: string): Stamp | undefined;
  /** Whether the text is a record that was cut off within its stamp. */
  startsStamp(text: string): boolean;
  write(stamp: Stamp, point: SweepPoint): string;
  /** May throw on a damaged line. */
  read(line: string): StoredPoint;
}

export function outcomeOf({ index, status, message, lower, upper, residuals, iterations, seconds }: Outcome): Outcome {
  return {
    index,
    status,
    message,
    lower: lower ?? NaN,
    upper: upper ?? NaN,
    iterations,
    seconds,
    residuals: {
      feasibility: residuals.feasibility ?? Infinity,
      lower: residuals.lower ?? Infinity,
      upper: residuals.upper ?? Infinity,
    },
  };
}

const ANY_HASH = `s${'0'.repeat(15)}`;

/** `opening` is how a record starts, up to its hash. The pattern captures the version and the hash. */
function stampReader(opening: string, pattern: RegExp): Pick<RecordFormat, 'stampOf' | 'startsStamp'> {
  const withoutDigits = (text: string): string => text.replace(/[\da-f]/g, '0');
  const longest = withoutDigits(`${opening}${ANY_HASH}+${ANY_HASH}`);
  return {
    stampOf(line) {
      const [, version, sweep] = pattern.exec(line) ?? [];
      return sweep ? { version: Number(version), sweep } : undefined;
    },
    startsStamp: (text) => text.length <= longest.length && longest.startsWith(withoutDigits(text)),
  };
}

export const JSON_LINES: RecordFormat = {
  ...stampReader('{"version":0,"sweep":"', /^\{"version":(\d+),"sweep":"([^"]+)"/),
  write: (stamp, point) => toJson({ ...stamp, ...point, history: undefined }),
  read(line) {
    const point = JSON.parse(line);
    return { ...outcomeOf(point), x: Float64Array.from(point.x) };
  },
};

export const JSON_WITH_HISTORY: RecordFormat = {
  ...JSON_LINES,
  write: (stamp, point) => toJson({ ...stamp, ...point }),
};

const FIGURES = ['lower', 'upper', 'feasibility', 'lowerResidual', 'upperResidual', 'iterations', 'seconds'];

const cellsOf = (line: string): string[] => Papa.parse<string[]>(line, { delimiter: ',' }).data[0] ?? [];

export function csvRows(plan: Plan): RecordFormat {
  const settings = ['method', ...plan.names.filter((name) => name !== 'method')];
  const entries = variableNames(plan.problem).map((name) => `x.${name}`);
  const columns = ['version', 'sweep', 'index', ...settings, 'status', ...FIGURES, 'backend', 'message', ...entries];
  // One line a record is what lets a half-written one be told from the rest.
  const line = (cells: unknown[]): string =>
    toCsv([cells.map((cell) => (typeof cell === 'string' ? cell.replace(/[\r\n]+/g, ' ') : cell))]);
  const cellOf = (value: number): number | string => (Number.isFinite(value) ? value : '');
  const header = line(columns);
  return {
    header,
    isHeader: (text) => text === header || line(cellsOf(text)) === header,
    ...stampReader('0,', /^"?(\d+)"?,"?(s[\da-f+s]+)"?,/),
    write({ version, sweep }, point) {
      const { index, status, lower, upper, residuals, iterations, seconds, method, backend, message, x } = point;
      const answer = hasPoint(point) ? cellOf : () => '';
      const work = [residuals.feasibility, residuals.lower, residuals.upper, iterations, seconds];
      const given = [method, ...settings.slice(1).map((name) => point.settings[name] ?? '')];
      const figures = [answer(lower), answer(upper), ...work.map(cellOf)];
      return line([version, sweep, index, ...given, status, ...figures, backend, message, ...Array.from(x, answer)]);
    },
    read(text) {
      const cells = cellsOf(text);
      if (cells.length !== columns.length) throw new RangeError('cells are missing');
      const cell = (name: string): string => cells[columns.indexOf(name)];
      const [lower, upper, feasibility, lowerResidual, upperResidual, iterations, seconds] = FIGURES.map((name) =>
        parseFloat(cell(name)),
      );
      const residuals = { feasibility, lower: lowerResidual, upper: upperResidual };
      const status = cell('status') as Outcome['status'];
      return {
        index: parseFloat(cell('index')),
        status,
        message: cell('message'),
        lower,
        upper,
        residuals,
        iterations,
        seconds,
        x: Float64Array.from(cells.slice(-entries.length), parseFloat),
      };
    },
  };
}
