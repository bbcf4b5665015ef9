/** Results as files. Numbers keep every digit, and each form reads back as a point. */
import { hasPoint, type Result } from '../model/result.js';
import { inPieces, jsonLines, jsonList, type Piece } from './json.js';
import { writeNpy } from './npy.js';

export const SOLUTION_EXTENSIONS = ['csv', 'json', 'npy'];

/** A row for each variable, and a column for each instance: NaN if it has no point. The pieces are made on demand. */
export async function writeSolution(
  results: readonly Result[],
  extension: string,
  headings?: readonly string[],
): Promise<Iterable<Piece>> {
  const isBatch = results.length > 1;
  if (extension === 'json') return inPieces(isBatch ? jsonList(results) : jsonLines(results));
  const [{ names }] = results;
  const columns = results.map((result) => (hasPoint(result) ? result.x : result.x.map(() => NaN)));
  if (extension === 'npy') return [writeNpy(isBatch ? [names.length, results.length] : [names.length], columns)];
  const { byteOrderMarkFor, toCell } = await import('./table/write.js');
  const header = ['name', ...results.map((_, k) => (isBatch ? (headings?.[k] ?? `value${k + 1}`) : 'value'))];
  function* lines(): Generator<string> {
    yield `${byteOrderMarkFor([...header, ...names])}${header.map(toCell).join(',')}\n`;
    for (const [j, name] of names.entries()) yield `${toCell(name)},${columns.map((column) => column[j]).join(',')}\n`;
  }
  return inPieces(lines());
}
