/** A short name for everything that decides a sweep's answers. Its limits decide only how far a point gets. */
import { createHash } from 'node:crypto';
import { fixedParameters } from '../../api/sweep/parameters.js';
import type { Plan } from '../../api/sweep/plan.js';
import type { Transcript } from '../../device/evaluation/transcript.js';
import { functionMatrixOf, type TensorFunction } from '../../model/objectives.js';
import { checkOptions } from '../../model/options.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { readInput } from '../files.js';
import { describeProblem } from './description.js';

export interface Identity {
  hash: string;
  hasFunctions: boolean;
  /** False where a function computes outside tf.js, so that its data may change and leave the hash as it is. */
  isComplete: boolean;
}

/** The letter keeps a spreadsheet from taking it for a number. */
export function shortHash(pieces: Iterable<string | NodeJS.ArrayBufferView>): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(piece);
  return `s${hash.digest('hex').slice(0, 15)}`;
}

/** JSON, with each typed array's own hash in its place, so it does not matter which arrays are shared. */
function serialise(value: unknown): string {
  const hashes = new Map<unknown, string>();
  return JSON.stringify(value, (_, item: unknown) => {
    if (typeof item === 'number' && !Number.isFinite(item)) return String(item);
    if (!ArrayBuffer.isView(item)) return item;
    if (!hashes.has(item)) hashes.set(item, shortHash([item as Float64Array]));
    return hashes.get(item);
  });
}

function functionsOf(problem: CheckedProblem): TensorFunction[] {
  const { set, constraints } = problem;
  return [
    ...levelsOf(problem).flatMap((level) =>
      typeof level === 'function' ? level : (functionMatrixOf(level)?.apply ?? []),
    ),
    // Rows alone would not show how a named constraint follows the data that vary.
    ...(problem.naming?.excesses ?? constraints),
    ...(set?.kind === 'projection' ? [set.project] : []),
  ];
}

async function transcriptsOf(problem: CheckedProblem): Promise<Transcript[]> {
  const functions = functionsOf(problem);
  if (functions.length === 0) return [];
  const { transcribe } = await import('../../device/evaluation/transcript.js');
  return functions.map((written) => transcribe(written, problem.dimension));
}

/** Where the rows of a fit are that settings pick by name. Undefined if they pick none. */
function namedRows({ problem: { lower }, names }: Plan): number[] | undefined {
  const rowNames = ('rowNames' in lower && lower.rowNames) || [];
  const places = names.map((name) => rowNames.findIndex((row, i) => name === `rhs.${row}` && row !== `r${i + 1}`));
  return places.some((place) => place >= 0) ? places : undefined;
}

/** It rests on the data as read, so saving an input again, or moving it, changes nothing. */
export async function identify(plan: Plan, file: string): Promise<Identity> {
  const { problem, sweep, options } = plan;
  const { method, parameters, tol, vertex = false, history } = checkOptions(options);
  const transcripts = await transcriptsOf(problem);
  const isComplete = transcripts.every((transcript) => transcript.isComplete);
  const text = serialise({
    problem: describeProblem(problem),
    functions: transcripts.map(({ steps, constants }) => [steps, constants]),
    module: isComplete ? undefined : readInput(file).data.toString(),
    grid: sweep.grid,
    list: sweep.list,
    rows: namedRows(plan),
    method,
    parameters: Object.entries(fixedParameters(parameters, 1)[0]).sort(),
    tol,
    vertex,
    history: typeof history === 'number' ? history : undefined,
  });
  return { hash: shortHash([text]), hasFunctions: transcripts.length > 0, isComplete };
}
