/** Each variable's range, drawn and listed. */
import * as Plot from '@observablehq/plot';
import type { Ranges } from '../model/ranges.js';
import { chart, colourOf, nameAxis } from './chart.js';
import type { Content, Markup } from './markup.js';
import { describeEnds, describeRanges, endsOf, widestFirst } from './range-wording.js';
import type { Run } from './run.js';
import { table } from './table.js';

const MOST_BARS = 30;
const MOST_ROWS = 5000;
const MOST_RUNS = 10;
/** A range without end is drawn this share of the plot beyond the others. */
const OVERHANG = 0.15;

function bars(ranges: Ranges, shown: readonly number[], stroke: string): Plot.PlotOptions {
  const finite = [0, ...shown.flatMap((j) => [...endsOf(ranges, j), ranges.x[j]]).filter(Number.isFinite)];
  const [least, most] = [Math.min(...finite), Math.max(...finite)];
  const overhang = OVERHANG * (most - least || 1);
  const spans = shown.map((j, row) => {
    const [low, high] = endsOf(ranges, j);
    return {
      row,
      low,
      high,
      from: Math.max(low, least - overhang),
      to: Math.min(high, most + overhang),
      at: ranges.x[j],
    };
  });
  const tips = (side: 'from' | 'to', isOpen: (span: (typeof spans)[number]) => boolean): Plot.Markish =>
    Plot.dot(spans.filter(isOpen), {
      x: side,
      y: 'row',
      symbol: 'triangle',
      rotate: side === 'to' ? 90 : -90,
      r: 6,
      fill: stroke,
    });
  return {
    ...nameAxis(shown.map((j) => ranges.names[j])),
    x: { grid: true, ticks: 5, label: null, inset: 10 },
    marks: [
      Plot.ruleY(spans, { y: 'row', x1: 'from', x2: 'to', stroke, strokeWidth: 7 }),
      tips('from', ({ low }) => low === -Infinity),
      tips('to', ({ high }) => high === Infinity),
      Plot.tickX(spans, { x: 'at', y: 'row', strokeWidth: 2, inset: 2 }),
    ],
  };
}

function section(markup: Markup, title: string, ranges: Ranges, colour: string): HTMLElement {
  const { names, uncertified } = ranges;
  const moving = widestFirst(ranges);
  const isMoving = new Set(moving);
  const order =
    names.length > MOST_BARS ? [...moving, ...[...names.keys()].filter((j) => !isMoving.has(j))] : [...names.keys()];
  const drawn = order.slice(0, MOST_BARS);
  const caption = `${describeRanges(ranges)}${drawn.length < moving.length ? `: the widest ${drawn.length}` : ''}`;
  const isOpen = new Set(uncertified);
  const rows = order
    .slice(0, MOST_ROWS)
    .map((j) => [isOpen.has(names[j]) ? `${names[j]} (not certified)` : names[j], ...describeEnds(ranges, j)]);
  const key = markup.note('A tick marks one solution, and an arrow a range without end.');
  const plot = chart(markup, caption, { ...bars(ranges, drawn, colour), width: 440 }, key);
  const omission = rows.length < names.length && `The table lists the ${rows.length} widest of ${names.length} ranges.`;
  const list = table(markup, { label: title, header: ['Variable', 'Low', 'High'], rows, omission });
  return markup.section(title, markup.element('div', { class: 'pair' }, plot, list));
}

export function rangeSections(markup: Markup, runs: readonly Run[]): Content[] {
  const sections = runs.slice(0, MOST_RUNS).flatMap(({ label, ranges }, index) => {
    if (!ranges || ranges.low.some(Number.isNaN)) return [];
    return section(markup, runs.length > 1 ? `Ranges of ${label}` : 'Ranges', ranges, colourOf(index));
  });
  const rest = `Ranges are shown for the first ${MOST_RUNS} of ${runs.length} instances. --out writes them all.`;
  return [...sections, runs.length > MOST_RUNS && markup.note(rest)];
}
