import { InputError } from '../core/errors.js';
import { describe, isRecord, toCount } from './data.js';
import { checkMethod, type Method } from './method.js';
import { PARAMETERS, type MethodName } from './parameters.js';
import type { Parameters } from './schedules.js';
import { rejectUnknownKeys } from './problem.js';
import type { Progress } from './result.js';

export const METHODS = Object.keys(PARAMETERS) as readonly MethodName[];
export const BACKENDS = ['auto', 'cpu', 'cuda', 'webgpu', 'webgl'] as const;

export type { MethodName };
export type BackendName = (typeof BACKENDS)[number];

export interface Options {
  /** One of ours by its name, or the caller's own. */
  method?: MethodName | Method;
  /** The named method's parameters and schedules, each for all instances or per instance. */
  parameters?: Parameters;
  backend?: BackendName;
  /** The largest residual that `optimal` allows. */
  tol?: number;
  /** In seconds, for the whole batch. */
  timeLimit?: number;
  /** For each instance. */
  maxIterations?: number;
  /** Aborting ends the solve with the status `cancelled` and the best point so far. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Records both objectives and the residuals along the way. A number is the steps between entries, which then hold x too. */
  history?: boolean | number;
  /** Where the last level is linear or ℓ1 and still ties, gives a vertex of what is left. */
  vertex?: boolean;
}

export type Settings = Options & Required<Pick<Options, 'method' | 'backend' | 'tol' | 'timeLimit'>>;

const KEYS = [
  'method',
  'parameters',
  'backend',
  'tol',
  'timeLimit',
  'maxIterations',
  'signal',
  'onProgress',
  'history',
  'vertex',
];
export const DEFAULT_TOLERANCE = 1e-8;

function expect(holds: boolean, name: string, wanted: string, value: unknown): void {
  if (!holds) throw new InputError(`${name} must be ${wanted}, not ${describe(value)}`);
}

export function checkMethodChoice(method: unknown): asserts method is MethodName | Method {
  if (isRecord(method)) checkMethod(method as unknown as Method);
  else expect(METHODS.includes(method as MethodName), 'method', `one of ${METHODS.join(', ')}`, method);
}

export function checkOptions(options: Options): Settings {
  expect(typeof options === 'object' && options !== null, 'the options', 'an object', options);
  rejectUnknownKeys(options, KEYS, 'option');
  const { method = 'auto', backend = 'auto', tol = DEFAULT_TOLERANCE, timeLimit = Infinity } = options;
  const { maxIterations, signal, onProgress, vertex, history } = options;
  checkMethodChoice(method);
  expect(BACKENDS.includes(backend), 'backend', `one of ${BACKENDS.join(', ')}`, backend);
  expect(typeof tol === 'number' && tol > 0 && tol < 1, 'tol', 'a number between 0 and 1', tol);
  expect(typeof timeLimit === 'number' && timeLimit >= 0, 'timeLimit', 'a number of seconds', timeLimit);
  if (maxIterations !== undefined && maxIterations !== Infinity) toCount(maxIterations, 'maxIterations', 0);
  if (typeof history === 'number') toCount(history, 'history');
  expect(signal === undefined || typeof signal?.aborted === 'boolean', 'signal', 'an AbortSignal', signal);
  expect(onProgress === undefined || typeof onProgress === 'function', 'onProgress', 'a function', onProgress);
  expect(vertex === undefined || typeof vertex === 'boolean', 'vertex', 'true or false', vertex);
  return { ...options, method, backend, tol, timeLimit };
}
