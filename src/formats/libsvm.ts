/** The LIBSVM and SVMlight format: a label, then index:value pairs. */
import type { SparseMatrix } from '../linalg/matrix.js';
import { Entries, NumberList } from './entries.js';
import { grouped, MAX_DIMENSION, sizeFault } from './limits.js';
import { quote, type Source } from './source.js';
import { Lines, splitWords } from './text.js';

export interface Samples {
  matrix: SparseMatrix;
  labels: Float64Array;
  names: string[];
}

export function readLibsvm(source: Source): Samples {
  const lines = new Lines(source);
  const entries = new Entries();
  const labels = new NumberList();
  let first = 1;
  let last = -1;
  while (lines.next()) {
    const comment = lines.text.indexOf('#');
    const words = comment < 0 ? lines.words : splitWords(lines.text.slice(0, comment));
    if (words.length === 0) continue;
    if (words[0].includes(':')) lines.fail(`the line must start with a label, not ${quote(words[0])}`);
    const row = labels.length;
    labels.push(lines.finite(words[0]));
    for (let k = words[1]?.startsWith('qid:') ? 2 : 1; k < words.length; k++) {
      const word = words[k];
      if (!/^\d+:/.test(word)) lines.fail(`expected index:value, but found ${quote(word)}`);
      const colon = word.indexOf(':');
      const index = Number(word.slice(0, colon));
      if (index > MAX_DIMENSION)
        lines.fail(`the index in ${quote(word)} is too large: the limit is ${grouped(MAX_DIMENSION)}`);
      entries.add(row, index, lines.finite(word.slice(colon + 1)));
      first = Math.min(first, index);
      last = Math.max(last, index);
    }
  }
  // Indices start at 1, unless the file uses 0, as scikit-learn's do.
  const [rows, columns] = [labels.length, Math.max(0, last + 1 - first)];
  const fault = sizeFault(rows, columns, entries.length);
  if (fault) source.fail(fault);
  entries.views()[1].forEach((index, k, indices) => (indices[k] = index - first));
  const matrix = entries.build(rows, columns);
  const repeat = matrix.values.length < entries.length && entries.firstRepeat(rows, columns);
  if (repeat) source.fail(`sample ${repeat[0] + 1} has the index ${repeat[1] + first} twice`);
  return { matrix, labels: labels.view(), names: Array.from({ length: columns }, (_, j) => `x${j + first}`) };
}
