/** The warnings of a batch or a sweep. Of those that differ only in their figures, the first stands for the rest. */

const kindOf = (text: string): string => text.replace(/\b\d[\d.e+-]*/g, '');

export class Warnings {
  private readonly kinds = new Map<string, { text: string; first: number; count: number }>();

  constructor(private readonly nameOf: (index: number) => string) {}

  add(index: number, warnings: readonly string[]): void {
    for (const text of warnings) {
      const key = kindOf(text);
      const kind = this.kinds.get(key) ?? { text, first: index, count: 0 };
      this.kinds.set(key, kind);
      kind.count++;
    }
  }

  covers(text: string): boolean {
    return this.kinds.has(kindOf(text));
  }

  /** One that not all of `total` results have says whose it is. */
  lines(total: number): string[] {
    return [...this.kinds.values()].map(({ text, first, count }) =>
      count === total ? text : `${this.nameOf(first)}${count > 1 ? ` and ${count - 1} more` : ''}: ${text}`,
    );
  }
}
