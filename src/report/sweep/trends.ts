/** How a sweep's figures depend on one setting. */
import * as Plot from '@observablehq/plot';
import { valueAxis } from '../axes.js';
import { chart, legend } from '../chart.js';
import type { Markup } from '../markup.js';
import type { Run } from '../run.js';
import { counted } from '../wording.js';
import { figuresOf, kindOf, OPTIMAL, STOPPED, UNSOLVED, whyUnsolved, type Figure } from './figures.js';
import { sampled } from './sample.js';
import type { Setting } from './setting.js';
import { variables } from './variables.js';

/** Of each kind, so that a rare one is never sampled away. */
const MOST_DOTS = 1000;
/** The strip under the values, for the points that have none. */
const STRIP = 16;

function scatter(markup: Markup, [title, read]: Figure, setting: Setting, runs: readonly Run[]): HTMLElement {
  const x = setting.positionOf;
  const [optimal, stopped] = [OPTIMAL, STOPPED].map((kind) =>
    sampled(
      runs.filter((run) => kindOf(run) === kind && Number.isFinite(read(run))),
      MOST_DOTS,
      [x, read],
    ),
  );
  const unsolved = sampled(
    runs.filter((run) => kindOf(run) === UNSOLVED),
    MOST_DOTS,
    [x],
  );
  const dots = [...optimal, ...stopped];
  const y = { ...valueAxis(dots.map(read)), grid: true, label: null, insetBottom: unsolved.length > 0 ? STRIP : 0 };
  return chart(markup, title, {
    x: setting.axis(),
    ...(dots.length > 0 && { y }),
    marks: [
      dots.length > 0
        ? Plot.dot(dots, { x, y: read, fill: (run) => kindOf(run).colour, r: dots.length > 200 ? 1.5 : 3 })
        : null,
      Plot.dot([...new Set(unsolved.map(x))], {
        x: Plot.identity,
        frameAnchor: 'bottom',
        dy: -5,
        symbol: 'times',
        stroke: UNSOLVED.colour,
        ariaDescription: UNSOLVED.label,
      }),
    ],
  });
}

/** The runs are ranked, the best first. */
export function trends(markup: Markup, all: readonly Run[], setting: Setting, others: readonly Setting[]): HTMLElement {
  const ranked = all.filter((run) => setting.valueAt(run) !== undefined);
  const runs = ranked.toSorted((a, b) => setting.positionOf(a) - setting.positionOf(b));
  const kinds = [OPTIMAL, STOPPED, UNSOLVED]
    .map((kind) => ({ ...kind, count: runs.filter((run) => kindOf(run) === kind).length }))
    .filter(({ count }) => count > 0);
  const labels = kinds.map(({ label, count }) =>
    label === UNSOLVED.label ? `${count} ${whyUnsolved(runs)}, as crosses on the axis` : `${count} ${label}`,
  );
  return markup.section(
    `Against ${setting.name}`,
    legend(markup, labels, (k) => kinds[k].colour),
    markup.element(
      'div',
      { class: 'charts' },
      ...figuresOf(runs).map((figure) => scatter(markup, figure, setting, runs)),
    ),
    kinds.some(({ count }) => count > MOST_DOTS) &&
      markup.note(`The plots show an even sample of the ${counted(runs.length, 'point')}, with the extremes.`),
    variables(markup, ranked, setting, others),
  );
}
