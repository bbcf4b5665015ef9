/** The look of a report, which the playground shares. It is a string so that a page can carry it inline. */
import { WIDTHS } from './table.js';

/** A table whose frame is too narrow for it gives each row a block of labelled cells. */
function stacked(width: number | 'any'): string {
  const table = `[data-width="${width}"]`;
  return `@container ${width === 'any' ? '(width > 0)' : `(width < ${width}ch)`} {
  ${table} thead { display: none; }
  ${table} tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(14ch, 1fr)); gap: 2px 6px; padding: 6px 0; border-bottom: 1px solid var(--line); }
  ${table} tr > * { padding: 0; border: 0; text-align: left; white-space: normal; overflow-wrap: anywhere; }
  ${table} th { grid-column: 1 / -1; font-weight: 600; }
  ${table} td::before { content: attr(data-label); display: block; color: var(--muted); font-size: 0.85em; }
}`;
}

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --text: #1b2230; --muted: #596273; --line: #dfe3ea;
  --accent: #2b5cc0; --good: #14744f; --caution: #935a00; --bad: #b92b45;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #12151b; --card: #1b2029; --text: #e6e9ef; --muted: #a0a9b8; --line: #323a48;
    --accent: #86aaf5; --good: #5ccf9f; --caution: #e9b455; --bad: #f58a9c;
  }
}
* { box-sizing: border-box; }
body {
  margin: 0 auto; padding: 20px clamp(10px, 3vw, 28px); max-width: 1200px;
  background: var(--page); color: var(--text); font: 14px/1.45 system-ui, sans-serif;
}
h1 { margin: 0; font-size: 22px; }
h2 { margin: 0 0 10px; font-size: 15px; }
h1, p, dd, li, figcaption { overflow-wrap: anywhere; }
header { margin-bottom: 16px; }
header p, .note { margin: 4px 0 0; color: var(--muted); }
section { margin-bottom: 14px; padding: 16px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }

.verdict { margin: 0 0 12px; }
section > :last-child { margin-bottom: 0; }
.status { color: var(--caution); }
.status[data-status=optimal] { color: var(--good); }
.status[data-status=infeasible], .status[data-status=unbounded] { color: var(--bad); }
.verdict .status { display: inline-block; margin-right: 6px; padding: 2px 12px; border: 1.5px solid; border-radius: 20px; }
.warning { margin: 10px 0; padding-left: 10px; border-left: 3px solid var(--caution); }
.facts, .figures { display: flex; flex-wrap: wrap; gap: 10px 32px; }
dl, dd { margin: 0; }
dt { color: var(--muted); }
.figures dd { font-size: 20px; font-weight: 600; }
.statement { display: flex; flex-wrap: wrap; gap: 6px 28px; margin-top: 8px; }
.statement dt { font-size: 12px; }
.findings { flex: 1 1 340px; }
.findings div { display: grid; grid-template-columns: 8.5em 1fr; }

.charts, .pair, .stack { display: grid; gap: 14px 20px; align-items: start; }
:is(.charts, .note) + .pair { margin-top: 16px; }
.stack { grid-template-columns: minmax(0, 1fr); }
.charts { grid-template-columns: repeat(auto-fit, minmax(min(100%, 260px), 1fr)); }
.pair { grid-template-columns: repeat(auto-fit, minmax(min(100%, 340px), 1fr)); }
figure { margin: 0; min-width: 0; }
figcaption { margin-bottom: 2px; color: var(--muted); font-size: 13px; }
svg.plot { width: 100%; max-width: 560px; height: auto; font-size: 11px; overflow: visible; --plot-background: var(--card); }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 4px 0 8px; padding: 0; list-style: none; font-size: 13px; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 3px; print-color-adjust: exact; }
.ramp { display: flex; align-items: center; gap: 6px; max-width: 560px; font-size: 12px; }
.ramp span { flex: 1; height: 10px; print-color-adjust: exact; }

.table { container-type: inline-size; font-size: 13px; }
.frame { overflow: auto; }
.long { max-height: 354px; border-bottom: 1px solid var(--muted); }
table { width: 100%; border-collapse: collapse; font-size: inherit; font-variant-numeric: tabular-nums; }
tr { break-inside: avoid; }
th, td { padding: 4px 0 4px 2ch; border-bottom: 1px solid var(--line); text-align: right; font-weight: 400; }
td { white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; overflow-wrap: anywhere; }
thead th { position: sticky; top: 0; background: var(--card); color: var(--muted); vertical-align: bottom; }
${[...WIDTHS, 'any' as const].map(stacked).join('\n')}

@page { margin: 12mm; }
@media print {
  body { padding: 0; background: none; font-size: 12px; }
  section { padding: 10px 0 0; border-width: 1px 0 0; border-radius: 0; }
  main { display: flex; flex-direction: column; }
  section:has(.long) { order: 1; }
  h2, .legend { break-after: avoid; }
  figure { break-inside: avoid; }
  .charts { grid-template-columns: repeat(3, 1fr); }
  .stack svg.plot { max-width: 360px; }
  .table { font-size: 10px; }
  .frame { max-height: none; overflow: visible; border: 0; }
  .on-screen { display: none; }
}
`;
