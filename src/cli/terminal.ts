/** What is written for a person to read. */

const MILLISECONDS_BETWEEN_UPDATES = 100;

/** Names from files must not send control codes to the terminal, and a queue's URL in the wrong place must not show its password. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\ufffd').replace(/(rediss?:\/+)\S*@/gi, '$1***@');
}

export function printWarnings(warnings: Iterable<string>): void {
  for (const warning of new Set(warnings)) console.error(`warning: ${printable(warning)}`);
}

export function aligned(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, j) => (widths[j] = Math.max(widths[j] ?? 0, cell.length)));
  const lines = rows.map((row) => row.map((cell, j) => cell.padEnd(widths[j])).join('  '));
  return printable(lines.map((line) => line.trimEnd()).join('\n'));
}

/** One line on standard error that is rewritten in place, and only where that is a terminal. */
export class StatusLine {
  readonly isShown = process.stderr.isTTY === true;
  private shownAt = performance.now();

  update(text: () => string): void {
    if (!this.isShown || performance.now() - this.shownAt < MILLISECONDS_BETWEEN_UPDATES) return;
    this.shownAt = performance.now();
    process.stderr.write(`\r${text().slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  /** A line that stays. */
  print(text: string): void {
    this.clear();
    console.error(printable(text));
  }

  clear(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
  }
}
