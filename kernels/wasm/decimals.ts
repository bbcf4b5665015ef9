/** Many numbers from text, in pieces that threads share. The results are those of `Number`. */
import { Arena, bytesAt, doublesAt, intsAt, type Address } from './heap.js';
import { runCalls, THREADS } from './threads.js';

const MOST_EXPONENT = 325;
/** A piece stays in the cache between the kernel and the copies on either side of it. */
const PIECE_BYTES = 2 ** 18;
/** In the operations of a dense product. */
const WORK_A_BYTE = 30;
/** The kernel reads whole words, and so a little past the end of its text. */
const MARGIN = 64;
const NEWLINE = 10;

let powers: Int32Array | undefined;

function powersOfTen(): Int32Array {
  const words = new BigUint64Array(2 * (2 * MOST_EXPONENT + 1));
  const place = (k: number, top: bigint, bottom: bigint): void => {
    const leading = (top + bottom - 1n) / bottom;
    words.set([leading, leading >> 64n], 2 * (MOST_EXPONENT + k));
  };
  for (let k = 0, power = 1n; k <= MOST_EXPONENT; k++, power *= 10n) {
    const bits = BigInt(Math.floor(k * Math.log2(10)) + 1);
    place(k, power << 128n, 1n << bits);
    if (k > 0) place(-k, 1n << (127n + bits), power);
  }
  return new Int32Array(words.buffer);
}

/** With a line end after them. */
function placeLines(arena: Arena, bytes: Uint8Array): Address {
  // A copy into shared memory goes byte by byte unless both sides are aligned alike.
  const address = arena.reserve(bytes.length + MARGIN) + (bytes.byteOffset % 8);
  bytesAt(address, bytes.length).set(bytes);
  bytesAt(address + bytes.length, 1)[0] = NEWLINE;
  return address;
}

/** For the few that the kernel cannot round: ties, and the ends of the range. */
function decideRest(text: Uint8Array, values: Float64Array): Float64Array | undefined {
  const words = new TextDecoder().decode(text).match(/[\d.eE+-]+/g) ?? [];
  words.forEach((word, k) => Number.isNaN(values[k]) && (values[k] = Number(word)));
  return values.every(Number.isFinite) ? values : undefined;
}

/**
 * The numbers of ASCII lines, some lines at a time and valid until the next allocation. Undefined in place of lines
 * that are not all blank or `width` finite numbers. A space as the separator stands for any run of blanks.
 */
export function* scanLines(text: Uint8Array, separator: string, width: number): Generator<Float64Array | undefined> {
  const pieces: Uint8Array[] = [];
  for (let from = 0; from < text.length; from += pieces[pieces.length - 1].length) {
    pieces.push(text.subarray(from, text.indexOf(NEWLINE, from + PIECE_BYTES) + 1 || text.length));
  }
  // A few pieces at a time, so that the heap stays small.
  for (let first = 0; first < pieces.length; first += 2 * THREADS) {
    const arena = new Arena();
    try {
      const table = arena.ints((powers ??= powersOfTen())) + 16 * MOST_EXPONENT;
      const round = pieces.slice(first, first + 2 * THREADS).map((piece) => {
        const [start, out, counts] = [
          placeLines(arena, piece),
          arena.reserve(4 * piece.length + MARGIN),
          arena.ints(2),
        ];
        const call = [start, start + piece.length + 1, separator.charCodeAt(0), width, table, out, counts];
        return { piece, out, counts, call };
      });
      const bytes = round.reduce((total, { piece }) => total + piece.length, 0);
      runCalls(
        'scanLines',
        round.map(({ call }) => call),
        WORK_A_BYTE * bytes,
      );
      for (const { piece, out, counts } of round) {
        const [count, undecided] = intsAt(counts, 2);
        if (count < 0) yield undefined;
        else yield undecided > 0 ? decideRest(piece, doublesAt(out, count)) : doublesAt(out, count);
      }
    } finally {
      arena.dispose();
    }
  }
}
