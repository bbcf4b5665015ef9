/** A problem written in JavaScript. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '../core/errors.js';
import { READ_OPTIONS } from '../formats/options.js';
import { FileError } from '../formats/source.js';
import { checkProblem, type Problem } from '../model/problem.js';
import { readInput } from './files.js';

export function isModule(path: string): boolean {
  return /\.[mc]?js$/i.test(path);
}

/** An import's syntax error does not say where it is, but Node's own check does. */
async function syntaxReport(path: string): Promise<string> {
  const { spawnSync } = await import('node:child_process');
  return spawnSync(process.execPath, ['--check', resolve(path)], { encoding: 'utf8' }).stderr ?? '';
}

async function blameModule(path: string, error: unknown): Promise<InputError> {
  if (!(error instanceof Error)) return new FileError(path, undefined, `it threw ${String(error)}`);
  const trace = `${error.stack}\n${error instanceof SyntaxError ? await syntaxReport(path) : ''}`;
  const line = [pathToFileURL(path).href, resolve(path)]
    .map((place) => parseInt(trace.split(`${place}:`)[1]))
    .find(Number.isInteger);
  return new FileError(path, line, error instanceof InputError ? error.message : `${error.name}: ${error.message}`);
}

export async function loadModule(path: string, flags: object): Promise<Problem> {
  const given = Object.entries(flags).find(([key, value]) => READ_OPTIONS.includes(key) && value !== undefined);
  if (given) throw new InputError(`--${given[0]} does not apply to ${path}, which states its whole problem`);
  // For the usual messages about a file that cannot be read.
  readInput(path);
  const [tf, library, { flatten }] = await Promise.all([
    import('@tensorflow/tfjs'),
    import('../index.js'),
    import('../api/variables/flatten.js'),
  ]);
  // Otherwise the first tensor that the module makes prints an advertisement for another backend.
  tf.enableProdMode();
  try {
    const { default: make } = await import(pathToFileURL(path).href);
    if (typeof make !== 'function') {
      throw new InputError('the default export must be a function, such as ({ tf, box }) => ({ lower, upper, … })');
    }
    const problem = flatten(await make({ ...library, tf }));
    checkProblem(problem);
    return problem;
  } catch (error) {
    throw await blameModule(path, error);
  }
}
