/** The flags that several commands share. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ReadOptions } from '../formats/options.js';
import { BACKENDS, METHODS, type Options } from '../model/options.js';

export const FILE_FLAGS = ['rhs', 'near', 'weights', 'bounds'] as const;
type FileFlag = (typeof FILE_FLAGS)[number];

/** As `ReadOptions`, with paths in place of files. */
export interface InputFlags extends Omit<ReadOptions, FileFlag | 'costs' | 'fits'>, Partial<Record<FileFlag, string>> {}

export interface SolverFlags extends Pick<
  Options,
  'method' | 'backend' | 'tol' | 'timeLimit' | 'maxIterations' | 'vertex' | 'history'
> {
  param?: Options['parameters'];
}

export interface OutputFlags {
  json?: boolean;
  out?: string;
  report?: string;
}

export function numberThat(holds: (value: number) => boolean, wanted: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (!holds(value)) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A number beside a schedule's fields is its first value. */
function withParameter(text: string, earlier: SolverFlags['param'] = {}): SolverFlags['param'] {
  const [, name, field, word] = /^(\w+)(?:\.(\w+))?=(.+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must be NAME=VALUE, such as epsilon.power=0.5.');
  if (!field && (word === 'true' || word === 'false')) return { ...earlier, [name]: word === 'true' };
  const toNumber = numberThat(Number.isFinite, 'NAME=VALUE with a number, true or false');
  const value = field === 'values' ? word.split(',').map(toNumber) : toNumber(word);
  const before = earlier[name];
  if (!field && typeof before !== 'object') return { ...earlier, [name]: value };
  const fields = typeof before === 'number' ? { initial: before } : (before as object | undefined);
  return { ...earlier, [name]: { ...fields, [field ?? 'initial']: value } };
}

export function addInputFlags(command: Command): Command {
  return command
    .argument(
      '<file>',
      'a model (.mps .qps .lp .mat), matrix (.mtx .npy .npz .mat), table (.csv .tsv .xlsx .libsvm) or module (.mjs); FILE:NAME is one array or sheet',
    )
    .optionsGroup('The upper level:')
    .option('--upper <objective>', 'l2 (default), l1, elastic:W, smooth, entropy, linear:FILE or fit:FILE')
    .option('--then <objective>', 'a further level, which chooses among what is left; may be repeated', repeated)
    .option('--near <file>', 'measure the upper level from this point, not from the origin')
    .option('--weights <file>', "a weight of at least 0 for each variable's term")
    .optionsGroup('What counts as a solution:')
    .option('--slack <amount>', 'the lower level may miss its optimum by this amount, or by a percentage such as 5%')
    .option(
      '--noise <sigma>',
      'least squares: every fit within this noise counts',
      numberThat((value) => value >= 0, 'a number of at least 0'),
    )
    .option(
      '--digits <count>',
      "the data's significant digits: what differs only beyond them is a tie",
      numberThat(Number.isInteger, 'a whole number'),
    )
    .optionsGroup('Models:')
    .option('--relax', 'drop integrality')
    .option('--maximize', "maximise the file's objective")
    .optionsGroup('Matrices and tables:')
    .option('--rhs <file>', 'the right-hand side; each column is an instance')
    .option('--target <column>', 'the column to fit, by name or by position from 1')
    .option('--drop <columns>', 'columns to leave out, separated by commas', repeated)
    .option('--set <set>', 'nonneg, box:LO,HI, simplex, l2-ball:R or l1-ball:R')
    .option('--bounds <file>', 'rows of name,low,high, or of low,high in order; an empty cell is no bound')
    .option('--loss <loss>', 'squares (default), absolute or logistic')
    .option('--intercept', 'add a last variable that neither the upper level nor the set sees')
    .option('--header', "the table's first row names its columns (default: detected)")
    .option('--no-header', "the table's first row is data")
    .option('--decimal <mark>', 'point or comma (default: detected)');
}

export function backendOption(): Option {
  return new Option('--backend <name>', 'where to compute').choices(BACKENDS);
}

export function addLimitFlags(command: Command): Command {
  const tolerance = numberThat((value) => value > 0 && value < 1, 'a number between 0 and 1');
  const seconds = numberThat((value) => value >= 0, 'a number of seconds');
  const count = numberThat((value) => Number.isSafeInteger(value) && value >= 0, 'a whole number');
  return command
    .option('--tol <number>', 'the largest residual that "optimal" allows', tolerance)
    .option('--time-limit <seconds>', 'stop after this long, with the best point so far', seconds)
    .option('--max-iterations <count>', 'stop after this many steps', count);
}

export function addSolverFlags(command: Command): Command {
  command
    .optionsGroup('Solving:')
    .addOption(new Option('--method <name>', 'how to solve').choices(METHODS))
    .option('--param <name=value>', "one of the method's parameters, such as epsilon.power=0.5", withParameter)
    .option('--vertex', 'where a linear or l1 last level ties, give a vertex of what is left')
    .addOption(backendOption());
  return addLimitFlags(command);
}

export function historyOption(): Option {
  const stride = numberThat((value) => Number.isSafeInteger(value) && value > 0, 'a whole number above 0');
  return new Option('--history <steps>', 'keep the iterate after every so many steps, in the JSON').argParser(stride);
}

export function reportOption(): Option {
  return new Option('--report <file>', 'write one .html page with the verdict, plots and the solution');
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--json', 'print the result as JSON, one line an instance')
    .option('--out <file>', 'write the solution as .csv, .json or .npy')
    .addOption(reportOption());
}
