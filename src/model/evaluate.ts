/** Values of structured objectives at one point, in float64 and without tensors. */
import { InputError } from '../core/errors.js';
import { multiply, multiplyTransposed } from '../linalg/products.js';
import { dot, filled, minus, plus, sum } from '../linalg/vector.js';
import { sumOf } from './built-in.js';
import { fieldAt, pick } from './data.js';
import type { BuiltInObjective, Fit } from './objectives.js';
import type { Factor } from './operator.js';
import { Draft, zeroPieces } from './pieces.js';
import type { Term } from './term.js';

export function productWith(matrix: Factor, vector: Float64Array, isTransposed = false): Float64Array {
  if (matrix.kind === 'function') return matrix.multiply([vector], isTransposed)[0];
  return isTransposed ? multiplyTransposed(matrix, vector) : multiply(matrix, vector);
}

/** The atom's argument, and the best intercept, which it includes (0 for a term without one). */
function argumentOf(term: Term, x: Float64Array, instance: number): { outputs: Float64Array; intercept: number } {
  const matrix = term.matrices ? pick(term.matrices, instance) : term.matrix;
  const scores = matrix ? productWith(matrix, x) : x;
  const intercept = term.hasIntercept ? (term.atom(instance)?.bestShift?.(scores) ?? 0) : 0;
  return { outputs: intercept ? scores.map((score) => score + intercept) : scores, intercept };
}

export function predict(fit: Fit, x: Float64Array, instance: number): ReturnType<typeof argumentOf> {
  return argumentOf(sumOf(fit, x.length).terms[0], x, instance);
}

/** The best intercept for any x. For least squares on one matrix it costs one product in all, not one for each instance. */
export function interceptRule(fit: Fit): (x: Float64Array, instance: number) => number {
  if (fit.kind !== 'least-squares' || fit.matrices) return (x, instance) => predict(fit, x, instance).intercept;
  const { rows } = fit.matrix;
  const columnSums = productWith(fit.matrix, filled(rows, 1), true);
  return (x, instance) => (sum(fieldAt(fit.targets, instance, rows)) - dot(columnSums, x)) / rows;
}

export function valueAt(objective: BuiltInObjective, x: Float64Array, instance: number): number {
  const { terms, form } = sumOf(objective, x.length);
  const offset = form && minus(x, fieldAt(form.centre, instance, x.length));
  return terms.reduce(
    (total, term) => total + (term.atom(instance)?.value(argumentOf(term, x, instance).outputs) ?? 0),
    offset ? dot(offset, multiply(pick(form.matrices ?? [form.hessian], instance), offset)) / 2 : 0,
  );
}

/** At a kink, the middle of its slopes. It takes atoms that have pieces. */
export function subgradientAt(objective: BuiltInObjective, x: Float64Array, instance: number): Float64Array {
  const { terms, form } = sumOf(objective, x.length);
  let total = form ? multiply(form.hessian, minus(x, fieldAt(form.centre, instance, x.length))) : filled(x.length, 0);
  for (const term of terms) {
    const atom = term.atom(instance);
    if (!atom) continue;
    if (!atom.addTo) throw new InputError('with slack, this built-in level cannot be joined with a hand-written one');
    const { outputs } = argumentOf(term, x, instance);
    const draft = new Draft(zeroPieces(outputs.length));
    atom.addTo(draft, 0, outputs);
    const { cost, curvature, weight, kink } = draft.pieces;
    const slopes = outputs.map((t, k) => cost[k] + curvature[k] * t + weight[k] * Math.sign(t - kink[k]));
    total = plus(total, term.matrix ? productWith(term.matrix, slopes, true) : slopes);
  }
  return total;
}
