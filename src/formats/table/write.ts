/** CSV that a spreadsheet opens as it is meant. */
import { Papa } from './papa.js';

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. There is no last line break. */
export function toCsv(rows: unknown[][]): string {
  const quotes = (cell: unknown): boolean => typeof cell === 'string' && /[;\t]/.test(cell);
  return Papa.unparse(rows, { escapeFormulae: /^[=+\-@\t\r]/, newline: '\n', quotes });
}

/** Most names need neither quotation marks nor an apostrophe, and that is quick to see. */
export function toCell(text: string): string {
  return /^\w+$/.test(text) ? text : toCsv([[text]]);
}

/** Without the mark, Excel takes UTF-8 for the local code page. */
export function byteOrderMarkFor(texts: readonly string[]): string {
  return texts.some((text) => /[\u0080-\uffff]/.test(text)) ? '\ufeff' : '';
}

export function withByteOrderMark(text: string): string {
  return byteOrderMarkFor([text]) + text;
}
