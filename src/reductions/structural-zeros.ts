/** An entropy is finite only where x is 0 wherever its point is 0. Those zeros are bounds of the set, for every level. */
import { toSparse } from '../linalg/matrix.js';
import { fieldAt, instanceCount, type Field } from '../model/data.js';
import { digitsOf } from '../model/digits.js';
import { withMatrices } from '../model/matrix.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { shapeOf, type ConvexSet } from '../model/sets.js';
import type { Reduction } from './reduction.js';

function withBounds(problem: CheckedProblem, min: Field, max: Field): ConvexSet {
  const { rows, ball } = shapeOf(problem);
  if (ball) return { kind: 'bounded-ball', ...ball, min, max };
  if (!rows) return { kind: 'box', min, max };
  const own = { rowMin: rows.min, rowMax: rows.max, rowNames: rows.names, digits: digitsOf(problem.set) };
  return { kind: 'polyhedron', ...withMatrices(rows.matrices.map(toSparse)), ...own, min, max };
}

export const withStructuralZeros: Reduction = (problem) => {
  const points = levelsOf(problem).flatMap((level) =>
    typeof level !== 'function' && level.kind === 'entropy' ? [level.near] : [],
  );
  const hasZeros = (point: Field): boolean => typeof point !== 'number' && point.some((vector) => vector.includes(0));
  if (!points.some(hasZeros) || problem.set?.kind === 'projection') return undefined;
  const { min = -Infinity, max = Infinity } = shapeOf(problem);
  const count = Math.max(...[min, max, ...points].map(instanceCount));
  const each = Array.from({ length: count }, (_, instance) => {
    const [low, high, ...priors] = [min, max, ...points].map((field) => fieldAt(field, instance, problem.dimension));
    const isZero = (j: number): boolean => priors.some((prior) => prior[j] === 0) && low[j] <= 0 && high[j] >= 0;
    return [low, high].map((bounds) => bounds.map((bound, j) => (isZero(j) ? 0 : bound)));
  });
  const [lows, highs] = [0, 1].map((side) => each.map((bounds) => bounds[side]));
  return {
    problem: { ...problem, set: withBounds(problem, lows, highs) },
    invert: (result) => ({ ...result, plan: `${result.plan}; every level has x = 0 where the entropy's point is 0` }),
  };
};
