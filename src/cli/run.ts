/** What every solving command does around its solve: check the outputs, show progress, and deliver the results. */
import { existsSync } from 'node:fs';
import { worstResidual } from '../certify/claim.js';
import { InputError } from '../core/errors.js';
import { listSome } from '../core/lists.js';
import { inPieces, jsonLines, type Piece } from '../formats/json.js';
import type { Reading } from '../formats/read-problem.js';
import { SOLUTION_EXTENSIONS, writeSolution } from '../formats/solution.js';
import type { Options } from '../model/options.js';
import { checkProblem } from '../model/problem.js';
import { hasPoint, type Progress, type Result } from '../model/result.js';
import { figure, instanceLabel, residual } from '../report/wording.js';
import { certifiedAnswers } from './answers.js';
import { exitCodeOf, interruptible } from './exit.js';
import { checkWritable, writeAtomically } from './files.js';
import type { InputFlags, OutputFlags, SolverFlags } from './flags.js';
import { checkReportPath, writeReport } from './report.js';
import { solverOptions } from './solver-options.js';
import { summarise } from './summary.js';
import { refuseSweepFile } from './sweep/signature.js';
import { printable, printWarnings, StatusLine } from './terminal.js';
import { Warnings } from './warnings.js';

const MOST_LISTED = 5;

function outExtension(path: string): string {
  const extension = SOLUTION_EXTENSIONS.find((known) => path.toLowerCase().endsWith(`.${known}`));
  if (!extension) throw new InputError(`--out must end in .csv, .json or .npy, and ${path} does not`);
  return extension;
}

/** Call this before reading the problem, so that a wrong path costs no time. */
export function checkOutputs(flags: OutputFlags, inputs: readonly string[]): void {
  if (flags.report !== undefined) checkReportPath(flags.report, inputs);
  if (flags.out === undefined) return;
  outExtension(flags.out);
  checkWritable(flags.out, inputs);
  refuseSweepFile(flags.out);
}

/** Writes `--out`, unless it would hold no answer at all. `hasPoints` has an entry for each instance. */
export async function writeOut(
  path: string,
  hasPoints: readonly boolean[],
  contentAs: (extension: string) => Promise<string | Iterable<Piece>>,
): Promise<void> {
  const extension = outExtension(path);
  // JSON has the status and the certificate. The other forms hold nothing but numbers.
  if (extension !== 'json' && !hasPoints.includes(true)) {
    const older = existsSync(path) ? ': it still holds what it held before' : '';
    return console.error(printable(`There is no point, so ${path} was not written${older}.`));
  }
  const content = await contentAs(extension);
  // A sweep may have begun on the file during the solve.
  refuseSweepFile(path);
  writeAtomically(path, content);
  const without = hasPoints.flatMap((has, k) => (has ? [] : String(k + 1)));
  if (without.length > 0 && extension !== 'json')
    printWarnings([`${path} holds NaN for the instances that have no point: ${listSome(without, MOST_LISTED)}`]);
}

function describeProgress({ seconds, iterations, lower, upper, residuals, finished, batch }: Progress): string {
  const done = batch > 1 ? `${finished}/${batch} done  ` : '';
  const figures = `lower ${figure(lower, 6)}  upper ${figure(upper, 6)}  residual ${residual(worstResidual(residuals))}`;
  return `${seconds.toFixed(1)} s  ${done}step ${iterations}  ${figures}`;
}

/** Gives `work` the flags' options, with Ctrl-C as its signal and the progress line as its callback. */
export async function withProgress<T>(
  flags: SolverFlags & OutputFlags,
  work: (options: Options) => Promise<T>,
): Promise<T> {
  const line = new StatusLine();
  const onProgress = line.isShown ? (progress: Progress) => line.update(() => describeProgress(progress)) : undefined;
  const history = flags.history ?? flags.report !== undefined;
  try {
    return await interruptible((signal) => work({ ...solverOptions(flags), signal, onProgress, history }));
  } finally {
    line.clear();
  }
}

function printJson(results: readonly Result[]): void {
  for (const piece of inPieces(jsonLines(results))) process.stdout.write(piece);
}

function distinctWarnings(results: readonly Result[]): string[] {
  if (results.length === 1) return results[0].warnings;
  const all = new Warnings((instance) => `instance ${instance + 1}`);
  results.forEach(({ warnings }, instance) => all.add(instance, warnings));
  return all.lines(results.length);
}

/** Prints the results, writes the files and sets the exit code. The warnings from reading are already printed. */
export async function deliver(
  solved: readonly Result[],
  file: string,
  flags: InputFlags & SolverFlags & OutputFlags & { point?: string },
  { problem, warnings, instanceNames }: Reading,
): Promise<void> {
  printWarnings(distinctWarnings(solved));
  const results = solved.map((result) => ({
    ...result,
    history: flags.history ? result.history : undefined,
    warnings: [...warnings, ...result.warnings],
  }));
  if (flags.json) printJson(results);
  else console.log(summarise(results));
  if (flags.out !== undefined)
    await writeOut(flags.out, results.map(hasPoint), (extension) => writeSolution(results, extension));
  if (flags.report !== undefined) {
    const hasGaps = !flags.point && solved.every(({ method, status }) => method !== 'auto' && status !== 'cancelled');
    const answers = hasGaps ? await certifiedAnswers(checkProblem(problem), flags) : undefined;
    const runs = results.map((result, k) => ({
      label: instanceLabel(k, instanceNames),
      answer: answers?.[k],
      result: { ...result, history: solved[k].history },
    }));
    await writeReport(flags.report, file, flags, { problem, runs });
  }
  process.exitCode = exitCodeOf(results);
}
