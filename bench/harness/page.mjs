/** Reports as Markdown, and their places in the docs page. */
import { table } from './format.mjs';

const TARGET_HEADINGS = ['Row', 'Target', 'Measured', 'Met'];
const VERDICTS = new Map([
  [true, 'yes'],
  [false, '**no**'],
  [undefined, 'not judged'],
]);

function targetLines({ name, targets }) {
  return targets.map(({ target, measured, isMet }) => [`\`${name}\``, target, measured, VERDICTS.get(isMet)]);
}

export function section({ title, body, provenance }) {
  return [`## ${title}`, ...body, provenance].join('\n\n');
}

export function targetsTable(reports) {
  return table(TARGET_HEADINGS, reports.flatMap(targetLines));
}

/** Replaces one row's section, if the page has markers for it. Other rows, and targets, are for the terminal alone. */
export function updatePage(page, report) {
  const [opening, closing] = [`<!-- row ${report.name} -->`, `<!-- /row ${report.name} -->`];
  const block = `${opening}\n\n${section(report)}\n\n${closing}`;
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (start < 0 || end < start) return page;
  return page.slice(0, start) + block + page.slice(end + closing.length);
}
