/** Excel's .xlsx workbooks. */
import readWorkbook, { readSheet as readNamed, SheetNotFoundError, type SheetData } from 'read-excel-file/universal';
import { tidied } from '../encoding.js';
import { grouped, MAX_SHEET_CELLS } from '../limits.js';
import type { Sheet, Source } from '../source.js';
import { UNCOMPUTED } from '../text.js';
import { failAsDamaged } from './stored.js';
import { Archive, pack } from './zip.js';

const NOT_A_WORKBOOK = 'this is not an .xlsx workbook, or it is cut short or has a password';
const MOST_ROWS = 2 ** 20;

const WITHOUT_CELLS = /^xl\/(pivot|calc|chart|drawing|external|theme)/;

/** The address of a cell, or the number of a row. */
const PLACE = /<(?:\w+:)?(?:c|row)\s[^<>]*?\br\s*=\s*["']([^"'<>]*)["'][^<>]*>/g;
const ERROR_TYPE = /(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']/g;
/** A cell with a formula and no value, unless the formula gave an empty text. */
const BARE_FORMULA =
  /<((?:\w+:)?)c (r="\w+")[^<>]*(?<!t="str")>\s*<\1f\b(?:[^<>]*\/>|[^<>]*>[^<]*<\/\1f>)\s*(?:<\1v\s*\/>|<\1v><\/\1v>)?\s*<\/\1c>/g;

/** The cells from A1 to the last one. The library fills them all, so a few bytes could take gigabytes. */
function spanOf(source: Source, xml: string): number {
  let [rows, columns, lastRow] = [0, 0, 0];
  for (const [tag, place] of xml.matchAll(PLACE)) {
    const [, letters, digits] = /^([A-Z]{0,3})(\d+)$/.exec(place) ?? failAsDamaged(source);
    lastRow = Math.max(lastRow, Number(digits));
    if (lastRow > MOST_ROWS) failAsDamaged(source);
    if (!letters || tag.endsWith('/>')) continue;
    let column = 0;
    for (let k = 0; k < letters.length; k++) column = 26 * column + letters.charCodeAt(k) - 64;
    [rows, columns] = [Math.max(rows, Number(digits)), Math.max(columns, column)];
  }
  return Math.max(rows * columns, lastRow);
}

/** The library takes an error, or a formula that was never computed, for an empty cell. As text, they are refused. */
function withFaultsAsText(xml: string): string {
  return xml.replace(ERROR_TYPE, '$1"str"').replace(BARE_FORMULA, `<$1c $2 t="str"><$1v>${UNCOMPUTED}</$1v></$1c>`);
}

/** The parts that hold cells, with their sizes and checksums verified, which the library does not do. */
async function checkedCopy(source: Source): Promise<ArrayBuffer> {
  const archive = await Archive.open(source, NOT_A_WORKBOOK);
  if (!archive.names.includes('xl/workbook.xml')) source.fail(NOT_A_WORKBOOK);
  const parts = await archive.unpack(
    archive.names.filter((name) => /\.xml(\.rels)?$/.test(name) && !WITHOUT_CELLS.test(name)),
  );
  let cells = 0;
  for (const [name, bytes] of parts) {
    const xml = new TextDecoder().decode(bytes);
    if (!xml.includes('sheetData')) continue;
    cells += spanOf(source, xml);
    if (cells > MAX_SHEET_CELLS)
      source.fail(
        `the workbook is too large: the limit is ${grouped(MAX_SHEET_CELLS)} cells, from A1 to each sheet's last`,
      );
    const marked = withFaultsAsText(xml);
    if (marked !== xml) parts.set(name, new TextEncoder().encode(marked));
  }
  return (await pack(parts)).buffer;
}

function cellOf(value: SheetData[number][number]): string | number {
  if (typeof value === 'number') return value;
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (value instanceof Date)
    return (value.toJSON() ?? '#DATE!').replace(/(T00:00:00)?\.\d+Z$/, '').replace(/(?<=\d)T/, ' ');
  return tidied(String(value ?? '')).trim();
}

/** The only sheet that is not empty, or the one whose name differs by case alone. */
async function chooseSheet(source: Source, copy: ArrayBuffer): Promise<SheetData> {
  const all = await readWorkbook(copy).catch(() => failAsDamaged(source));
  const used = all.filter(({ data }) => data?.length > 0);
  const chosen = source.choose(
    (used.length > 0 ? used : all).map(({ sheet }) => sheet),
    'sheet',
  );
  return all.find(({ sheet }) => sheet === chosen)?.data ?? [];
}

export async function readSheet(source: Source): Promise<Sheet> {
  const copy = await checkedCopy(source);
  const rows = await (source.part === undefined
    ? chooseSheet(source, copy)
    : readNamed(copy, source.part).catch((error) =>
        error instanceof SheetNotFoundError ? chooseSheet(source, copy) : failAsDamaged(source),
      ));
  return (rows ?? []).map((row) => row.map(cellOf));
}
