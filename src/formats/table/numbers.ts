/** Numbers as spreadsheets write them: with a decimal point or comma, and perhaps with thousands, a % or a currency. */
import { parseNumber } from '../text.js';

export type DecimalMark = '.' | ',';

const GROUPED: Record<DecimalMark, RegExp> = {
  '.': /^[+-]?[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3}){0,9}(?:\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3}){0,9}(?:,\d*)?$/,
};

export function parseUngrouped(cell: string, mark: DecimalMark): number {
  if (mark === '.') return parseNumber(cell);
  return cell.includes('.') ? NaN : parseNumber(cell.replace(',', '.'));
}

function parseBare(cell: string, mark: DecimalMark): number {
  const value = parseUngrouped(cell, mark);
  const separator = Number.isNaN(value) && GROUPED[mark].exec(cell)?.[1];
  return separator ? parseUngrouped(cell.replaceAll(separator, ''), mark) : value;
}

/** A percentage, an amount of money, or an accountant's negative number in brackets. */
function parseFormatted(cell: string, mark: DecimalMark): number {
  if (!/[%\p{Sc}(]/u.test(cell)) return NaN;
  const bare = cell.replace(/^([-+(]?)\p{Sc} ?| ?[%\p{Sc}](?=\)?$)/u, '$1').replace(/^\(([\d.,][^()]*)\)$/, '-$1');
  const value = parseBare(bare, mark);
  if (!/%\)?$/.test(cell) || !Number.isFinite(value)) return value;
  // Dividing by 100 would round a second time, and 1.1% would not be 0.011.
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) - 2}`);
}

export function parseCell(cell: string, mark: DecimalMark): number {
  const value = parseBare(cell, mark);
  return Number.isNaN(value) ? parseFormatted(cell, mark) : value;
}

export function isFormatted(cell: string): boolean {
  return !Number.isNaN(parseFormatted(cell, '.')) || !Number.isNaN(parseFormatted(cell, ','));
}

/** A number is held as one, so that 420 and 420.0 name the same row. A long one would lose digits. */
export function rowNameOf(cell: string, mark: DecimalMark = '.'): string | number {
  const value = parseUngrouped(cell, mark);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : cell.normalize();
}

export function isNumeric(cell: string): boolean {
  return !Number.isNaN(parseCell(cell, '.')) || !Number.isNaN(parseCell(cell, ','));
}

/** What programs write where a number is missing or could not be computed. */
export function isMissing(cell: string): boolean {
  return /^(|[-.?]|NA|[Nn]\/[Aa]|[+-]?(NaN|nan|NAN|[Ii]nf(inity)?)|null|NULL|None|<NA>|#[A-Z/0]+[!?]?)$/.test(cell);
}

export function isText(cell: string): boolean {
  return !isMissing(cell) && !isNumeric(cell);
}

export const MARK_IN_DOUBT = 'may have decimals or thousands: pass --decimal point or --decimal comma';

/** The first number that can be read only one way decides, and `visit` then returns true. 1,234 can be read both ways. */
export function findDecimalMark<Place>(
  separator: string,
  eachCell: (visit: (cell: string, place: Place) => boolean) => void,
  fail: (cell: string, place: Place) => never,
): DecimalMark {
  let mark: DecimalMark | undefined;
  const doubts: Partial<Record<DecimalMark, [string, Place]>> = {};
  eachCell((cell, place) => {
    if (!/[.,]/.test(cell)) return false;
    const [byPoint, byComma] = [parseCell(cell, '.'), parseCell(cell, ',')].map((value) => !Number.isNaN(value));
    if (byPoint && byComma) doubts[cell.includes(',') ? ',' : '.'] ??= [cell, place];
    else if (byPoint || byComma) mark = byPoint ? '.' : ',';
    return mark !== undefined;
  });
  if (mark) return mark;
  // Semicolons go with decimal commas, so there it is the point that is in doubt.
  const usual = separator === ';' ? ',' : '.';
  const doubt = doubts[usual === ',' ? '.' : ','];
  return doubt ? fail(...doubt) : usual;
}
