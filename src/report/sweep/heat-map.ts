/** A sweep's figures over two settings, with a cell for each pair of values. */
import * as Plot from '@observablehq/plot';
import { isWide } from '../axes.js';
import { chart, shortened } from '../chart.js';
import type { Markup } from '../markup.js';
import type { Run } from '../run.js';
import { labelsFor } from '../wording.js';
import { figuresOf, kindOf, STOPPED, UNSOLVED, whyUnsolved, type Figure } from './figures.js';
import { spaced } from './sample.js';
import type { Setting } from './setting.js';

/** Along each axis. */
const MOST_CELLS = 40;
const RAMP_STOPS = 9;

interface Cell {
  x: number;
  y: number;
  run: Run;
}

/** Each value's cell along an axis. Of too many values, neighbours share one. */
function cellsAlong({ values }: Setting): { heads: readonly unknown[]; cellOf: Map<unknown, number> } {
  const heads = spaced(values, MOST_CELLS);
  const scale = (heads.length - 1) / (values.length - 1);
  return { heads, cellOf: new Map(values.map((value, place) => [value, Math.round(place * scale)])) };
}

/** Plot's own colour legend needs a canvas. */
function ramp(markup: Markup, least: number, most: number, colour: Plot.Scale): HTMLElement {
  const isLog = colour.type === 'log';
  const stops = Array.from({ length: RAMP_STOPS }, (_, k) => k / (RAMP_STOPS - 1)).map((share) =>
    colour.apply(isLog ? least * (most / least) ** share : least + share * (most - least)),
  );
  const labels = labelsFor([least, most], 4, 4);
  const bar = markup.element('span', { style: `background:linear-gradient(to right,${stops})` });
  return markup.element('div', { class: 'ramp' }, labels.get(least), bar, labels.get(most), isLog && ' (log)');
}

function map(markup: Markup, [title, read]: Figure, cells: readonly Cell[], frame: Plot.PlotOptions): HTMLElement {
  const filled = cells.filter(({ run }) => kindOf(run) !== UNSOLVED && Number.isFinite(read(run)));
  // Rounding errors in a constant value must not fill the scale.
  const valueAt = ({ run }: Cell): number => Number(read(run).toPrecision(8));
  const [least, most] = [Math.min(...filled.map(valueAt)), Math.max(...filled.map(valueAt))];
  const colour = Plot.scale({
    color: { type: isWide(least, most) ? 'log' : 'linear', scheme: 'viridis', domain: [least, most] },
  });
  const r = Math.min(4, 50 / Math.sqrt(cells.length));
  const ofKind = (kind: typeof STOPPED): Cell[] => cells.filter(({ run }) => kindOf(run) === kind);
  const marks = [
    Plot.cell(filled, { x: 'x', y: 'y', fill: (cell) => colour.apply(valueAt(cell)), shapeRendering: 'crispEdges' }),
    Plot.dot(ofKind(STOPPED), { x: 'x', y: 'y', r: 0.7 * r, fill: 'white', stroke: 'black', strokeWidth: 0.5 }),
    Plot.dot(ofKind(UNSOLVED), { x: 'x', y: 'y', r, symbol: 'times', stroke: UNSOLVED.colour, strokeWidth: 1 }),
  ];
  return chart(markup, title, { ...frame, marks }, filled.length > 0 && ramp(markup, least, most, colour));
}

/** The runs are ranked, so the first in a cell is its best. */
export function heatMaps(markup: Markup, runs: readonly Run[], across: Setting, up: Setting): HTMLElement | false {
  const [columns, rows] = [cellsAlong(across), cellsAlong(up)];
  const found = new Map<number, Cell>();
  let isShared = false;
  for (const run of runs) {
    const [x, y] = [columns.cellOf.get(across.valueAt(run)), rows.cellOf.get(up.valueAt(run))];
    if (x === undefined || y === undefined) continue;
    if (found.has(x * MOST_CELLS + y)) isShared = true;
    else found.set(x * MOST_CELLS + y, { x, y, run });
  }
  const cells = [...found.values()];
  const axis = ({ name }: Setting, heads: readonly unknown[]): Plot.ScaleOptions => ({
    type: 'band',
    domain: [...heads.keys()],
    padding: 0,
    round: false,
    label: name,
  });
  const marginLeft = 14 + 6.5 * Math.max(...rows.heads.map((value) => shortened(up.labelOf(value)).length));
  const frame = {
    height: 250,
    marginTop: 22,
    marginLeft,
    x: { ...axis(across, columns.heads), ...across.ticksAmong(columns.heads, 310 - marginLeft) },
    y: { ...axis(up, rows.heads), ...up.ticksAmong(rows.heads, Infinity), reverse: true, labelAnchor: 'top' as const },
  };
  const shown = cells.map(({ run }) => run);
  const notes = [
    isShared && 'Where several points share a cell, it shows the best of them.',
    shown.some((run) => kindOf(run) === STOPPED) && 'A dot marks a point that stopped short.',
    whyUnsolved(shown) && `A cross marks a point that is ${whyUnsolved(shown)}.`,
  ].filter(Boolean);
  return (
    cells.length > 1 &&
    markup.section(
      `Against ${across.name} and ${up.name}`,
      markup.element('div', { class: 'charts' }, ...figuresOf(shown).map((each) => map(markup, each, cells, frame))),
      notes.length > 0 && markup.note(notes.join(' ')),
    )
  );
}
