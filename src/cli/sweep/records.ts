/** A point as one line of JSON or CSV. Each line starts with the format's version and the sweep's identity. */
import type { Plan } from '../../api/sweep/plan.js';
import type { Figures } from '../../api/sweep/rank.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import { toJson } from '../../formats/json.js';
import { Papa } from '../../formats/table/papa.js';
import { toCsv } from '../../formats/table/write.js';
import { variableNames } from '../../model/problem.js';

export const RECORD_VERSION = 1;

/** What the table shows of a point. */
export type Outcome = Figures & Pick<SweepPoint, 'message'>;

export interface RecordFormat {
  header?: string;
  /** How every record of this sweep starts. */
  prefix: string;
  /** Finds the version in any sweep's record. */
  version: RegExp;
  write(point: SweepPoint): string;
  /** May throw on a damaged line. */
  read(line: string): Outcome;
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

export function jsonLines(sweep: string): RecordFormat {
  const stamp = { version: RECORD_VERSION, sweep };
  return {
    prefix: `${toJson(stamp).slice(0, -1)},`,
    version: /^\{"version":(\d+),"sweep":/,
    write: (point) => toJson({ ...stamp, ...point, history: undefined }),
    read: (line) => outcomeOf(JSON.parse(line)),
  };
}

const FIGURES = ['lower', 'upper', 'feasibility', 'lowerResidual', 'upperResidual', 'iterations', 'seconds'];

export function csvRows(sweep: string, plan: Plan): RecordFormat {
  const settings = ['method', ...plan.names.filter((name) => name !== 'method')];
  const entries = variableNames(plan.problem).map((name) => `x.${name}`);
  const columns = ['version', 'sweep', 'index', ...settings, 'status', ...FIGURES, 'backend', 'message', ...entries];
  // One line a record is what lets a half-written one be told from the rest.
  const line = (cells: unknown[]): string =>
    toCsv([cells.map((cell) => (typeof cell === 'string' ? cell.replace(/[\r\n]+/g, ' ') : cell))]);
  const cellOf = (value: number): number | string => (Number.isFinite(value) ? value : '');
  return {
    header: line(columns),
    prefix: `${RECORD_VERSION},${sweep},`,
    version: /^(\d+),s[\da-f]+,/,
    write(point) {
      const { index, status, lower, upper, residuals, iterations, seconds, method, backend, message, x } = point;
      const figures = [lower, upper, residuals.feasibility, residuals.lower, residuals.upper, iterations, seconds];
      const given = [method, ...settings.slice(1).map((name) => point.settings[name] ?? '')];
      return line([
        RECORD_VERSION,
        sweep,
        index,
        ...given,
        status,
        ...figures.map(cellOf),
        backend,
        message,
        ...Array.from(x, cellOf),
      ]);
    },
    read(text) {
      const [cells] = Papa.parse<string[]>(text, { delimiter: ',' }).data;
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
      };
    },
  };
}
