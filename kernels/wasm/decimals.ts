/** Many numbers from text and to text, in pieces that threads share. The results are those of `Number` and `String`. */
import { Arena, bytesAt, doublesAt, intsAt, type Address } from './heap.js';
import { ranges, runCalls, THREADS } from './threads.js';

const MOST_EXPONENT = 325;
/** A piece stays in the cache between the kernel and the copies on either side of it. */
const PIECE = { bytes: 2 ** 18, numbers: 2 ** 14 };
/** In the operations of a dense product. */
const WORK = { byte: 30, number: 1000 };
/** A comma, a sign, "0.00000" and 17 digits. */
const LONGEST_NUMBER = 26;
/** The kernels read and write whole words, and so a little past the end of their text. */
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

interface Call<Outcome> {
  /** Those before the table of powers, the room for the output, and the place for two counts. */
  readonly numbers: number[];
  readonly outBytes: number;
  readonly work: number;
  read(out: Address, counts: Int32Array): Outcome;
}

/** Runs the kernel on a few pieces at a time, so that the heap stays small. An outcome may be a view of the heap. */
function* inRounds<Piece, Outcome>(
  kernel: string,
  pieces: readonly Piece[],
  place: (arena: Arena, piece: Piece) => Call<Outcome>,
): Generator<Outcome> {
  for (let first = 0; first < pieces.length; first += 2 * THREADS) {
    const arena = new Arena();
    try {
      const table = arena.ints((powers ??= powersOfTen())) + 16 * MOST_EXPONENT;
      const calls = pieces.slice(first, first + 2 * THREADS).map((piece) => {
        const call = place(arena, piece);
        return { ...call, out: arena.reserve(call.outBytes + MARGIN), counts: arena.ints(2) };
      });
      const work = calls.reduce((total, call) => total + call.work, 0);
      runCalls(
        kernel,
        calls.map(({ numbers, out, counts }) => [...numbers, table, out, counts]),
        work,
      );
      for (const { read, out, counts } of calls) yield read(out, intsAt(counts, 2));
    } finally {
      arena.dispose();
    }
  }
}

function placeBytes(arena: Arena, bytes: Uint8Array): Address {
  // A copy into shared memory goes byte by byte unless both sides are aligned alike.
  const address = arena.reserve(bytes.length + MARGIN) + (bytes.byteOffset % 8);
  bytesAt(address, bytes.length).set(bytes);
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
export function scanLines(text: Uint8Array, separator: string, width: number): Generator<Float64Array | undefined> {
  const pieces: Uint8Array[] = [];
  for (let from = 0; from < text.length; from += pieces[pieces.length - 1].length) {
    pieces.push(text.subarray(from, text.indexOf(NEWLINE, from + PIECE.bytes) + 1 || text.length));
  }
  return inRounds('scanLines', pieces, (arena, piece) => {
    const start = placeBytes(arena, piece);
    bytesAt(start + piece.length, 1)[0] = NEWLINE;
    return {
      numbers: [start, start + piece.length + 1, separator.charCodeAt(0), width],
      outBytes: 4 * piece.length,
      work: WORK.byte * piece.length,
      read(out, [count, undecided]) {
        if (count < 0) return undefined;
        return undecided > 0 ? decideRest(piece, doublesAt(out, count)) : doublesAt(out, count);
      },
    };
  });
}

function printing(numbers: number[], count: number, otherBytes = 0): Call<Uint8Array> {
  const read: Call<Uint8Array>['read'] = (out, [length]) => bytesAt(out, length).slice();
  return { numbers, outBytes: LONGEST_NUMBER * count + otherBytes, work: WORK.number * count, read };
}

/** The values with a comma before each, as JSON has them. */
export function printList(values: Float64Array): Generator<Uint8Array> {
  return inRounds('printList', ranges(values.length, values.length, PIECE.numbers), (arena, [from, to]) =>
    printing([to - from, arena.doubles(values.subarray(from, to))], to - from),
  );
}

/** Lines of UTF-8, each with a label and then that entry of every column, after commas. */
export function printLines(labels: readonly string[], columns: readonly Float64Array[]): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  const pieces = ranges(labels.length, labels.length, Math.ceil(PIECE.numbers / columns.length));
  return inRounds('printLines', pieces, (arena, [from, to]) => {
    const [rows, own] = [to - from, labels.slice(from, to)];
    const values = arena.reserve(8 * rows * columns.length);
    const stored = doublesAt(values, rows * columns.length);
    columns.forEach((column, j) => stored.set(column.subarray(from, to), j * rows));
    const text = own.join('\n');
    const bytes = encoder.encode(text);
    const lengths = own.map((label) => (bytes.length === text.length ? label : encoder.encode(label)).length);
    const numbers = [rows, columns.length, values, placeBytes(arena, bytes), arena.ints(lengths)];
    return printing(numbers, rows * columns.length, bytes.length);
  });
}
