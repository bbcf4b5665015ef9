/** Lines, words and numbers: what the readers of plain text share. */
import { quote, type Source } from './source.js';

/** From a point to a 9. */
const isFigure = (code: number): boolean => code >= 46 && code <= 57;

/** A decimal number, with an E or a Fortran D before any exponent. NaN for anything else, where `Number` is laxer. */
export function parseNumber(text: string): number {
  // `Number` also takes blanks, Infinity and 0x1F. A pattern would take longer than it does.
  if (!(text.charCodeAt(0) > 32 && isFigure(text.charCodeAt(text.length - 1)))) return NaN;
  if (text.charCodeAt(0) === 48 && text.charCodeAt(1) > 57 && /^0[box]/i.test(text)) return NaN;
  const value = Number(text);
  return Number.isNaN(value) ? Number(text.replace(/d/i, 'e')) : value;
}

/** As `parseNumber`, and also `inf` or `infinity`. */
export function parseBound(text: string): number {
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return parseNumber(text);
}

/** Stands for a workbook's formula that has no stored value. */
export const UNCOMPUTED = '#FORMULA!';

export function numberFault(text: string): string {
  if (text === UNCOMPUTED) return 'its formula was never computed: open the workbook in a spreadsheet, and save it';
  if (Math.abs(parseBound(text)) === Infinity || /^[+-]?nan$/i.test(text))
    return `${quote(text)} is not a finite number`;
  return `${quote(text)} is not a number${/^[+-]?\d+,\d+$/.test(text) ? ': write a decimal point, not a comma' : ''}`;
}

export function splitWords(text: string, from = 0, to = text.length): string[] {
  const words: string[] = [];
  for (let i = from; i < to; i++) {
    const start = i;
    while (i < to && text.charCodeAt(i) > 32) i++;
    if (i > start) words.push(text.slice(start, i));
  }
  return words;
}

const MOST_SPANS = 5;

/** Walks through a file's lines that are not blank, and blames the current one for any fault. */
export class Lines {
  number = 0;
  /** Where each of the line's first words starts and ends in the whole text, once `findWords` has been called. */
  readonly spans = new Int32Array(2 * MOST_SPANS);
  private line?: string = '';
  private split?: string[];
  private offset = 0;
  start = 0;
  /** By character code, where it next occurs. */
  private readonly nextAt = new Float64Array(128).fill(-1);

  readonly whole: string;

  constructor(readonly source: Source) {
    this.whole = source.text;
  }

  get text(): string {
    return (this.line ??= this.whole.slice(this.start, this.offset - 1));
  }

  /** Gives the number of words, or 0 if `spans` cannot hold them. It makes no strings, which large files need. */
  findWords(): number {
    const { whole, spans } = this;
    const end = this.offset - 1;
    let count = 0;
    for (let at = this.start; at < end; at++) {
      if (whole.charCodeAt(at) <= 32) continue;
      if (count === spans.length) return 0;
      spans[count++] = at;
      while (at < end && whole.charCodeAt(at) > 32) at++;
      spans[count++] = at;
    }
    return count / 2;
  }

  /** NaN if that word is no number. */
  numberAt(word: number): number {
    return parseNumber(this.whole.slice(this.spans[2 * word], this.spans[2 * word + 1]));
  }

  /** Split on demand: fixed MPS goes by columns. */
  get words(): string[] {
    return (this.split ??= splitWords(this.whole, this.start, this.offset - 1));
  }

  /** Whether the line holds a rare ASCII character. One search of the file serves all the lines up to its next use. */
  holds(character: string): boolean {
    const code = character.charCodeAt(0);
    if (this.nextAt[code] < this.start) {
      const at = this.whole.indexOf(character, this.start);
      this.nextAt[code] = at < 0 ? Infinity : at;
    }
    return this.nextAt[code] < this.offset;
  }

  next(): boolean {
    const { whole } = this;
    while (this.offset < whole.length) {
      const newline = whole.indexOf('\n', this.offset);
      const end = newline < 0 ? whole.length : newline;
      this.line = this.split = undefined;
      this.start = this.offset;
      this.offset = end + 1;
      this.number++;
      for (let i = end - 1; i >= this.start; i--) if (whole.charCodeAt(i) > 32) return true;
    }
    return false;
  }

  fail(cause: string): never {
    return this.source.fail(cause, this.number);
  }

  warn(topic: string, message: string): void {
    this.source.warn(topic, message, this.number);
  }

  finite(word: string): number {
    const value = parseNumber(word);
    return Number.isFinite(value) ? value : this.fail(numberFault(word));
  }
}
