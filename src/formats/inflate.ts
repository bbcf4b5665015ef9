/** gzip files, and the zlib streams inside a .mat file. */
import { Inflate, type ZStream } from 'pako';
import { MAX_BYTES } from './limits.js';
import type { Source } from './source.js';

/** Output beyond both of these is first only counted, so that a small file cannot take a lot of memory. */
const TRUSTED_BYTES = 32_000_000;
const TRUSTED_GROWTH = 10;

const ENOUGH = Symbol('enough');

/** Hands over the output piece by piece, for as long as `take` returns true. Checksums are verified. */
export function eachPiece(
  source: Source,
  bytes: Uint8Array,
  take: (piece: Uint8Array) => boolean,
  size = 2 ** 16,
): void {
  for (let at = 0; at < bytes.length;) {
    const inflater = new Inflate({ chunkSize: size });
    let stream: ZStream | undefined;
    inflater.onStart = (started) => (stream = started);
    inflater.onData = (piece) => {
      if (!take(piece)) throw ENOUGH;
    };
    try {
      if (!inflater.push(bytes.subarray(at), true)) source.fail('the compressed data is damaged or cut short');
    } catch (error) {
      if (error === ENOUGH) return;
      throw error;
    }
    // The library stops at padding, which another member may follow.
    at += (stream as ZStream).next_in;
    while (bytes[at] === 0) at++;
  }
}

export function inflate(source: Source, bytes: Uint8Array): Uint8Array {
  const pieces: Uint8Array[] = [];
  const trusted = Math.max(TRUSTED_BYTES, TRUSTED_GROWTH * bytes.length);
  let size = 0;
  eachPiece(source, bytes, (piece) => {
    size += piece.length;
    if (size <= trusted) pieces.push(piece);
    return size <= MAX_BYTES;
  });
  source.requireRoom(size);

  const whole = new Uint8Array(size);
  let filled = 0;
  const append = (piece: Uint8Array): boolean => {
    whole.set(piece, filled);
    filled += piece.length;
    return true;
  };
  if (size <= trusted) pieces.forEach(append);
  else eachPiece(source, bytes, append);
  return whole;
}
