/** A fit to a second table as a later level, such as a validation loss. */
import { InputError } from '../core/errors.js';
import { forEachEntry, MatrixBuilder, toDense, type Matrix } from '../linalg/matrix.js';
import { multiplyTransposed } from '../linalg/products.js';
import { filled, sum } from '../linalg/vector.js';
import { fieldAt } from '../model/data.js';
import type { LeastSquares, StatedObjective } from '../model/objectives.js';
import { readLower, type LowerLevel } from './lower.js';
import { formatOf, type ReadOptions } from './options.js';
import { quote, type Source } from './source.js';

type Fit = LeastSquares<Matrix>;

/** Columns go by their names, in either case where that tells them apart. A LIBSVM file leaves out a feature that is all zeros. */
function inOrderOf(wanted: readonly string[], matrix: Matrix, names: readonly string[], source: Source): Matrix {
  if (names.length === wanted.length && names.every((name, j) => name === wanted[j])) return matrix;
  const ignoresCase = new Set(wanted.map((name) => name.toLowerCase())).size === wanted.length;
  const keyOf = (name: string): string => (ignoresCase ? name.toLowerCase() : name);
  const [places, present] = [new Map(wanted.map((name, j) => [keyOf(name), j])), new Set(names.map(keyOf))];
  const extra = names.find((name) => !places.has(keyOf(name)));
  if (extra !== undefined) source.fail(`it has the column ${quote(extra)}, and the first table has not`);
  const missing = wanted.find((name) => !present.has(keyOf(name)));
  if (missing !== undefined && formatOf(source.name) !== 'libsvm')
    source.fail(`it lacks the first table's column ${quote(missing)}`);
  if (places.size < wanted.length || present.size < names.length)
    source.fail('two columns have one name, so they cannot be matched');
  const builder = new MatrixBuilder();
  forEachEntry(matrix, (i, j, value) => builder.add(i, places.get(keyOf(names[j])) as number, value));
  const sorted = builder.build(matrix.rows, wanted.length);
  return matrix.kind === 'dense' ? toDense(sorted) : sorted;
}

/** The first fit's best intercept is its mean target less its mean row times x, so it shifts the second fit's data. */
function withInterceptOf({ matrix: rows, targets: values }: Fit, second: Fit): Fit {
  const means = multiplyTransposed(rows, filled(rows.rows, 1 / rows.rows));
  const mean = sum(fieldAt(values, 0, rows.rows)) / rows.rows;
  const matrix = toDense(second.matrix);
  return {
    ...second,
    matrix: { ...matrix, values: matrix.values.map((value, k) => value - means[k % matrix.columns]) },
    targets: [fieldAt(second.targets, 0, matrix.rows).map((target) => target - mean)],
  };
}

export async function readSecondFit(source: Source, first: LowerLevel, options: ReadOptions): Promise<StatedObjective> {
  const format = formatOf(source.name);
  if (first.set || options.rhs || (format !== 'table' && format !== 'libsvm'))
    throw new InputError('fit:FILE needs two tables that hold their own target column, or two LIBSVM files');
  if (options.intercept && (options.loss ?? 'squares') !== 'squares')
    throw new InputError(`fit:FILE takes --intercept only with --loss squares, and not ${options.loss}`);
  const { lower, names } = await readLower(source, format, { ...options, intercept: false });
  const fit = { ...(lower as Fit), matrix: inOrderOf(first.names, (lower as Fit).matrix, names, source) };
  return options.intercept ? withInterceptOf(first.lower as Fit, fit) : fit;
}
