/** A set of vectors, from a matrix's file or a table. */
import { isMatrixFile, readMatrix, vectorsOf } from './arrays.js';
import type { Source } from './source.js';
import type { TargetOptions } from './table/fit.js';

export async function readVectors(
  source: Source,
  length: number,
  reason: string,
  options: TargetOptions,
): Promise<Float64Array[]> {
  if (isMatrixFile(source)) return vectorsOf(source, await readMatrix(source), [length], reason);
  return (await import('./table/fit.js')).readTargets(source, length, reason, options);
}
