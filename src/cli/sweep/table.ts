/** A sweep as a person reads it: its progress, and its ranked points. */
import type { Plan } from '../../api/sweep/plan.js';
import { ranked, type Ranking } from '../../api/sweep/rank.js';
import { worstResidual } from '../../certify/claim.js';
import { hasPoint } from '../../model/result.js';
import { figure, labelsFor, residual } from '../../report/wording.js';
import { aligned, printable } from '../terminal.js';
import type { Outcome } from './records.js';
import type { Label } from './settings.js';

const MOST_ROWS = 20;
const MOST_NOTES = 5;
const BAR_WIDTH = 24;

export function progressBar(done: number, count: number, seconds: number, step?: number): string {
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / count)).padEnd(BAR_WIDTH, '-');
  return `[${bar}] ${done}/${count} points  ${seconds.toFixed(1)} s${step === undefined ? '' : `  step ${step}`}`;
}

/** Each message once, with the first point that got it. */
function notesOn(outcomes: readonly Outcome[]): string[] {
  const byMessage = new Map<string, { index: number; more: number }>();
  for (const { index, status, message } of outcomes.filter(({ status }) => status !== 'optimal')) {
    const note = byMessage.get(`${status}: ${message}`);
    if (note) note.more++;
    else byMessage.set(`${status}: ${message}`, { index, more: 0 });
  }
  return [...byMessage]
    .slice(0, MOST_NOTES)
    .map(([text, { index, more }]) => `index ${index}${more > 0 ? ` and ${more} more` : ''}, ${text}`);
}

function tally(outcomes: readonly Outcome[], count: number): string {
  const counts = new Map<string, number>();
  for (const { status } of outcomes) counts.set(status, (counts.get(status) ?? 0) + 1);
  if (outcomes.length < count) counts.set('not begun', count - outcomes.length);
  const parts = [...counts].map(([status, number]) => `${number} ${status}`);
  return `${count} ${count === 1 ? 'point' : 'points'}: ${parts.join(', ')}.`;
}

export function rankedTable(
  outcomes: readonly Outcome[],
  plan: Plan,
  by: Ranking,
  labelsOf: (index: number) => Record<string, Label | undefined>,
): string {
  const order = ranked(outcomes, plan, by);
  const objective = (value: number): string => (Number.isNaN(value) ? '-' : figure(value, 8));
  const best = order.slice(0, MOST_ROWS);
  const texts = plan.names.map((name) => labelsFor(best.map(({ index }) => labelsOf(index)[name] ?? '-')));
  const rows = best.map((point, place) => {
    const labels = labelsOf(point.index);
    const figures = [objective(point.lower), objective(point.upper), residual(worstResidual(point.residuals))];
    return [
      ...[place + 1, point.index].map(String),
      ...plan.names.map((name, k) => texts[k].get(labels[name] ?? '-') as string),
      point.status,
      ...figures.map((text) => (hasPoint(point) ? text : '-')),
      ...[String(point.iterations), point.seconds.toFixed(2)],
    ];
  });
  const header = ['rank', 'index', ...plan.names, 'status', 'lower', 'upper', 'residual', 'iterations', 'seconds'];
  const shown = order.length > MOST_ROWS ? ` The best ${MOST_ROWS} are shown; --out and --json give all.` : '';
  const basis = `Ranked by ${order[0]?.status === 'optimal' ? by : 'residual'}.`;
  const foot = [`${tally(order, plan.points.length)} ${basis}${shown}`, ...notesOn(order)];
  return `${aligned([header, ...rows])}\n${printable(foot.join('\n'))}`;
}
