/** From paths and flags to a problem. */
import { isMatrixFile } from '../formats/arrays.js';
import { readVectors } from '../formats/vectors.js';
import { decimalMarkOf, formatOf, READ_OPTIONS, type ReadOptions } from '../formats/options.js';
import { readPoints } from '../formats/points.js';
import { readProblem, type Reading } from '../formats/read-problem.js';
import { openSource } from '../formats/open.js';
import { hasIntercept } from '../model/objectives.js';
import { checkProblem, type Problem } from '../model/problem.js';
import { readInput } from './files.js';
import { FILE_FLAGS, type InputFlags } from './flags.js';
import { isModule, loadModule } from './module.js';

/** A problem of this many bytes will use threads, and they can start while it is parsed. */
const LARGE_FILE = 2 ** 22;

const WITH_FILE = /^(linear|fit):(.+)$/s;

export function levelPaths({ upper = '', then = [] }: InputFlags, kind = ''): string[] {
  return [upper, ...then].flatMap((choice) => (choice.startsWith(kind) && WITH_FILE.exec(choice)?.[2]) || []);
}

/** Every file that the flags have the command read. */
export function inputPaths(file: string, flags: InputFlags): string[] {
  return [file, ...FILE_FLAGS.flatMap((flag) => flags[flag] ?? []), ...levelPaths(flags)];
}

function readOptions(flags: InputFlags): ReadOptions {
  const given = Object.fromEntries(Object.entries(flags).filter(([key]) => READ_OPTIONS.includes(key)));
  const files = FILE_FLAGS.map((flag) => [flag, flags[flag] === undefined ? undefined : readInput(flags[flag])]);
  const withoutPath = (choice: string): string => choice.replace(WITH_FILE, '$1');
  const upper = flags.upper && withoutPath(flags.upper);
  return {
    ...given,
    ...Object.fromEntries(files),
    upper,
    then: flags.then?.map(withoutPath),
    costs: levelPaths(flags, 'linear').map(readInput),
    fits: levelPaths(flags, 'fit').map(readInput),
  };
}

export async function loadProblem(file: string, flags: InputFlags): Promise<Reading> {
  if (isModule(file)) return { problem: await loadModule(file, flags), warnings: [] };
  const input = readInput(file);
  if ((input.data as Uint8Array).length >= LARGE_FILE)
    (await import('../../kernels/wasm/threads.js')).expectWork(Infinity);
  return readProblem(input, readOptions(flags));
}

/** The points in a file, one a column, in the order of the problem's variables and without any intercept. */
export async function loadPoints(
  path: string,
  problem: Problem,
  flags: InputFlags,
): Promise<{ points: Float64Array[] } & Omit<Reading, 'problem'>> {
  const source = await openSource(readInput(path));
  const variables = { names: checkProblem(problem).names, hasIntercept: hasIntercept(problem.lower) };
  const points = await readPoints(source, variables, decimalMarkOf(flags));
  return { points, warnings: source.warnings, instanceNames: source.vectorNames };
}

/** Values for each of a problem's rows, one vector a column. Where both files name the rows, they are matched by name. */
export async function loadRowVectors(
  path: string,
  file: string,
  { set }: Problem,
  length: number,
  flags: InputFlags,
): Promise<{ vectors: Float64Array[]; warnings: string[] }> {
  const source = await openSource(readInput(path));
  const options = { decimal: decimalMarkOf(flags) };
  const owner = isModule(file) || isMatrixFile(source) ? undefined : await openSource(readInput(file));
  const names = set?.kind === 'polyhedron' ? set.rowNames : undefined;
  const { readNamedTargets, readTables } = await import('../formats/table/fit.js');
  let vectors: Float64Array[] | undefined;
  if (owner && names) vectors = readNamedTargets(source, owner, names, options);
  else if (owner && formatOf(owner.name) === 'table') vectors = readTables(owner, source, readOptions(flags)).targets;
  vectors ??= await readVectors(source, length, `the problem has ${length}`, options);
  return { vectors, warnings: source.warnings };
}
