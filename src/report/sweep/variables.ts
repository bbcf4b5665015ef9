/** The solution against one setting, with any others held where the best point has them. */
import * as Plot from '@observablehq/plot';
import { valueAxis } from '../axes.js';
import { chart, colourOf, legend } from '../chart.js';
import type { Markup } from '../markup.js';
import type { Run } from '../run.js';
import { kindOf, OPTIMAL } from './figures.js';
import { spaced } from './sample.js';
import type { Setting } from './setting.js';

const MOST_LINES = 8;
const MOST_POINTS = 400;
const MOST_DOTS = 40;
/** A smaller change, as a share of a variable's size, is rounding. */
const STILL = 1e-7;

/** A point that is not optimal breaks the line. */
const entryOf = (run: Run, j: number): number => (kindOf(run) === OPTIMAL && run.result.x ? run.result.x[j] : NaN);

/** The widest change first. */
function moving(runs: readonly Run[], count: number): number[] {
  const changes = Array.from({ length: count }, (_, j) => {
    const values = runs.map((run) => entryOf(run, j)).filter(Number.isFinite);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return most - least > STILL * Math.max(most, -least) ? most - least : 0;
  });
  return [...changes.keys()].filter((j) => changes[j] > 0).sort((a, b) => changes[b] - changes[a]);
}

export function variables(
  markup: Markup,
  ranked: readonly Run[],
  setting: Setting,
  others: readonly Setting[],
): HTMLElement | undefined {
  const [best] = ranked;
  const slice = ranked
    .filter((run) => others.every(({ valueAt }) => valueAt(run) === valueAt(best)))
    .sort((a, b) => setting.positionOf(a) - setting.positionOf(b));
  const runs = spaced(
    slice.filter((run) => run.result.x || kindOf(run) !== OPTIMAL),
    MOST_POINTS,
  );
  const names = runs.find(({ result }) => result.names)?.result.names;
  if (!names || runs.filter((run) => kindOf(run) === OPTIMAL).length < 2) return undefined;

  const held = others
    .filter(({ valueAt }) => valueAt(best) !== undefined)
    .map(({ name, labelOf, valueAt }) => `${name}=${labelOf(valueAt(best))}`);
  const where = held.length > 0 ? `, at ${held.join(', ')}` : '';
  const all = moving(runs, names.length);
  if (all.length === 0) return markup.note(`No variable changes with ${setting.name}${where}.`);
  const shown = all.slice(0, MOST_LINES);
  const values = shown.flatMap((j) => runs.map((run) => entryOf(run, j))).filter(Number.isFinite);
  const marks = shown.map((j, k) => {
    const place = { x: setting.positionOf, y: (run: Run) => entryOf(run, j) };
    // Dashes let a line show through another that it lies on.
    const dashes = k % 2 === 1 ? '6 4' : undefined;
    return [
      Plot.line(runs, { ...place, stroke: colourOf(k), strokeWidth: 1.8, strokeDasharray: dashes }),
      runs.length <= MOST_DOTS ? Plot.dot(runs, { ...place, fill: colourOf(k), r: 2.5 }) : null,
    ];
  });
  const y = { ...valueAxis(values), grid: true, label: null };
  const notes = [
    `${all.length} of ${names.length} variables change.`,
    all.length > shown.length && `The ${shown.length} that change most are drawn.`,
    runs.length < slice.length && `The lines join an even sample of ${runs.length} points.`,
    runs.some((run) => kindOf(run) !== OPTIMAL) && 'Only optimal points are drawn.',
  ];
  const key = legend(
    markup,
    shown.map((j) => names[j]),
  );
  return markup.element(
    'div',
    { class: 'pair' },
    chart(markup, `Variables${where}`, { width: 440, height: 240, x: setting.axis(), y, marks }),
    markup.element('div', {}, key, markup.note(notes.filter(Boolean).join(' '))),
  );
}
