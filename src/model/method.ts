/** A method as a start and a step on tensors. The package's own are written in this way too. */
import type { Tensor } from '@tensorflow/tfjs';
import { InputError } from '../core/errors.js';
import { describe } from './data.js';
import type { Parameters } from './schedules.js';
import { rejectUnknownKeys } from './problem.js';

/** `composite` is smooth apart from a built-in ℓ1 term that has a prox. */
export const ASSUMPTIONS = [
  'smooth lower',
  'smooth upper',
  'composite lower',
  'composite upper',
  'strongly convex upper',
  'no set',
] as const;

export type Assumption = (typeof ASSUMPTIONS)[number];

/** What was measured of one instance at its start. */
export interface Constants {
  lower: LevelConstants;
  upper: LevelConstants;
  /** A typical size of x. */
  length: number;
  /** The iteration limit, or its default where there is none. */
  steps: number;
}

export interface LevelConstants {
  /** Of the smooth part's gradient. With kinks, the slope over a length. */
  lipschitz: number;
  /** The longest subgradient of a built-in ℓ1 term, or 0. */
  l1Slope: number;
  hasKinks: boolean;
}

/** Points are [batch, n], and a number for each instance is [batch, 1]. */
export interface LevelTools {
  /** The value, and the gradient or at a kink a subgradient. */
  evaluate(x: Tensor): { value: Tensor; gradient: Tensor };
  gradient(x: Tensor): Tensor;
  /** The gradient without a built-in ℓ1 term. */
  smoothGradient(x: Tensor): Tensor;
  /** The prox of step times that term, if there is one. */
  prox?: (x: Tensor, step: Tensor) => Tensor;
}

export interface Tools {
  lower: LevelTools;
  upper: LevelTools;
  project(x: Tensor): Tensor;
  /** The lower level's proximal gradient step on the set. */
  proxStep(x: Tensor, gradient: Tensor, step: Tensor): Tensor;
  /** The gradients of so many blocks of a built-in fit's rows, which add up to the lower level's. */
  lowerBlocks(count: number): ((x: Tensor) => Tensor)[];
  /** How many steps have counted. */
  k: Tensor;
  /** Each number, and each schedule's term at k. */
  parameters: Record<string, Tensor>;
  /** A number or a switch that all instances must share, since the step's ops depend on it. */
  shared(name: string): number | boolean;
  /** Whether the caller has set this parameter. */
  isGiven(name: string): boolean;
}

/** Tensors of shape [batch, width]. `x` is the point that is judged and returned. */
export type State = Record<string, Tensor> & { x: Tensor };

export interface Method {
  /** For results and messages. */
  name?: string;
  /** A problem that breaks one of these is refused. */
  needs?: readonly Assumption[];
  /** One that breaks one of these gets a warning. */
  assumes?: readonly Assumption[];
  /** The defaults, which also name the parameters. `given` has the numbers and switches that the caller has set. */
  parameters?: Parameters | ((constants: Constants, given: Record<string, number | boolean | undefined>) => Parameters);
  /** By default the state is `{ x }`. */
  start?(x: Tensor, tools: Tools): State;
  /** The parts of the state that change. Where a mask `rejected` holds, the step does not count towards k. */
  step(state: State, tools: Tools): Partial<State>;
}

const FIELDS = ['name', 'needs', 'assumes', 'parameters', 'start', 'step'];

export function nameOfMethod(method: string | Method): string {
  return typeof method === 'string' ? method : (method.name ?? 'own method');
}

export function checkMethod(method: Method): void {
  rejectUnknownKeys(method, FIELDS, 'field of a method');
  const expect = (field: keyof Method, holds: boolean, wanted: string): void => {
    if (!holds) throw new InputError(`a method's ${field} must be ${wanted}, not ${describe(method[field])}`);
  };
  const { name, parameters = {}, start, step } = method;
  expect('name', name === undefined || typeof name === 'string', 'a string');
  expect('step', typeof step === 'function', 'a function');
  expect('start', start === undefined || typeof start === 'function', 'a function');
  expect('parameters', parameters instanceof Object && !Array.isArray(parameters), 'an object or a function');
  for (const field of ['needs', 'assumes'] as const) {
    const list = method[field] ?? [];
    const isKnown = Array.isArray(list) && list.every((each) => ASSUMPTIONS.includes(each));
    expect(field, isKnown, `a list of some of "${ASSUMPTIONS.join('", "')}"`);
  }
}
