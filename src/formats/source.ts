/** One input file: its content, and the errors and warnings that point into it. */
import { InputError } from '../core/errors.js';
import { listSome } from '../core/lists.js';
import { decode, tidied } from './encoding.js';
import { grouped, MAX_BYTES } from './limits.js';

export interface InputFile {
  /** Its extension gives the format, and messages quote it. `FILE:NAME` chooses one array or sheet of several. */
  name: string;
  data: Uint8Array | ArrayBuffer | string;
}

/** A workbook's cells, row by row from A1. */
export type Sheet = (string | number)[][];

const CONTAINER = /^(.*?\.(?:npz|mat|xls[xm])(?:\.gz)?)(?::(.*))?$/is;
const NOT_TEXT =
  'this is not UTF-8, UTF-16 or Windows-1252 text. An Excel workbook or an array needs its own extension, ' +
  'and of compressed files only gzip is read';

export class FileError extends InputError {
  constructor(
    file: string,
    readonly line: number | undefined,
    cause: string,
  ) {
    super(locate(file, line, cause));
  }
}

function locate(file: string, line: number | undefined, message: string): string {
  return line ? `${file}, line ${line}: ${message}` : `${file}: ${message}`;
}

/** A piece of a file as a message shows it: short, and with no control characters. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function quoteSome(texts: readonly string[], most = 8): string {
  return listSome(texts, most, quote);
}

/** Whether a file of this name may hold several arrays or sheets. */
export function isContainer(name: string): boolean {
  return CONTAINER.test(name);
}

/** FILE, of `FILE:NAME`. */
export function pathOf(name: string): string {
  return CONTAINER.exec(name)?.[1] ?? name;
}

/** In lower case, without the dot, and looking through `.gz`. */
export function extensionOf(name: string): string {
  return /\.([a-z0-9]+)$/.exec(pathOf(name).toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}

export class Source {
  /** The header's names for the vectors that were read from it, where there are several and each has its own. */
  vectorNames?: string[];
  private readonly notes = new Map<string, { message: string; count: number }>();
  private decoded?: string;

  constructor(
    readonly name: string,
    readonly content: Uint8Array | string,
    readonly encoding?: string,
    readonly sheet?: Sheet,
  ) {}

  /** Decoded, with every line ended by "\n". */
  get text(): string {
    if (this.decoded !== undefined) return this.decoded;
    const text = typeof this.content === 'string' ? this.content : decode(this.content, this.encoding);
    return text === undefined || text.includes('\0') ? this.fail(NOT_TEXT) : (this.decoded = tidied(text));
  }

  get bytes(): Uint8Array {
    return typeof this.content === 'string' ? this.fail('its data must be bytes, not a string') : this.content;
  }

  /** NAME, of `FILE:NAME`. */
  get part(): string | undefined {
    return CONTAINER.exec(this.name)?.[2] || undefined;
  }

  /** The array or sheet that is wanted, or the only one. Excel does not tell sheets apart by case. */
  choose(names: readonly string[], noun: string, wanted = this.part): string {
    if (names.length === 0) this.fail(`it holds no ${noun}`);
    const all = quoteSome(names, 30);
    if (wanted === undefined) {
      if (names.length === 1) return names[0];
      this.fail(`it holds several ${noun}s: ${all}. Choose one as FILE:NAME`);
    }
    const found = names.find(
      (name) => name === wanted || (noun === 'sheet' && name.toLowerCase() === wanted.toLowerCase()),
    );
    return found ?? this.fail(`there is no ${noun} ${quote(wanted)}; it holds ${all}`);
  }

  /** For what the file unpacks to. */
  requireRoom(bytes: number): void {
    if (bytes > MAX_BYTES)
      this.fail(`the file is too large: it expands beyond the limit of ${grouped(MAX_BYTES)} bytes`);
  }

  get warnings(): string[] {
    return Array.from(this.notes.values(), ({ message, count }) =>
      count > 1 ? `${message} (and ${count - 1} more like it)` : message,
    );
  }

  fail(cause: string, line?: number): never {
    throw new FileError(this.name, line, cause);
  }

  /** Only the first warning on a topic is spelled out; the rest are counted. */
  warn(topic: string, message: string, line?: number): void {
    const note = this.notes.get(topic);
    if (note) note.count++;
    else this.notes.set(topic, { message: locate(this.name, line, message), count: 1 });
  }

  /** From a part of this file that was read by itself. */
  takeWarnings(part: Source): void {
    part.notes.forEach((note, topic) => this.notes.set(topic, note));
  }

  nameVectors(columns: readonly { name?: string }[], count: number): void {
    const names = columns.flatMap(({ name }) => name || []);
    this.vectorNames = count > 1 && new Set(names).size === count ? names : undefined;
  }

  forgetWarnings(): void {
    this.notes.clear();
  }
}
