/** Values of structured objectives at one point, in float64 and without tensors. */
import { TOLERANCES } from '../core/tolerances.js';
import { magnitudes, multiply, multiplyTransposed } from '../linalg/products.js';
import { absolute, dot, filled, minus, plus, rootMeanSquare, sum } from '../linalg/vector.js';
import { emptyEnvelope, type Atom } from './atoms/atom.js';
import { sumOf } from './built-in.js';
import { fieldAt, pick } from './data.js';
import type { BuiltInObjective, Fit } from './objectives.js';
import type { Factor } from './operator.js';
import { piecesOf } from './level.js';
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

/** A prox with so short a step stays at its point, and gives the slope there. */
const NO_STEP = 1e-100;

/** At a kink, the middle of its slopes. */
function slopesOf(atom: Atom, t: Float64Array): Float64Array {
  const { lifting, envelopeSlopes, prox } = atom;
  const steps = filled(t.length, NO_STEP);
  if (lifting)
    return envelopeSlopes?.(t, steps) ?? slopesOf(lifting.rows, plus(t, multiply(lifting.matrix, lifting.bestAt(t))));
  if (prox) {
    const envelope = emptyEnvelope(t.length);
    envelope.point.set(t);
    prox(t, steps, envelope);
    return envelope.slope;
  }
  const { cost, curvature, weight, kink } = piecesOf([atom], t.length);
  return t.map((value, k) => cost[k] + curvature[k] * value + weight[k] * Math.sign(value - kink[k]));
}

export function subgradientAt(objective: BuiltInObjective, x: Float64Array, instance: number): Float64Array {
  const { terms, form } = sumOf(objective, x.length);
  let total = form ? multiply(form.hessian, minus(x, fieldAt(form.centre, instance, x.length))) : filled(x.length, 0);
  for (const term of terms) {
    const atom = term.atom(instance);
    const slopes = atom && slopesOf(atom, argumentOf(term, x, instance).outputs);
    if (slopes) total = plus(total, term.matrix ? productWith(term.matrix, slopes, true) : slopes);
  }
  return total;
}

/** How much the value can change with each entry's own size, before any of that cancels. */
export function termsAt(objective: BuiltInObjective, x: Float64Array, instance: number): number {
  const { terms, form } = sumOf(objective, x.length);
  const floor = TOLERANCES.sizeFloor * rootMeanSquare(x);
  const sizes = x.map((value) => Math.abs(value) + floor);
  const gradient = form && multiply(form.hessian, minus(x, fieldAt(form.centre, instance, x.length)));
  return terms.reduce(
    (total, term) => {
      const [atom, { matrix }] = [term.atom(instance), term];
      if (!atom) return total;
      const { outputs } = argumentOf(term, x, instance);
      const own = !matrix
        ? sizes
        : matrix.kind === 'function'
          ? absolute(outputs)
          : multiply(magnitudes(matrix), sizes);
      return total + dot(absolute(slopesOf(atom, outputs)), own);
    },
    gradient ? dot(absolute(gradient), sizes) : 0,
  );
}
