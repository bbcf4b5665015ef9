/** A table that says what it leaves out, and loses no column on a phone or on paper. */
import type { Content, Markup } from './markup.js';
import { counted } from './wording.js';

/** In digits. A table that needs more than its frame has becomes a list of labelled cells, by the first width that holds it. */
export const WIDTHS = Array.from({ length: 11 }, (_, k) => 35 + 10 * k);
/** More rows than these scroll within the frame. */
const ROWS_IN_SIGHT = 12;
/** A longer name wraps. */
const LONGEST_NAME = 20;
const PADDING = 2;

interface Table {
  label: string;
  header: readonly string[];
  /** The first cell of each names it. */
  rows: readonly (readonly Content[])[];
  /** Says which rows or columns are left out, if any are. */
  omission?: string | false;
}

function widthsOf({ header, rows }: Table): number[] {
  const lengthOf = (cell: Content): number => (cell instanceof Object ? cell.textContent : cell || '')?.length ?? 0;
  return header.map((heading, j) => {
    const lengths = [...heading.split(/(?<=-)| /), ...rows.map((row) => row[j])].map(lengthOf);
    return Math.min(Math.max(...lengths), j === 0 ? LONGEST_NAME : Infinity) + PADDING;
  });
}

export function table(markup: Markup, content: Table): HTMLElement {
  const { label, header, rows, omission } = content;
  const widths = widthsOf(content);
  const needed = widths.reduce((sum, width) => sum + width);
  const width = header.length > 2 ? (WIDTHS.find((width) => width >= needed) ?? 'any') : 'none';
  const body = rows.map(([name, ...cells]) =>
    markup.element(
      'tr',
      {},
      markup.element('th', { scope: 'row' }, name),
      ...cells.map((cell, j) => markup.element('td', { 'data-label': header[j + 1] }, cell)),
    ),
  );
  const head = markup.element('tr', {}, ...header.map((text) => markup.element('th', { scope: 'col' }, text)));
  // Otherwise long headings would squeeze the names.
  head.firstElementChild?.setAttribute('style', `min-width:${widths[0] - PADDING}ch`);
  const isLong = rows.length > ROWS_IN_SIGHT;
  const frame = markup.element(
    'div',
    { class: isLong ? 'frame long' : 'frame', role: 'region', 'aria-label': label, tabindex: '0' },
    markup.element(
      'table',
      { 'data-width': String(width) },
      markup.element('thead', {}, head),
      markup.element('tbody', {}, ...body),
    ),
  );
  const scrolls = `The table scrolls through ${counted(rows.length, 'row')}.`;
  return markup.element(
    'div',
    { class: 'table' },
    omission && markup.note(omission),
    frame,
    isLong && markup.element('p', { class: 'note on-screen' }, scrolls),
  );
}
