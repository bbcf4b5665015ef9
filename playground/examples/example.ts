import type { Tensor } from '@tensorflow/tfjs';
import { parseSlack, parseUpper } from '../../src/formats/choices.js';
import type * as library from '../../src/index.js';
import type { Objective, Parameters, Problem } from '../../src/index.js';
import type { MethodName } from '../../src/model/options.js';
import type { Markup } from '../../src/report/markup.js';
import type { Choices, Scene } from '../messages.js';
import type { Field } from './fields.js';

export interface Plan {
  problem: Problem;
  parametersOf?(method: MethodName): Parameters | undefined;
  /** Why a method does not suit the example, where the solver's own reason would not be clear. */
  objectionTo?(method: MethodName): string | undefined;
  /** Without these, the instances are numbered. */
  labels?: string[];
  /** Solved first, to give the scene its answer. */
  reference?: Problem;
  /** What the example itself adds to every scene. */
  scene?: Partial<Scene>;
}

/** The package's exports, from the worker. The page also loads the examples, and must not load tf.js with them. */
export type Tools = typeof library & { evaluate(code: string): Promise<unknown> };

export interface Example {
  title: string;
  description: string;
  fields: readonly Field[];
  /** Those under "More options". */
  more: readonly Field[];
  /** Set where a solve is so quick that every change starts one. */
  isLive?: boolean;
  /** Runs in the worker. */
  plan(choices: Choices, tools: Tools): Plan | Promise<Plan>;
  /** Runs in the page: before, during and after the solve. */
  picture?(markup: Markup, scene: Scene, choices: Choices): HTMLElement;
  /** The sliders' values for a pointer at these shares of the picture's width and height. */
  pointAt?(across: number, up: number): Record<string, number>;
}

/** Text that is no number is passed on, for the solver's message to quote. */
export function numberOr(text: string): number | string {
  return Number.isNaN(Number(text)) ? text : Number(text);
}

export function chosenUpper({ text }: Choices): Objective {
  return parseUpper(text.upper)({});
}

/** The upper level, with any further level, slack and noise. */
export function chosenLevels(
  choices: Choices,
  upper: Objective | ((x: Tensor) => Tensor) = chosenUpper(choices),
): Pick<Problem, 'upper' | 'slack' | 'noise'> {
  const { then, slack, noise } = choices.text;
  return {
    upper: then ? [upper, parseUpper(then)({})] : upper,
    ...(slack && { slack: parseSlack(slack) }),
    ...(noise && Number(noise) !== 0 && { noise: numberOr(noise) as number }),
  };
}
