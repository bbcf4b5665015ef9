/** One input file: its content, and the errors and warnings that point into it. */
import { InputError } from '../core/errors.js';
import { listSome } from '../core/lists.js';
import { decodeText } from './encoding.js';
import { gunzip, isGzip } from './gzip.js';
import { grouped, MAX_BYTES } from './limits.js';

export interface InputFile {
  /** Its extension gives the format, and messages quote it. */
  name: string;
  data: Uint8Array | ArrayBuffer | string;
}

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

/** In lower case, without the dot, and looking through `.gz`. */
export function extensionOf(name: string): string {
  return /\.([a-z0-9]+)$/.exec(name.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}

export class Source {
  private readonly notes = new Map<string, { message: string; count: number }>();
  private decoded?: string;

  constructor(
    readonly name: string,
    readonly content: Uint8Array | string,
  ) {}

  /** Decoded, with every line ended by "\n". */
  get text(): string {
    this.decoded ??= decodeText(this.content, (cause) => this.fail(cause));
    return this.decoded;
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

  forgetWarnings(): void {
    this.notes.clear();
  }
}

export async function openSource(file: InputFile): Promise<Source> {
  const { name, data } = file ?? {};
  const content = data instanceof ArrayBuffer ? new Uint8Array(data) : data;
  if (typeof name !== 'string' || (typeof content !== 'string' && !(content instanceof Uint8Array))) {
    throw new InputError('a file must be { name, data }, with its data as a string, a Uint8Array or an ArrayBuffer');
  }
  const source: Source = new Source(name, content);
  if (content.length === 0) source.fail('the file is empty');
  if (content.length > MAX_BYTES) source.fail(`the file is too large: the limit is ${grouped(MAX_BYTES)} bytes`);
  if (typeof content === 'string' || !isGzip(content)) return source;
  return new Source(name, await gunzip(content, (cause) => source.fail(cause)));
}
