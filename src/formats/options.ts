/** How a file is to be read. Each option is the command's flag of the same name. */
import { InputError } from '../core/errors.js';
import { describe } from '../model/data.js';
import { rejectUnknownKeys } from '../model/problem.js';
import { isDigits, MOST_DIGITS } from '../model/rounded.js';
import { isMatrixFile, MATRIX_EXTENSIONS } from './arrays.js';
import { extensionOf, type InputFile } from './source.js';
import type { DecimalMark } from './table/numbers.js';

const LOSSES = ['squares', 'absolute', 'logistic'] as const;

export interface ReadOptions {
  /** The right-hand sides of a matrix, one a column. */
  rhs?: InputFile;
  /** The table's column to fit: its name, or its position from 1. */
  target?: string | number;
  /** The columns to leave out, of the table and of its right-hand side. */
  drop?: readonly (string | number)[];
  /** Whether the table's first row names its columns, where the file does not show it. */
  header?: boolean;
  /** The decimal mark of every table, where the files do not show it. */
  decimal?: 'point' | 'comma';
  /** `l2` (the default), `l1`, `elastic:W`, `smooth`, `entropy`, `linear` or `fit`. */
  upper?: string;
  /** Further levels, with the values of `upper`. */
  then?: readonly string[];
  /** By how much the lower level may miss its optimum: an amount, or a percentage such as `5%`. */
  slack?: number | string;
  /** The standard deviation of the noise in a least-squares fit's right-hand side. */
  noise?: number;
  /** A point file for each `linear` level, in order. */
  costs?: readonly InputFile[];
  /** A second table for each `fit` level, in order. It is read as the first is, with the same loss. */
  fits?: readonly InputFile[];
  /** A point file of each variable's weight. Without `costs`, it is the cost of a linear `upper`. */
  weights?: InputFile;
  near?: InputFile;
  /** `nonneg`, `box:LO,HI`, `simplex`, `l2-ball:R` or `l1-ball:R`. */
  set?: string;
  /** Rows `name,low,high`, or `low,high` in order. */
  bounds?: InputFile;
  loss?: (typeof LOSSES)[number];
  /** The significant digits that the matrices, costs and rows carry. */
  digits?: number;
  intercept?: boolean;
  relax?: boolean;
  maximize?: boolean;
}

export type Format = 'mps' | 'lp' | 'cobra' | 'matrix' | 'table' | 'libsvm';

const FIT_OPTIONS = ['set', 'bounds', 'noise', 'loss', 'intercept'];
const MODEL_OPTIONS = ['relax', 'maximize'];
const COMMON_OPTIONS = ['upper', 'then', 'slack', 'costs', 'fits', 'weights', 'near', 'decimal', 'digits'];

const FORMATS: Record<Format, { noun: string; extensions: string[]; options: string[] }> = {
  mps: { noun: 'an MPS model', extensions: ['mps', 'qps'], options: MODEL_OPTIONS },
  lp: { noun: 'an LP model', extensions: ['lp'], options: MODEL_OPTIONS },
  // Only its content tells this from a matrix.
  cobra: { noun: 'a COBRA model', extensions: [], options: MODEL_OPTIONS },
  matrix: { noun: 'a matrix', extensions: MATRIX_EXTENSIONS, options: ['rhs', ...FIT_OPTIONS] },
  table: {
    noun: 'a table',
    extensions: ['csv', 'tsv', 'txt', 'xlsx', 'xlsm'],
    options: ['rhs', 'target', 'drop', 'header', ...FIT_OPTIONS],
  },
  libsvm: { noun: 'a LIBSVM file', extensions: ['libsvm', 'svm', 'svmlight'], options: FIT_OPTIONS },
};

export const READ_OPTIONS = [...COMMON_OPTIONS, ...FORMATS.table.options, ...MODEL_OPTIONS];

export function formatOf(name: string): Format {
  // Notepad adds .txt to the name that was typed.
  for (const extension of [extensionOf(name.replace(/\.txt$/i, '')), extensionOf(name)]) {
    const found = Object.entries(FORMATS).find(([, { extensions }]) => extensions.includes(extension));
    if (found) return found[0] as Format;
  }
  const known = Object.values(FORMATS).flatMap(({ extensions }) => extensions.map((extension) => `.${extension}`));
  const advice = /^(xlsb?|ods)$/.test(extensionOf(name))
    ? 'save the sheet as .xlsx or CSV'
    : `use one of ${known.join(' ')}`;
  throw new InputError(`${name}: the extension does not name a format that is read; ${advice}`);
}

export function decimalMarkOf({ decimal }: Pick<ReadOptions, 'decimal'>): DecimalMark | undefined {
  return decimal && (decimal === 'comma' ? ',' : '.');
}

function checkValues(options: ReadOptions): void {
  const expect = (key: keyof ReadOptions, wanted: string, holds: (value: unknown) => boolean): void => {
    if (options[key] === undefined || holds(options[key])) return;
    throw new InputError(`--${key} must be ${wanted}, not ${describe(options[key])}`);
  };
  const isColumn = (value: unknown): boolean => typeof value === 'string' || typeof value === 'number';
  expect('target', "a column's name or position", isColumn);
  expect('drop', 'an array of names or positions', (value) => Array.isArray(value) && value.every(isColumn));
  expect('loss', 'squares, absolute or logistic', (value) => LOSSES.some((loss) => loss === value));
  expect('digits', `a whole number from 1 to ${MOST_DIGITS}`, isDigits);
  expect(
    'then',
    'an array of strings',
    (value) => Array.isArray(value) && value.every((each) => typeof each === 'string'),
  );
  expect('slack', 'a number or a percentage', (value) => typeof value === 'string' || typeof value === 'number');
  expect('noise', 'a number of at least 0', (value) => typeof value === 'number' && value >= 0 && value < Infinity);
  expect('costs', 'an array of files', Array.isArray);
  expect('fits', 'an array of files', Array.isArray);
  expect('decimal', 'point or comma', (value) => value === 'point' || value === 'comma');
  for (const key of ['upper', 'set'] as const) expect(key, 'a string', (value) => typeof value === 'string');
  for (const key of ['header', 'intercept', 'relax', 'maximize'] as const) {
    expect(key, 'true or false', (value) => typeof value === 'boolean');
  }
}

export function checkReadOptions(options: ReadOptions, name: string, format: Format): void {
  rejectUnknownKeys(options, READ_OPTIONS, 'option');
  checkValues(options);
  const { noun, options: own } = FORMATS[format];
  const hasTableBeside = format === 'matrix' && typeof options.rhs?.name === 'string' && !isMatrixFile(options.rhs);
  const allowed = hasTableBeside ? [...own, 'drop', 'header'] : own;
  for (const [key, value] of Object.entries(options)) {
    const isGiven = value !== undefined && (value !== false || key === 'header');
    if (isGiven && !allowed.includes(key) && !COMMON_OPTIONS.includes(key)) {
      throw new InputError(`--${key} does not apply to ${name}, which is ${noun}`);
    }
  }
  if (options.noise !== undefined && (options.loss ?? 'squares') !== 'squares') {
    throw new InputError(`--noise needs --loss squares: for the ${options.loss} loss, use --slack`);
  }
  if (options.noise !== undefined && options.slack !== undefined)
    throw new InputError('give either --noise or --slack, not both');
  if (options.rhs && options.target !== undefined) throw new InputError('give either --rhs or --target, not both');
}
