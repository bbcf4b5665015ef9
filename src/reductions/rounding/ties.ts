/**
 * The ties that rounding has broken at an ending. The rows of the set and then of each level are eliminated on the
 * variables that are off their bounds. Where a row, or a level, is constant along an edge but for its rounding, the data
 * are moved so that it is so exactly.
 */
import { ROUNDED_DATA } from '../../core/tolerances.js';
import { toSparse } from '../../linalg/matrix.js';
import { visiblyRounded } from '../../linalg/precision.js';
import { Tableau, type Row } from '../../linalg/rounded-edges.js';
import { sumOf } from '../../model/built-in.js';
import { digitsOf } from '../../model/digits.js';
import { hasIntercept, type BuiltInObjective } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { isPlainFit, levelsOf, withLevels } from '../../model/ranks.js';
import { radiusOf, rowNamesOf, rowsOf, shapeOf, type ConvexSet } from '../../model/sets.js';
import { faceOf, faceOfEquations, onFacet, type Ending, type Face } from './face.js';
import { isStrictlyConvex, LocalLevel } from './level.js';
import { EXTRA_COLUMNS, withRows } from './rows.js';
import { areIndependent, freeIn, hasClearCurvature, isOnlyFit } from './screen.js';
import { Walk } from './walk.js';
import { roundingOf, unitOf } from './unit.js';

/** The tableau is dense, and takes a few seconds at most. */
const LIMITS = { entries: 2e7, work: 2e9 };

/** The levels whose rows can be read, up to the first that leaves no choice. */
function examinedLevels(problem: CheckedProblem, unit: number): BuiltInObjective[] {
  const levels: BuiltInObjective[] = [];
  const { dimension } = problem;
  for (const level of levelsOf(problem)) {
    if (typeof level === 'function' || isStrictlyConvex(level)) break;
    if (dimension ** 3 <= LIMITS.work && hasClearCurvature(level, unit)) break;
    if (sumOf(level, dimension).terms.some(({ matrix }) => matrix?.kind === 'function')) break;
    levels.push(level);
  }
  return levels;
}

function rowCountOf(level: BuiltInObjective, dimension: number): number {
  const { terms, form } = sumOf(level, dimension);
  return terms.reduce((total, { matrix }) => total + (matrix?.rows ?? 0), form?.hessian.rows ?? 0);
}

/** The reciprocal of each column's largest entry, once each row's is one. The constant term's is zero. */
function scalesOf(rows: readonly Row[], dimension: number): Float64Array {
  const sizes = new Float64Array(dimension + EXTRA_COLUMNS);
  for (const { values } of rows) {
    let most = Number.MIN_VALUE;
    for (let j = 0; j <= dimension; j++) most = Math.max(most, Math.abs(values[j]));
    for (let j = 0; j <= dimension; j++) sizes[j] = Math.max(sizes[j], Math.abs(values[j]) / most);
  }
  for (let j = 0; j <= dimension; j++) sizes[j] = 1 / (sizes[j] || 1);
  return sizes;
}

/** Writes each active row's constant term: by how much it exceeds its bound at the face's corner. */
function measureFromCorner({ active, corner }: Face, unit: number): void {
  for (const { row, bound } of active) {
    let [total, variance] = [-bound, row.errorOfEntry(bound, unit) ** 2];
    corner.forEach((value, j) => {
      total += row.values[j] * value;
      variance += value && (row.errorAt(j) * value) ** 2;
    });
    row.values[corner.length + 1] = total;
    row.constantError = Math.sqrt(variance);
  }
}

