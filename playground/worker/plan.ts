/** From the user's choices to what is solved, and how. */
import * as library from '../../src/index.js';
import type { MethodName } from '../../src/model/options.js';
import { numberOr, type Plan } from '../examples/example.js';
import { LIMITS } from '../examples/fields.js';
import { EXAMPLES } from '../examples/index.js';
import type { Choices } from '../messages.js';
import { evaluate } from './evaluate.js';

export async function planFor(choices: Choices): Promise<Plan & { optionsOf(method: MethodName): library.Options }> {
  const { text } = choices;
  const plan = await EXAMPLES[choices.example].plan(choices, { ...library, evaluate });
  const limits = LIMITS.flatMap(({ name }) => (name in text ? [[name, numberOr(text[name])]] : []));
  const chosen = { backend: text.backend ?? 'cpu', vertex: text.vertex === 'true', ...Object.fromEntries(limits) };
  return { ...plan, optionsOf: (method) => ({ ...chosen, method, parameters: plan.parametersOf?.(method) }) };
}
