/** The tokens of an LP file, in CPLEX's format or lp_solve's, read on demand. */
import type { NameTable } from '../names.js';
import { quote, type Source } from '../source.js';

export interface Token {
  kind: 'name' | 'number' | 'sign' | 'comparison' | 'symbol' | 'end';
  /** A comparison is always `<=`, `>=` or `=`. */
  text: string;
  line: number;
  startsLine: boolean;
}

const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
/** A subscript such as x[1,2] is part of its name; any other bracket belongs to a quadratic term. */
const NAME = /[^\s+\-*^<>=≤≥:[\]\\/,;](?:[^\s+\-*^<>=≤≥:[\]\\]|\[[^\s[\]*^]{1,255}\]){0,1000}/y;
const LP_SOLVE_NAME =
  /[\p{L}_](?:[\p{L}\p{M}\p{N}_[\]{}.&#$%~'@^]|\/(?![*/])|(?<=\[[\w,]{1,40}),(?=[\w,]{1,40}\])){0,1000}/uy;
const COMPARISON = /[<>]=?|=[<>=]?|[≤≥]/y;

function afterSpaces(text: string, at: number): number {
  while (at < text.length && text.charCodeAt(at) === 32) at++;
  return at;
}

function afterWord(text: string, at: number): number {
  while (at < text.length && text.charCodeAt(at) > 32) at++;
  return at;
}

export const MIRRORED: Record<string, string> = { '<=': '>=', '>=': '<=', '=': '=' };

export class Tokens {
  private readonly ahead: Token[] = [];
  private readonly text: string;
  private offset = 0;
  private line = 1;
  private lastTokenLine = 0;
  private hasCommentEnd = true;

  constructor(
    readonly source: Source,
    private readonly dialect: 'cplex' | 'lp_solve' = 'cplex',
  ) {
    this.text = source.text;
  }

  peek(distance = 0): Token {
    while (this.ahead.length <= distance) this.ahead.push(this.scan());
    return this.ahead[distance];
  }

  take(): Token {
    return this.ahead.shift() ?? this.scan();
  }

  takeIf(text: string): boolean {
    return this.peek().text === text && Boolean(this.take());
  }

  /**
   * Takes the terms ahead on this line without making tokens, for as long as they are a sign, perhaps a number, and a
   * known variable, with spaces between them. Nearly all of a large file is such terms. False if there is none.
   */
  takePlainTerms(known: NameTable, columns: number[], coefficients: number[]): boolean {
    const { text, ahead } = this;
    if (ahead.length !== 1 || ahead[0].kind !== 'sign') return false;
    const before = columns.length;
    for (let sign = ahead[0].text === '-' ? -1 : 1, at = this.offset; ; at++) {
      let start = afterSpaces(text, at);
      let end = afterWord(text, start);
      const first = start < end ? text.charCodeAt(start) : 0;
      const hasNumber = first === 46 || (first >= 48 && first <= 57);
      // In this format 0x1 is 0 times a variable, and no hexadecimal number.
      const value = !hasNumber ? 1 : text.charCodeAt(start + 1) > 57 ? NaN : Number(text.slice(start, end));
      if (hasNumber) end = afterWord(text, (start = afterSpaces(text, end)));
      const column = known.get(text, start, end);
      at = afterSpaces(text, end);
      const next = at < text.length ? text[at] : '';
      const isSign = next === '+' || next === '-';
      if (column === undefined || !Number.isFinite(value)) break;
      if (!isSign && next !== '\n' && next !== '<' && next !== '>' && next !== '=') break;
      columns.push(column);
      coefficients.push(sign * value);
      this.offset = at;
      if (!isSign) break;
      sign = next === '-' ? -1 : 1;
    }
    if (columns.length === before) return false;
    ahead.pop();
    return true;
  }

  fail(cause: string, token = this.peek()): never {
    return this.source.fail(cause, token.line);
  }

  expected(what: string): never {
    const { kind, text } = this.peek();
    if (kind === 'end') this.fail(`expected ${what}, but the file ends; it may be cut short`);
    const isMixed = this.dialect === 'cplex' && (text.endsWith(';') || (text === '/' && this.peek(1).text === '*'));
    const hint = isMixed ? "; that belongs to lp_solve's format, but the rest of the file is in CPLEX's" : '';
    return this.fail(`expected ${what}, but found ${quote(text)}${text === ',' ? '; decimals take a point' : hint}`);
  }

  /** `\` comments out the rest of its line, and `\* ... *\` may span several. */
  private skipComment(): void {
    const { text, offset } = this;
    const newline = text.indexOf('\n', offset);
    this.offset = newline < 0 ? text.length : newline;
    if (text[offset + 1] !== '*' || !this.hasCommentEnd) return;
    const next = text.indexOf('\\', offset + 2);
    this.hasCommentEnd = next >= 0;
    const isBlock = next > offset + 2 && text[next - 1] === '*';
    if (!isBlock) return;
    for (let i = offset; i < next; i++) if (text[i] === '\n') this.line++;
    this.offset = next + 1;
  }

  /** False if no comment in C's style starts here. */
  private skipCComment(): boolean {
    const { text, offset } = this;
    const isBlock = text[offset + 1] === '*';
    if (!isBlock && text[offset + 1] !== '/') return false;
    const end = text.indexOf(isBlock ? '*/' : '\n', offset + 2);
    if (end < 0 && isBlock) this.source.fail('the comment that starts here has no */', this.line);
    this.offset = end < 0 ? text.length : end + (isBlock ? 2 : 0);
    for (let i = offset; i < this.offset; i++) if (text[i] === '\n') this.line++;
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text) ? this.text.slice(this.offset, pattern.lastIndex) : undefined;
  }

  private emit(kind: Token['kind'], raw: string, text = raw): Token {
    const startsLine = this.line > this.lastTokenLine;
    this.offset += raw.length;
    this.lastTokenLine = this.line;
    return { kind, text, line: this.line, startsLine };
  }

  private scan(): Token {
    const { text } = this;
    while (this.offset < text.length) {
      const code = text.charCodeAt(this.offset);
      if (code === 10) this.line++;
      if (code <= 32) this.offset++;
      else if (code === 92 && this.dialect === 'cplex') this.skipComment();
      else if (code !== 47 || this.dialect === 'cplex' || !this.skipCComment()) return this.scanWord(text[this.offset]);
    }
    return { kind: 'end', text: '', line: this.lastTokenLine, startsLine: true };
  }

  private scanWord(first: string): Token {
    if (first === '+' || first === '-') return this.emit('sign', first);
    if (first === '–') return this.emit('sign', first, '-');
    const number = first <= '9' ? this.match(NUMBER) : undefined;
    if (number) return this.emit('number', number);
    const name = this.match(this.dialect === 'cplex' ? NAME : LP_SOLVE_NAME);
    if (name) return this.emit('name', name);
    const comparison = this.match(COMPARISON);
    if (!comparison) return this.emit('symbol', first);
    return this.emit('comparison', comparison, /[<≤]/.test(comparison) ? '<=' : /[>≥]/.test(comparison) ? '>=' : '=');
  }
}
