/** The `--report` flag's file. */
import { basename } from 'node:path';
import { InputError } from '../core/errors.js';
import { checkOptions } from '../model/options.js';
import { checkProblem, type Problem } from '../model/problem.js';
import { LABELS } from '../report/labels.js';
import type { Report } from '../report/page.js';
import { statement, type Fact } from '../report/statement.js';
import { figure } from '../report/wording.js';
import { checkWritable, writeAtomically } from './files.js';
import type { InputFlags, SolverFlags } from './flags.js';
import { inputPaths, levelPaths } from './input.js';
import { solverOptions } from './solver-options.js';
import { refuseSweepFile } from './sweep/signature.js';

type Flags = InputFlags & SolverFlags & { point?: string };

/** What a command has solved. Its own facts come last in the heading. */
interface Solved extends Pick<Report, 'runs' | 'settings'>, Partial<Pick<Report, 'facts' | 'warnings'>> {
  problem: Problem;
  /** Files that were read, besides those of the input flags. */
  paths?: readonly string[];
  /** Whether `warnings` stands for a run's own already. */
  isListed?: (warning: string) => boolean;
}

/** The problem's levels show these. */
const STATED = ['upper', 'then', 'slack', 'noise', 'intercept'];

export function checkReportPath(path: string, inputs: readonly string[]): void {
  if (!/\.html?$/i.test(path)) throw new InputError(`--report must end in .html, and ${path} does not`);
  checkWritable(path, inputs);
  refuseSweepFile(path);
}

function describeValue(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value === 'number') return figure(value, 15);
  if (Array.isArray(value)) return value.join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value).slice(1, -1).replaceAll('"', '');
}

function flagFacts(flags: Flags): Fact[] {
  const given = Object.entries(LABELS).flatMap(([flag, label]): Fact[] => {
    const value = flags[flag as keyof Flags];
    return value === undefined || STATED.includes(flag) ? [] : [[label, describeValue(value)]];
  });
  const files = levelPaths(flags);
  return files.length > 0 ? [['Data of the upper levels', files.join(', ')], ...given] : given;
}

export async function writeReport(path: string, file: string, flags: Flags, solved: Solved): Promise<void> {
  const { renderReport } = await import('../report/page.js');
  const { problem, runs, settings = [], facts = [], warnings = [], paths = [], isListed } = solved;
  const { point } = flags;
  // A report is passed on, and a folder's name may be private.
  const inputs = [...inputPaths(file, flags), ...paths, ...(point ? [point] : [])].sort((a, b) => b.length - a.length);
  const withoutFolders = (text: string): string =>
    inputs.reduce((rest, input) => rest.split(input).join(basename(input)), text);

  const isSwept = settings.some(({ name }) => name === 'tol');
  const tolerance = isSwept ? undefined : checkOptions(solverOptions(flags)).tol;
  const question: Fact | undefined = runs[0].ranges
    ? ['Asked for', "each variable's range among the solutions"]
    : point
      ? ['Upper level', `the distance, measured from ${point}`]
      : undefined;
  const all = [...statement(checkProblem(problem), question), ...flagFacts({ ...flags, tol: tolerance }), ...facts];
  const own = runs.flatMap(({ result }) => result.warnings ?? []).filter((warning) => !isListed?.(warning));
  const notes = new Set([...warnings, ...own]);
  const report = {
    title: basename(file),
    facts: all.map(([label, text]): Fact => [label, withoutFolders(text)]),
    warnings: Array.from(notes, withoutFolders),
  };
  writeAtomically(path, renderReport({ ...report, runs, settings, tolerance }));
}
