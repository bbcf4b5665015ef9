/** An open file, read a piece at a time, since it may be larger than memory. */
import * as fs from 'node:fs';

const PIECE_BYTES = 1 << 20;

export interface Line {
  /** Trimmed, which also takes off a byte-order mark. */
  text: string;
  /** LF, CRLF or CR. It is empty for whatever follows the last of those. */
  ending: string;
  /** Its bytes in the file, with the ending. */
  start: number;
  end: number;
}

export function* piecesOf(descriptor: number, start = 0, end = Infinity): Generator<Buffer> {
  for (let at = start; at < end;) {
    const buffer = Buffer.alloc(Math.min(PIECE_BYTES, end - at));
    const count = fs.readSync(descriptor, buffer, 0, buffer.length, at);
    if (count === 0) return;
    at += count;
    yield buffer.subarray(0, count);
  }
}

/** The last line that it gives has no ending, and may be empty. */
export function* linesOf(descriptor: number): Generator<Line> {
  // As Latin-1, each byte is one character.
  let [pending, held, start] = ['', '', 0];
  const take = (rest: string, ending: string): Line => {
    const bytes = Buffer.from(pending + rest, 'latin1');
    const line = { text: bytes.toString().trim(), ending, start, end: start + bytes.length + ending.length };
    [pending, start] = ['', line.end];
    return line;
  };
  for (const piece of piecesOf(descriptor)) {
    const text = held + piece.toString('latin1');
    // The next piece may start with this CR's LF.
    held = text.endsWith('\r') ? '\r' : '';
    const parts = text.slice(0, text.length - held.length).split(/(\r\n?|\n)/);
    for (let k = 1; k < parts.length; k += 2) yield take(parts[k - 1], parts[k]);
    pending += parts[parts.length - 1];
  }
  if (held) yield take('', held);
  yield take('', '');
}
