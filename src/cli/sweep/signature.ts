/** Tells a sweep's results by their first bytes, also after an editor or a spreadsheet has saved them. */
import * as fs from 'node:fs';
import { InputError } from '../../core/errors.js';
import { onFile } from '../files.js';
import { piecesOf } from './lines.js';

export const SIGNATURE_BYTES = 4096;

/** The start of a header or a record, with any quotation marks and separators. */
const AS_WRITTEN = /^[^\w\r\n]*(version[^\w\r\n]+(\d+[^\w\r\n]+)?sweep\b|\d+[^\w\r\n]+s[\da-f]{15}\b)/m;

/** Where the fields have been put in another order. */
const REARRANGED = [/\bsweep\b/, /\bs[\da-f]{15}\b/];

export function holdsSweep(descriptor: number): boolean {
  const [start = ''] = piecesOf(descriptor, 0, SIGNATURE_BYTES);
  // Without its zeros, UTF-16 reads as ASCII.
  const text = start.toString('latin1').replaceAll('\0', '');
  return AS_WRITTEN.test(text) || REARRANGED.every((pattern) => pattern.test(text));
}

/** For a file that is about to be replaced. */
export function refuseSweepFile(path: string): void {
  const isSweep = onFile('read', path, () => {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    const descriptor = fs.openSync(path, 'r');
    try {
      return holdsSweep(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  });
  if (isSweep)
    throw new InputError(`cannot write ${path}: it holds a sweep's results. Give another name, or delete it first`);
}
