/** Axes that stay readable whether the values span one part in a million or twenty powers of ten. */
import type { ScaleOptions } from '@observablehq/plot';
import { figure } from './wording.js';

const MANY_STEPS = 200;
const WIDE_RANGE = 100;
/** Ticks are round, so this only hides rounding errors. */
const TICK_DIGITS = 14;
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact' });

export function stepAxis(steps: readonly number[]): ScaleOptions {
  const last = Math.max(1, ...steps);
  const axis = { label: 'steps', labelArrow: false, domain: [0, last], tickFormat: COMPACT.format };
  if (last < MANY_STEPS) return { ...axis, ticks: Math.min(last, 5) };
  const powers = Array.from({ length: Math.floor(Math.log10(last)) }, (_, k) => 10 ** (k + 1));
  return { ...axis, type: 'symlog', ticks: [0, ...powers] };
}

function tickFormat(tick: number): string {
  const size = Math.abs(tick);
  return size >= 1e6 || (size > 0 && size < 1e-3)
    ? Number(tick.toPrecision(TICK_DIGITS)).toExponential()
    : figure(tick, TICK_DIGITS);
}

function logAxis(least: number, most: number): ScaleOptions {
  const low = Math.floor(Math.log10(least));
  const high = Math.max(low + 1, Math.ceil(Math.log10(most)));
  const stride = Math.ceil((high - low) / 6);
  const ticks = Array.from({ length: Math.floor((high - low) / stride) + 1 }, (_, k) => 10 ** (high - k * stride));
  return { type: 'log', domain: [10 ** low, 10 ** high], ticks, tickFormat };
}

/** Whether values are better shown by their logarithm. */
export function isWide(least: number, most: number): boolean {
  return least > 0 && most >= WIDE_RANGE * least;
}

/** For exact values, however near each other. Long labels get fewer ticks. */
export function spanningAxis(least: number, most: number): ScaleOptions {
  if (isWide(least, most)) return logAxis(least, most);
  const isNarrow = most - least < 1e-3 * Math.abs(most);
  return { domain: [least, most], nice: true, ticks: isNarrow ? 2 : 5, tickFormat };
}

export function valueAxis(values: readonly number[], isLogarithmic = false): ScaleOptions {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (least > 0 && isLogarithmic) return logAxis(least, most);
  // Rounding noise in a constant value must not fill the plot.
  const margin = most - least > 1e-5 * Math.abs(most) ? 0 : Math.abs(most) / 100 || 1;
  return spanningAxis(least - margin, most + margin);
}
