/** Both objectives and the residuals against steps. */
import * as Plot from '@observablehq/plot';
import { worstResidual } from '../certify/claim.js';
import type { Snapshot } from '../model/result.js';
import { stepAxis, valueAxis } from './axes.js';
import { chart, colourOf, legend, MOST_COLOURS } from './chart.js';
import type { Content, Markup } from './markup.js';
import { MOST_TRACES } from './run.js';

export interface Trace {
  label: string;
  history: readonly Snapshot[];
}

export type Point = [step: number, value: number];

const MOST_POINTS = 200;
/** A logarithmic axis has no zero, so smaller residuals are drawn here. */
const ROUNDING_LEVEL = 1e-16;
const CONDITIONS = ['feasibility', 'lower', 'upper'] as const;

/** Keeps the first and last entries, and between them entries both evenly and geometrically spaced. */
export function thinned<Entry>(entries: readonly Entry[], most = MOST_POINTS): readonly Entry[] {
  if (entries.length <= most) return entries;
  const shares = Array.from({ length: most / 2 }, (_, k) => k / (most / 2 - 1));
  const positions = shares.flatMap((share) => [share * (entries.length - 1), entries.length ** share - 1]);
  return [...new Set(positions.map(Math.round))].sort((a, b) => a - b).map((k) => entries[k]);
}

export function pointsOf<Entry extends Snapshot>(history: readonly Entry[], read: (entry: Entry) => number): Point[] {
  const points = history.map((entry): Point => [entry.iterations, read(entry)]);
  return [...thinned(points.filter(([, value]) => Number.isFinite(value)))];
}

interface LineOptions {
  /** Errors are drawn on a logarithmic axis. */
  isError?: boolean;
  /** A level to draw dashed. */
  tolerance?: number;
  size?: Pick<Plot.PlotOptions, 'width' | 'height'>;
  below?: Content;
  /** The horizontal axis for these values, in place of one for steps. */
  axisFor?: (values: readonly number[]) => Plot.ScaleOptions;
}

export function lineChart(
  markup: Markup,
  title: string,
  given: readonly Point[][],
  options: LineOptions = {},
): HTMLElement {
  const { isError = false, tolerance, size, below, axisFor = stepAxis } = options;
  const rules = tolerance === undefined ? [] : [tolerance];
  const floor = isError ? ROUNDING_LEVEL : -Infinity;
  const lines = given.map((line) => line.map(([step, value]): Point => [step, Math.max(value, floor)]));
  const points = lines.flat();
  if (points.length === 0) {
    return chart(markup, title, {
      ...size,
      marks: [Plot.frame(), Plot.text(['nothing measured'], { frameAnchor: 'middle' })],
    });
  }
  const marks = lines.map((line, index) => {
    const [colour, isFaint] = [colourOf(index), index >= MOST_COLOURS];
    const path = Plot.line(line, { stroke: colour, strokeWidth: isFaint ? 0.6 : 1.8 });
    return isFaint ? path : [path, Plot.dot(line.slice(-1), { fill: colour, r: 3 })];
  });
  const values = [...points.map(([, value]) => value), ...rules];
  const y = { ...valueAxis(values, isError), grid: true, label: null };
  const rule = Plot.ruleY(rules, { strokeDasharray: '4 3', strokeOpacity: 0.6 });
  return chart(
    markup,
    title,
    { ...size, x: axisFor(points.map(([step]) => step)), y, marks: [rule, ...marks.reverse()] },
    below,
  );
}

/** One trace shows its three residuals, and several show the largest of each. Solves that report only their end show nothing. */
export function convergence(markup: Markup, all: readonly Trace[], tolerance?: number): HTMLElement | false {
  const traces = all.slice(0, MOST_TRACES);
  if (traces.every(({ history }) => history[0]?.iterations === history.at(-1)?.iterations)) return false;
  const linesOf = (read: (snapshot: Snapshot) => number): Point[][] =>
    traces.map(({ history }) => pointsOf(history, read));
  const isSingle = traces.length === 1;
  const residualLines = isSingle
    ? CONDITIONS.flatMap((condition) => linesOf(({ residuals }) => residuals[condition]))
    : linesOf(({ residuals }) => worstResidual(residuals));
  const residualTitle = (isSingle ? 'Residuals' : 'Largest residual') + (tolerance ? ' (dashed: the tolerance)' : '');
  const charts = [
    lineChart(
      markup,
      'Lower objective',
      linesOf(({ lower }) => lower),
    ),
    lineChart(
      markup,
      'Upper objective',
      linesOf(({ upper }) => upper),
    ),
    lineChart(markup, residualTitle, residualLines, {
      isError: true,
      tolerance,
      below: isSingle && legend(markup, CONDITIONS),
    }),
  ];
  return markup.section(
    'Convergence',
    !isSingle &&
      legend(
        markup,
        traces.map(({ label }) => label),
      ),
    markup.element('div', { class: 'charts' }, ...charts),
    all.length > traces.length && markup.note(`The plots show the first ${traces.length} of ${all.length}.`),
  );
}
