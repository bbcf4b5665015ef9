/**
 * A long file is nearly all plain lines of numbers. So its reader sees only the first lines as text, and a kernel scans
 * the rest as bytes. If anything at all is irregular, the whole is read as text, which names the fault or makes sense of it.
 */
import { scanLines } from '../../kernels/wasm/decimals.js';
import { FileError, Source } from './source.js';

/** More than a table's layout is found from. */
const HEAD = { lines: 100, bytes: 2 ** 16 };
const NEWLINE = 10;

/** The lines that follow a head. */
export class Tail {
  constructor(
    private readonly head: Source,
    readonly bytes: Uint8Array,
  ) {}

  require(holds: boolean): void {
    if (!holds) this.head.fail('the rest of the file is not plain');
  }

  /** Gives `take` some lines at a time, as `width` finite numbers each. It must copy what it keeps. */
  scan(separator: string, width: number, take: (values: Float64Array) => void): void {
    for (const values of scanLines(this.bytes, separator, width)) {
      this.require(values !== undefined);
      take(values as Float64Array);
    }
  }
}

/** 0 for a file that is all head. */
function headLength(bytes: Uint8Array): number {
  let end = 0;
  for (let lines = 0; lines < HEAD.lines || end < HEAD.bytes; lines++) {
    end = bytes.indexOf(NEWLINE, end) + 1;
    if (end === 0 || end === bytes.length) return 0;
  }
  return end;
}

export function readLong<Content>(source: Source, read: (text: Source, tail?: Tail) => Content): Content {
  const { name, content } = source;
  const length = typeof content === 'string' || source.sheet ? 0 : headLength(content);
  if (typeof content === 'string' || length === 0) return read(source);
  const head = new Source(name, content.subarray(0, length), source.encoding);
  try {
    const found = read(head, new Tail(head, content.subarray(length)));
    source.takeWarnings(head);
    return found;
  } catch (error) {
    if (error instanceof FileError) return read(source);
    throw error;
  }
}
