/** What all plots share: the frame, the colours and the legend. */
import * as Plot from '@observablehq/plot';
import type { Content, Markup } from './markup.js';

const COLOURS = [
  '#3b6fd4',
  '#e07b18',
  '#1f9e6e',
  '#d6455d',
  '#8f5fd0',
  '#17a2b8',
  '#9c6b4e',
  '#d863b0',
  '#8a9a1b',
  '#c9a400',
  '#56707f',
  '#f08f84',
  '#6fcf4a',
];
const FAINT = '#9aa3af';
const LONGEST_TICK = 18;

/** How many series get a colour of their own. The rest are grey. */
export const MOST_COLOURS = COLOURS.length;

export function colourOf(index: number): string {
  return COLOURS[index] ?? FAINT;
}

export function swatch(markup: Markup, colour: string): HTMLElement {
  return markup.element('span', { class: 'swatch', style: `background:${colour}` });
}

export function legend(markup: Markup, labels: readonly string[], colour = colourOf): HTMLElement {
  const shown = labels.slice(0, MOST_COLOURS);
  if (labels.length > shown.length) shown.push(`${labels.length - shown.length} more`);
  const items = shown.map((label, index) => markup.element('li', {}, swatch(markup, colour(index)), label));
  return markup.element('ul', { class: 'legend' }, ...items);
}

export function shortened(tick: string): string {
  return tick.length > LONGEST_TICK ? `${tick.slice(0, LONGEST_TICK - 1)}…` : tick;
}

/** A row for each name. Marks give the row's index. */
export function nameAxis(names: readonly string[]): Plot.PlotOptions {
  const ticks = names.map(shortened);
  return {
    height: 48 + 20 * names.length,
    marginLeft: 16 + 6.5 * Math.max(...ticks.map(({ length }) => length)),
    y: { type: 'band', tickFormat: (j: number) => ticks[j], tickSize: 0, label: null },
  };
}

export function chart(markup: Markup, title: string, options: Plot.PlotOptions, ...below: Content[]): HTMLElement {
  const frame = { width: 330, height: 220, marginLeft: 52, marginRight: 16, marginTop: 12, marginBottom: 36 };
  const plot = Plot.plot({ ...frame, ...options, document: markup.document, className: 'plot', ariaLabel: title });
  plot.setAttribute('role', 'img');
  return markup.element('figure', {}, markup.element('figcaption', {}, title), plot, ...below);
}
