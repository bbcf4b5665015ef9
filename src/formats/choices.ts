/** A level, a slack and the set, from the short forms that the command's flags take. */
import { InputError } from '../core/errors.js';
import {
  elasticNet,
  entropy,
  l1Norm,
  linear,
  smoothNorm,
  squaredNorm,
  type StatedObjective,
} from '../model/objectives.js';
import type { SlackInput } from '../model/ranks.js';
import type { Ball } from '../model/sets/ball.js';
import type { Box } from '../model/sets/box.js';
import type { Simplex } from '../model/sets/simplex.js';
import { box, l1Ball, l2Ball, nonNegative, simplex } from '../model/sets/catalogue.js';
import { quote } from './source.js';
import { parseBound, parseNumber } from './text.js';

const UPPER_FORMS = 'l2, l1, elastic:W, smooth, entropy, linear:FILE or fit:FILE';
const SET_FORMS = 'nonneg, box:LO,HI, simplex, l2-ball:R or l1-ball:R';

function split(choice: string): [kind: string, argument: string | undefined] {
  const colon = choice.indexOf(':');
  return colon < 0 ? [choice, undefined] : [choice.slice(0, colon), choice.slice(colon + 1)];
}

function size(text: string | undefined, complaint: string): number {
  const value = parseNumber(text?.trim() ?? '');
  if (value >= 0 && value < Infinity) return value;
  throw new InputError(`${complaint} of at least 0${text ? `, not ${quote(text)}` : ''}`);
}

export interface UpperData {
  near?: Float64Array[];
  weights?: Float64Array[];
  cost?: Float64Array[];
}

export function parseUpper(choice: string, flag = '--upper'): (data: UpperData) => StatedObjective {
  const [kind, argument] = split(choice);
  if (choice === 'l2') return squaredNorm;
  if (choice === 'l1') return l1Norm;
  if (choice === 'smooth') return smoothNorm;
  if (choice === 'entropy') return entropy;
  if (choice === 'linear') return ({ near, cost = [] }) => linear(cost, { near });
  if (kind !== 'elastic') throw new InputError(`${flag} must be ${UPPER_FORMS}, not ${quote(choice)}`);
  const weight = size(argument, `${flag} elastic:W needs a weight W`);
  return (data) => elasticNet(weight, data);
}

export function parseSet(choice: string): Box | Simplex | Ball {
  const [kind, argument] = split(choice);
  if (choice === 'nonneg') return nonNegative();
  if (choice === 'simplex') return simplex();
  if (kind === 'l2-ball' || kind === 'l1-ball') {
    return (kind === 'l2-ball' ? l2Ball : l1Ball)(size(argument, `--set ${kind}:R needs a radius R`));
  }
  if (kind !== 'box') throw new InputError(`--set must be ${SET_FORMS}, not ${quote(choice)}`);
  const bounds = (argument ?? '').split(',').map((text) => parseBound(text.trim()));
  const [min, max] = bounds;
  if (bounds.length === 2 && min <= max && min < Infinity && max > -Infinity) return box(min, max);
  throw new InputError(
    `--set box:LO,HI needs two numbers with LO ≤ HI, such as box:0,1 or box:-inf,5, not ${quote(choice)}`,
  );
}

export function parseSlack(choice: string | number): SlackInput {
  const text = String(choice).trim();
  const amount = parseNumber(text.replace(/\s*%$/, ''));
  if (amount >= 0 && amount < Infinity) return text.endsWith('%') ? { relative: amount / 100 } : { absolute: amount };
  throw new InputError(
    `--slack must be an amount or a percentage of at least 0, such as 0.5 or 5%, not ${quote(text)}`,
  );
}