function restatedSet(problem: CheckedProblem, instance: number, { active, corner }: Face): ConvexSet | undefined {
  const { set } = problem;
  const changed = active.filter(({ row }) => row.isChanged);
  if (changed.length === 0) return set;
  const rows = rowsOf(problem, instance);
  const [rowMin, rowMax] = [rows.rowMin.slice(), rows.rowMax.slice()];
  for (const { row, bound } of changed) {
    const moved = corner.reduce((total, value, j) => total + row.values[j] * value, 0 - row.values[corner.length + 1]);
    for (const bounds of [rowMin, rowMax]) if (bounds[row.index] === bound) bounds[row.index] = visiblyRounded(moved);
    rowMax[row.index] = Math.max(rowMin[row.index], rowMax[row.index]);
  }
  const matrix = withRows(
    rows.matrix,
    changed.map(({ row }) => row),
  );
  if (set?.kind === 'affine') return { ...set, matrix, rhs: [rowMin] };
  const { min = -Infinity, max = Infinity } = shapeOf(problem);
  const sides = { rowMin: [rowMin], rowMax: [rowMax], rowNames: rowNamesOf(problem) };
  return { kind: 'polyhedron', matrix: toSparse(matrix), ...sides, min, max, digits: digitsOf(set) };
}

/** The problem with its ties restored, which is the same object if it has none. */
export type Repair = CheckedProblem | 'too large' | 'beyond repair';

function repairedOn(face: Face, problem: CheckedProblem, instance: number, examined: BuiltInObjective[]): Repair {
  const [{ dimension, set, lower }, { place }, unit] = [problem, face, roundingOf(problem)];
  if (isOnlyFit(examined[0], instance, face, unit)) return problem;
  // A tie in the last level matters only if it hides a ray.
  const last = levelsOf(problem).length - 1;
  const hasSlope = (rank: number): boolean => !face.mayDisagree && (rank < last || !!place?.isRay);
  const levels = place ? examined.map((level, rank) => new LocalLevel(level, instance, place, hasSlope(rank))) : [];
  const all = [...face.active.map(({ row }) => row), ...levels.flatMap((own) => [...own.curved, ...own.kinks.keys()])];
  if (!levels.some(({ slope }) => slope) && !hasIntercept(lower) && areIndependent(all, face, unit)) return problem;
  if (all.length * dimension * Math.min(all.length, freeIn(face).length) > LIMITS.work) return 'too large';

  measureFromCorner(face, unitOf(digitsOf(set)?.vector));
  const walk = new Walk(new Tableau(scalesOf(all, dimension), unit), face, hasIntercept(lower));
  walk.takeSet();
  if (!levels.every((level) => walk.takeLevel(level))) return 'too large';
  const [restated, newSet] = [levels.map((level) => level.restated()), restatedSet(problem, instance, face)];
  if (restated.includes(undefined)) return 'beyond repair';
  if (newSet === set && restated.every((level, rank) => level === examined[rank])) return problem;
  return { ...withLevels(problem, (level, rank) => restated[rank] ?? level), set: newSet };
}

/**
 * The problem has the instance's own matrices, and a repaired one stands for this instance alone. With no ending yet,
 * only dependence on all the variables is looked for.
 */
export function withExactTies(problem: CheckedProblem, instance: number, ending?: Ending): Repair {
  const { dimension, set } = problem;
  const [unit, rows, radius] = [roundingOf(problem), rowsOf(problem, instance), radiusOf(problem, instance, 1)];
  const examined = ending?.status === 'infeasible' ? [] : examinedLevels(problem, unit);
  if (![set, ...examined].some(digitsOf)) return problem;
  const count = examined.reduce((total, level) => total + rowCountOf(level, dimension), 0);
  // A fit by itself has its rank already, which only bounds on more columns than rows can hide from it.
  const isLoneFit = rows.matrix.rows === 0 && radius === Infinity && examined.length === 1 && isPlainFit(examined[0]);
  if (isLoneFit && (!set || !ending || count >= dimension)) return problem;
  if ((rows.matrix.rows + count) * dimension > LIMITS.entries) return 'too large';
  const rowUnit = unitOf(digitsOf(set)?.matrix);
  if (!ending) return repairedOn(faceOfEquations(rows, rowUnit), problem, instance, examined);
  const face = faceOf(rows, ending, rowUnit, ROUNDED_DATA.mostChange * unit);
  if (radius === Infinity) return repairedOn(face, problem, instance, examined);
  const first = repairedOn(onFacet(face, radius, 1), problem, instance, examined);
  return first === problem ? repairedOn(onFacet(face, radius, -1), problem, instance, examined) : first;
}
