/** The solution, plotted and listed. */
import * as Plot from '@observablehq/plot';
import { chart, colourOf, nameAxis } from './chart.js';
import type { Markup } from './markup.js';
import { hasNoSolution, type Run } from './run.js';
import { table } from './table.js';
import { countNonZeros, entriesToShow, figure } from './wording.js';

const MOST_ROWS = 1000;
/** More would not fit across the page. */
const MOST_COLUMNS = 6;
const MOST_BARS = 24;
const MOST_STEMS = 400;

function namedBars(values: Float64Array, names: readonly string[], fill: string): Plot.PlotOptions {
  return {
    ...nameAxis(names),
    x: { grid: true, ticks: 5, label: null },
    marks: [Plot.barX(Array.from(values), { fill }), Plot.ruleX([0])],
  };
}

/** Neighbours in a long vector share a stem that spans them all, so no spike is lost. */
function stems(values: Float64Array, stroke: string): Plot.PlotOptions {
  const stride = Math.ceil(values.length / MOST_STEMS);
  const spans = Array.from({ length: Math.ceil(values.length / stride) }, (_, k) => {
    const group = values.subarray(k * stride, (k + 1) * stride);
    const extreme = (pick: (a: number, b: number) => number): number => group.reduce((a, b) => pick(a, b), 0);
    return { position: k * stride + 1, least: extreme(Math.min), most: extreme(Math.max) };
  });
  return {
    x: { label: 'variable', labelArrow: false, ticks: 5, inset: 4 },
    y: { grid: true, ticks: 5, label: null },
    marks: [
      Plot.ruleX(spans, {
        x: 'position',
        y1: 'least',
        y2: 'most',
        stroke,
        strokeWidth: Math.max(1, 200 / spans.length),
      }),
      Plot.ruleY([0]),
    ],
  };
}

interface Column {
  heading: string;
  values: Float64Array;
  /** The run's place in the list, which gives its colour. */
  index: number;
}

/** The first column is plotted, and chooses the rows where there are too many. */
function vectorSection(markup: Markup, title: string, names: readonly string[], all: Column[]): HTMLElement {
  const columns = all.slice(0, MOST_COLUMNS);
  const [{ heading, values, index }] = columns;
  const colour = colourOf(index);
  const plot = values.length <= MOST_BARS ? namedBars(values, names, colour) : stems(values, colour);
  const shown = entriesToShow(values, MOST_ROWS);
  const rows = shown.map((j) => [
    names[j],
    ...columns.map((column) => figure(column.values[j], columns.length > 2 ? 8 : 10)),
  ]);
  const caption = `${columns.length > 1 ? `${heading}: ` : ''}${values.length} entries, ${countNonZeros(values)} not zero`;
  const omission = [
    shown.length < values.length &&
      `The table lists the ${shown.length} largest of ${values.length} entries${all.length > 1 ? `, by ${heading}` : ''}.`,
    all.length > columns.length && `The table has columns for the first ${columns.length} runs with a point.`,
  ];
  const header = ['Variable', ...columns.map((column) => column.heading)];
  return markup.section(
    title,
    markup.element(
      'div',
      { class: columns.length > 2 ? 'stack' : 'pair' },
      chart(markup, caption, { ...plot, width: 440 }),
      table(markup, { label: title, header, rows, omission: omission.filter(Boolean).join(' ') }),
    ),
  );
}

/** Without a solution, the direction that proves the problem unbounded, if there is one. */
export function solution(markup: Markup, runs: readonly Run[]): HTMLElement | undefined {
  const { names, certificate } = runs.find(({ result }) => result.names)?.result ?? {};
  if (!names) return undefined;
  const headingOf = ({ label, settings, result: { status } }: Run, index: number): string =>
    (settings ? `rank ${index + 1}` : label) + (status === 'optimal' ? '' : ` (${status})`);
  const columns = runs.flatMap(({ result }, index) =>
    hasNoSolution(result) || !result.x
      ? []
      : { heading: runs.length > 1 ? headingOf(runs[index], index) : 'Value', values: result.x, index },
  );
  if (columns.length === 0) {
    const values = certificate?.direction;
    return (
      values &&
      vectorSection(markup, 'Direction of endless improvement', names, [{ heading: 'Value', values, index: 0 }])
    );
  }
  const isSolved = runs[columns[0].index].result.status === 'optimal';
  return vectorSection(markup, isSolved ? 'Solution' : 'Best point so far', names, columns);
}
