/** The plots of a sweep. */
import type { Content, Markup } from '../markup.js';
import { hasNoSolution, type Run } from '../run.js';
import { heatMaps } from './heat-map.js';
import type { Setting } from './setting.js';
import { trends } from './trends.js';

const MOST_SETTINGS = 4;

export function sweepSections(markup: Markup, runs: readonly Run[], settings: readonly Setting[]): Content[] {
  if (runs.every(({ result }) => hasNoSolution(result))) return [];
  const varied = settings.filter(({ values }) => values.length > 1);
  const [first, second] = varied.toSorted((a, b) => b.values.length - a.values.length);
  const plotted = varied.slice(0, MOST_SETTINGS);
  const othersThan = (setting: Setting): Setting[] => varied.filter((other) => other !== setting);
  return [
    second && heatMaps(markup, runs, first, second),
    ...plotted.map((setting) => trends(markup, runs, setting, othersThan(setting))),
    varied.length > plotted.length &&
      markup.note(`The first ${plotted.length} of ${varied.length} settings are plotted.`),
  ];
}
