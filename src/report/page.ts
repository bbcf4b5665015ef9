/** A report: one page of text and inline plots, with no script and nothing to fetch. */
import { parseHTML } from 'linkedom';
import type { Snapshot } from '../model/result.js';
import { convergence } from './convergence.js';
import { gaps } from './gaps.js';
import { Markup } from './markup.js';
import { rangeSections } from './ranges.js';
import type { Run } from './run.js';
import { solution } from './solution.js';
import type { Fact } from './statement.js';
import { STYLE } from './style.js';
import { sweepSections } from './sweep/sections.js';
import type { Setting } from './sweep/setting.js';
import { runTable, verdict } from './verdict.js';

export interface Report {
  title: string;
  /** What was solved, and how. */
  facts: readonly Fact[];
  warnings: readonly string[];
  /** A sweep's are ranked, the best first. */
  runs: readonly Run[];
  settings?: readonly Setting[];
  tolerance?: number;
}

/** A solve that is stopped returns its best point, which after the last iterate would draw a false drop. */
function historyOf(result: Run['result']): Snapshot[] {
  const { history = [], status } = result;
  return status === 'optimal' || history.length === 0 ? [...history, result] : history;
}

export function renderReport({ title, facts, warnings, runs, settings = [], tolerance }: Report): string {
  const { document } = parseHTML('<html></html>');
  const markup = new Markup(document);
  const traces = runs.map(({ label, result, answer }) => ({ label, answer, history: historyOf(result) }));
  const isNamed = runs.some(({ result }) => result.history?.length && result.method !== 'auto');
  const sections = runs[0]?.ranges
    ? rangeSections(markup, runs)
    : [
        isNamed && gaps(markup, traces),
        ...sweepSections(markup, runs, settings),
        convergence(markup, traces, tolerance),
        solution(markup, runs),
      ];
  const heading = markup.element('h1', {}, title);
  const body = markup.element(
    'body',
    {},
    markup.element('header', {}, heading, markup.facts('statement', facts)),
    markup.element('main', {}, verdict(markup, runs, warnings), runTable(markup, runs, settings), ...sections),
  );
  // linkedom does not escape the text of a <title>, so it is taken from the heading.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${heading.innerHTML}</title>
<style>${STYLE}</style>
</head>
${body.outerHTML}
</html>
`;
}
