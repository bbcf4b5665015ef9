/** Each contender gets a process of its own, so that its memory and its warm-up are its own. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ACCURACY, ENOUGH_SECONDS } from './measure.mjs';

const CHILD = fileURLToPath(new URL('child.mjs', import.meta.url));
const PYTHON = process.env.PYTHON ?? 'python3';
const BLAS_LIMITS = ['OPENBLAS_CORETYPE', 'OPENBLAS_L2_SIZE', 'OPENBLAS_NUM_THREADS', 'OMP_NUM_THREADS'];

/** The request goes in as JSON, and the last line that comes out is the answer. */
function ask(command, script, request, { limit = 180, env = process.env } = {}) {
  const options = { input: JSON.stringify(request), timeout: 1000 * limit, killSignal: 'SIGKILL', maxBuffer: 2 ** 28 };
  const { status, signal, error, stdout, stderr } = spawnSync(command, [script], { ...options, env, encoding: 'utf8' });
  if (error?.code === 'ETIMEDOUT') return { failure: `no answer in ${limit} s` };
  if (error || status !== 0)
    throw new Error(`${command} ended with ${error?.code ?? signal ?? status}:\n${stderr?.slice(-2000)}`);
  return JSON.parse(stdout.trimEnd().split('\n').at(-1));
}

/** Calls a module's export in a new process. Gives `{ failure }` if it outlasts `options.limit` seconds. */
export function isolated(moduleUrl, name, input, options) {
  return ask(process.execPath, CHILD, { moduleUrl, name, input }, options);
}

export function hasScipy(other = 'numpy') {
  return spawnSync(PYTHON, ['-c', `import scipy, ${other}`]).status === 0;
}

/** Asks a script in peers/. */
export function python(name, input, options) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !BLAS_LIMITS.includes(name)));
  const script = fileURLToPath(new URL(`../peers/${name}.py`, import.meta.url));
  return ask(PYTHON, script, { ...input, accuracy: ACCURACY, enoughSeconds: ENOUGH_SECONDS }, { ...options, env });
}

export function scipy(solver, input) {
  return python('least_squares', { ...input, solver });
}
