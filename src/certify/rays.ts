/** Whether a direction shows that a level has no minimum. Small curvature is not zero curvature. */
import { TOLERANCES } from '../core/tolerances.js';
import { absolute, maxAbs } from '../linalg/vector.js';
import type { Trend } from '../model/atoms/atom.js';
import { squaresTrend } from '../model/atoms/squares.js';
import { trendOfTails } from '../model/atoms/tails.js';
import { sumOf } from '../model/built-in.js';
import type { Objective } from '../model/objectives.js';
import { explicit } from '../model/operator.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { shapeOf, rowsOf } from '../model/sets.js';
import { productsOf, recessionCone, violationOf } from './rows.js';

interface Course {
  /** As a share of its terms. */
  readonly slope: number;
  readonly growth: number;
  /** Whether it has no minimum along the direction, given that it does not rise. */
  readonly falls: boolean;
}

function trendOf(level: Objective, direction: Float64Array, instance: number): Course {
  if (typeof level === 'function') return { slope: 0, growth: Infinity, falls: false };
  const { terms, form } = sumOf(level, direction.length);
  const trends = terms.map(({ matrix, hasIntercept = false, atom: atomOf }): Trend => {
    const atom = atomOf(instance);
    const change = matrix ? productsOf(explicit(matrix), direction) : { values: direction, terms: absolute(direction) };
    if (!atom) return {};
    return atom.trend?.(change.values, change.terms, hasIntercept) ?? trendOfTails(atom, change.values, change.terms);
  });
  const turn = form && productsOf(form.hessian, direction);
  if (turn) trends.push(squaresTrend(turn.values, turn.terms));
  const total = (part: 'slope' | 'size' | 'fall' | 'fallSize'): number =>
    trends.reduce((sum, trend) => sum + (trend[part] ?? 0), 0);
  const [slope, size, fall, fallSize] = [total('slope'), total('size'), total('fall'), total('fallSize')];
  // A curve's slope cancels against a linear term's, so its sign may be rounding. What the curve loses must outweigh it.
  const isClear = fall - slope > TOLERANCES.rayFall * Math.max(size, fallSize) && slope <= TOLERANCES.rayDefect * fall;
  return {
    slope: slope / size || 0,
    growth: Math.max(0, ...trends.map(({ growth = 0 }) => growth)),
    falls: (fallSize > 0 ? isClear : slope < 0) || trends.some(({ isFading }) => isFading),
  };
}

/** The largest share of its terms by which some condition on the ray fails. */
export function defectOfRay(problem: CheckedProblem, instance: number, rank: number, direction: Float64Array): number {
  if (shapeOf(problem).ball && maxAbs(direction) > 0) return Infinity;
  const trends = levelsOf(problem)
    .slice(0, rank + 1)
    .map((level) => trendOf(level, direction, instance));
  if (!trends[rank].falls || problem.goals?.[rank] || problem.constraints.length > 0) return Infinity;
  trends.push(...(problem.caps ?? []).map(({ objective }) => trendOf(objective, direction, instance)));
  const leaves = violationOf(recessionCone(rowsOf(problem, instance)), direction);
  return Math.max(leaves, ...trends.flatMap(({ slope, growth }) => [slope, growth]));
}
