/**
 * The smooth terms of an augmented Lagrangian. With the multiplier y and the penalty parameter ρ, c(x) ∈ S becomes
 * ρ/2 distance²(c(x) + y/ρ, S) − ‖y‖² / (2ρ), and a sharp term becomes its Moreau envelope.
 */
import { toSparse, rescale } from '../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { clamp, dot, minus, norm, plus, times } from '../../linalg/vector.js';
import { rowsOf, type Rows } from '../../model/sets.js';
import { hasRows, type Level } from '../../model/traits.js';
import type { Instance } from '../oracle/instance.js';
import { project, type Routine, type Sample, type Tangent } from '../oracle/routine.js';
import type { Contribution, SharpTerm } from '../oracle/sharp-term.js';

export interface Term {
  readonly size: number;
  /** For a sharp term: the level that it belongs to, and its slope. */
  readonly sharp?: { level: Level; slope: number };
  /** Measures the term's own scale at a point. */
  calibrate?(at: Sample, length: number): void;
  at(at: Sample, multiplier: Float64Array, penalty: number): Routine<Contribution> | Contribution;
}

/** `excess` is c(x) + y/ρ less its projection onto S. */
function quadraticPenalty(excess: Float64Array, multiplier: Float64Array, penalty: number): Contribution {
  const next = times(excess, penalty);
  const change = minus(next, multiplier);
  const value = (dot(change, next) + dot(change, multiplier)) / (2 * penalty);
  return { value, gradient: next, multiplier: next, residual: norm(change) / penalty };
}

function* setPenalty({ x }: Sample, multiplier: Float64Array, penalty: number): Routine<Contribution> {
  const shifted = plus(x, multiplier, 1 / penalty);
  return quadraticPenalty(minus(shifted, yield* project(shifted)), multiplier, penalty);
}

function rowsTerm(set: Rows): Term {
  const stated = toSparse(set.matrix);
  const { rows, rowStarts, values } = stated;
  const rowNorm = (i: number): number => norm(values.subarray(rowStarts[i], rowStarts[i + 1]));
  const scale = Float64Array.from({ length: rows }, (_, i) => 1 / (rowNorm(i) || 1));
  const matrix = rescale(stated, scale);
  const [min, max] = [set.rowMin, set.rowMax].map((bound) => times(bound, scale));
  return {
    size: rows,
    at({ x }, multiplier, penalty) {
      const shifted = plus(multiply(matrix, x), multiplier, 1 / penalty);
      const excess = shifted.map((entry, i) => entry - clamp(entry, min[i], max[i]));
      const part = quadraticPenalty(excess, multiplier, penalty);
      return { ...part, gradient: multiplyTransposed(matrix, part.multiplier) };
    },
  };
}

/** Holds a convex function at or below 0. Dividing it by its slope makes ρ independent of its units. */
export function inequalityTerm(tangentAt: (at: Sample) => Tangent): Term {
  let slope = 0;
  return {
    size: 1,
    calibrate(at, length) {
      const { value, gradient } = tangentAt(at);
      const own = norm(gradient);
      slope = own > 0 || !slope ? Math.max(own, Math.abs(value) / length) || 1 : slope;
    },
    at(at, multiplier, penalty) {
      const { value, gradient } = tangentAt(at);
      const weight = penalty / slope ** 2;
      const part = quadraticPenalty(Float64Array.of(Math.max(0, value + multiplier[0] / weight)), multiplier, weight);
      return { ...part, gradient: times(gradient, part.multiplier[0]), residual: part.residual / slope };
    },
  };
}

function smoothed(level: Level, term: SharpTerm): Term {
  return {
    size: term.size,
    sharp: { level, slope: term.slope },
    at: ({ x }, multiplier, penalty) => term.smoothedAt(x, multiplier, penalty),
  };
}

/** The constraints come first, in their own order. */
export function termsOf({ problem, index, sharp }: Instance): Term[] {
  const terms = problem.constraints.map((_, i) => inequalityTerm((at) => at.constraints[i]));
  if (problem.set) terms.push({ size: problem.dimension, at: setPenalty });
  if (hasRows(problem)) terms.push(rowsTerm(rowsOf(problem, index)));
  for (const level of ['lower', 'upper'] as const) terms.push(...sharp[level].map((term) => smoothed(level, term)));
  return terms;
}

/** The distance from the point to the set, or to a constraint's boundary, whichever is violated most. */
export function* violationOf(instance: Instance, at: Sample, length: number): Routine<number> {
  let worst = 0;
  for (const term of termsOf(instance).filter(({ sharp }) => !sharp)) {
    term.calibrate?.(at, length);
    const pending = term.at(at, new Float64Array(term.size), 1);
    worst = Math.max(worst, ('next' in pending ? yield* pending : pending).residual);
  }
  return worst;
}

/** Σ |multiplier × constraint|, which is 0 under complementary slackness. */
export function slacknessOf({ constraints }: Sample, multiplierOf: (constraint: number) => number): number {
  return constraints.reduce((total, { value }, i) => total + Math.abs(value * multiplierOf(i)), 0);
}
