/** How a solve ended: in full for one result, and as a table for several. */
import { worstResidual } from '../certify/claim.js';
import { listSome } from '../core/lists.js';
import { colourOf, MOST_COLOURS, swatch } from './chart.js';
import type { Markup } from './markup.js';
import { hasNoSolution, type Run } from './run.js';
import type { Setting } from './sweep/setting.js';
import { table } from './table.js';
import {
  DENSE_TIE,
  describeAccuracy,
  describeLevels,
  describeResiduals,
  describeSelection,
  describeWork,
  figure,
  residual,
} from './wording.js';

type Status = Run['result']['status'];

const MOST_ROWS = 2000;
const MOST_ROW_NAMES = 20;
const MOST_WARNINGS = 20;

function badge(markup: Markup, status: Status, text: string = status): HTMLElement {
  return markup.element('strong', { class: 'status', 'data-status': status }, text);
}

function headline(markup: Markup, status: Status, text: string, message: string): HTMLElement {
  return markup.element('p', { class: 'verdict' }, badge(markup, status, text), ' ', message);
}

function facts(markup: Markup, result: Run['result'], hasRanges: boolean, tie: string): HTMLElement {
  const { distance, levels = [], accuracy, selection, certificate } = result;
  const figures = {
    Distance: distance !== undefined && figure(distance),
    'Lower objective': figure(result.lower),
    'Upper objective': !hasRanges && figure(result.upper),
  };
  const findings = {
    Level: certificate?.rank === undefined ? certificate?.level : String(certificate.rank + 1),
    'All levels': levels.length > 2 && !hasNoSolution(result) && describeLevels(levels),
    'Rows in conflict': certificate?.rows && listSome(certificate.rows, MOST_ROW_NAMES),
    Residuals: !hasNoSolution(result) && describeResiduals(result.residuals),
    Accuracy: accuracy !== undefined && describeAccuracy(accuracy),
    'The choice': selection && describeSelection(selection),
    'A tie': selection?.isDenseTie && tie,
    Work: describeWork(result),
  };
  const lists = [
    !hasNoSolution(result) && markup.facts('figures', Object.entries(figures)),
    markup.facts('findings', Object.entries(findings)),
  ];
  return markup.element('div', { class: 'facts' }, ...lists);
}

/** A sweep's points go by their rank, with a column for each setting. */
export function runTable(markup: Markup, all: readonly Run[], settings: readonly Setting[] = []): HTMLElement | false {
  if (all.length === 1) return false;
  const runs = all.slice(0, MOST_ROWS);
  const isSweep = settings.length > 0;
  const hasDistance = runs[0].result.distance !== undefined;
  const hasBackend = runs.every(({ result }) => result.backend);
  const header = [isSweep ? 'Rank' : 'Run', ...settings.map(({ name }) => name), 'Status'];
  header.push('Lower objective', 'Upper objective', 'Largest residual', 'Steps', 'Seconds');
  const rows = runs.map(({ label, result }, index) => [
    markup.element(
      'span',
      {},
      index < MOST_COLOURS && swatch(markup, colourOf(index)),
      isSweep ? String(index + 1) : label,
    ),
    ...settings.map(({ labelOf, valueAt }) => labelOf(valueAt(runs[index]))),
    badge(markup, result.status),
    ...[figure(result.lower, 8), figure(result.upper, 8), residual(worstResidual(result.residuals))].map((text) =>
      hasNoSolution(result) || text === 'NaN' ? '–' : text,
    ),
    String(result.iterations),
    figure(result.seconds, 2),
    ...(hasBackend ? [result.backend] : []),
    ...(hasDistance ? [figure(result.distance ?? NaN, 8)] : []),
  ]);
  if (hasBackend) header.push('Backend');
  if (hasDistance) header.push('Distance');
  const omission = all.length > runs.length && `The table lists the first ${runs.length} of ${all.length}.`;
  return markup.section(isSweep ? 'Points, ranked' : 'Runs', table(markup, { label: 'Runs', header, rows, omission }));
}

function tally(markup: Markup, results: readonly Run['result'][]): HTMLElement[] {
  const statuses = new Set(results.map(({ status }) => status));
  return Array.from(statuses, (status) => {
    const alike = results.filter((result) => result.status === status);
    const messages = [...new Set(alike.map(({ message }) => message))];
    const message = messages.length > 1 ? `The first of them: ${messages[0]}` : messages[0];
    return headline(markup, status, `${alike.length} ${status}`, message);
  });
}

/** `reword` is for a page whose reader has no flags to pass. */
export function verdict(
  markup: Markup,
  runs: readonly Run[],
  warnings: readonly string[],
  reword = (text: string): string => text,
): HTMLElement {
  const results = runs.map(({ result }) => ({ ...result, message: reword(result.message) }));
  const [first] = results;
  const notes: HTMLElement[] = warnings
    .slice(0, MOST_WARNINGS)
    .map((warning) => markup.element('p', { class: 'warning' }, reword(warning)));
  if (warnings.length > notes.length)
    notes.push(markup.note(`There are ${warnings.length - notes.length} more warnings.`));
  const content =
    runs.length === 1
      ? [
          headline(markup, first.status, first.status, first.message),
          ...notes,
          facts(markup, first, runs[0].ranges !== undefined, reword(DENSE_TIE)),
        ]
      : [...tally(markup, results), ...notes];
  return markup.element('section', { 'aria-label': 'Verdict' }, ...content);
}
