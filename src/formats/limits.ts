/** The largest inputs that are read. Each is checked before the memory for it is taken. */

/** Just under the longest string that JavaScript engines hold. */
export const MAX_BYTES = 500_000_000;
/** Rows, or columns. A sparse file can claim any number of them in a few bytes. */
export const MAX_DIMENSION = 10_000_000;
/** Stored entries of one matrix. */
export const MAX_ENTRIES = 100_000_000;
/** In all of a workbook's sheets, from A1 to the last row and column. About as many numbers fill the largest file. */
export const MAX_SHEET_CELLS = 20_000_000;

/** `toLocaleString` would load the locale's data, which takes longer than reading a small file. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Why a matrix of this size is refused, if it is. */
export function sizeFault(rows: number, columns: number, entries: number, count = 1): string | undefined {
  const shape = `a ${[...(count > 1 ? [count] : []), rows, columns].map(grouped).join(' × ')} ${count > 1 ? 'array' : 'matrix'}`;
  if (rows === 0 || columns === 0) return `${shape} is empty`;
  if (Math.max(count, rows, columns) > MAX_DIMENSION) {
    return `${shape} is too large: the limit is ${grouped(MAX_DIMENSION)} rows or columns`;
  }
  if (entries <= MAX_ENTRIES) return undefined;
  return `${shape} of ${grouped(entries)} entries is too large: the limit is ${grouped(MAX_ENTRIES)} entries`;
}
