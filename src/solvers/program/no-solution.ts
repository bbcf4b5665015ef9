/** Proofs that a program has no solution. Each comes from a helper program that always has one, and is then checked. */
import { contradictionOf, recessionCone, violationOf } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { MatrixBuilder } from '../../linalg/matrix.js';
import { absolute, concatenate, dot, filled, maxAbs, times, unitScale } from '../../linalg/vector.js';
import { columnsOf, type Point, type Program, type Region } from '../../model/program.js';
import { withRows, withVariables } from '../../model/region.js';
import { scale } from '../../reductions/scaling.js';
import type { Job } from '../job.js';
import { Search } from './search.js';

const TRIMMING_SWEEPS = 50;

/** One that is spare gets a single attempt. */
function* solveHelper(program: Program, job: Job, isSpare = false): Task<Point> {
  const search = new Search(yield* scale(program), { job, isLikelySolvable: true });
  yield* search.run(undefined, function* () {
    yield 0;
    return isSpare;
  });
  return search.solution().point;
}

/** The vector with its faintest entries dropped, at several levels: they may be rounding, or may be needed. */
function cleanings(vector: Float64Array): Float64Array[] {
  const largest = maxAbs(vector);
  return [1e-9, 1e-13, 0].map((share) => vector.map((value) => (Math.abs(value) > share * largest ? value : 0)));
}

function provesInfeasible(region: Region, weights: Float64Array): boolean {
  const { excess, size, defect } = contradictionOf(region, weights);
  return defect <= TOLERANCES.rayRounding && excess > TOLERANCES.rayMargin * size;
}

/**
 * A column that only faint weights touch can be left with a sum that no bound pays for: their errors are those of the
 * large ones. Each such column takes the excess off its heaviest offender. Weights only shrink, so they keep their signs.
 */
export function trimmed({ matrix, min, max }: Region, y: Float64Array): Float64Array {
  const { rowStarts: starts, columnIndices: rows, values } = columnsOf(matrix);
  const weights = y.slice();
  for (let sweep = 0, isChanged = true; sweep < TRIMMING_SWEEPS && isChanged; sweep++) {
    isChanged = false;
    for (let j = 0; j < min.length; j++) {
      const termAt = (k: number): number => values[k] * weights[rows[k]];
      let [total, terms] = [0, 0];
      for (let k = starts[j]; k < starts[j + 1]; k++) {
        total += termAt(k);
        terms += Math.abs(termAt(k));
      }
      if (Number.isFinite(total > 0 ? max[j] : min[j]) || Math.abs(total) <= (TOLERANCES.rayRounding * terms) / 2)
        continue;
      let heaviest = starts[j];
      for (let k = heaviest; k < starts[j + 1]; k++) if (termAt(k) / total > termAt(heaviest) / total) heaviest = k;
      weights[rows[heaviest]] *= Math.max(0, 1 - total / termAt(heaviest));
      isChanged = true;
    }
  }
  return weights;
}

function proofIn(region: Region, y: Float64Array): Float64Array | undefined {
  const proves = (weights: Float64Array): boolean => provesInfeasible(region, weights);
  const candidates = cleanings(y);
  return candidates.find(proves) ?? candidates.map((weights) => trimmed(region, weights)).find(proves);
}

/**
 * Minimises the rows' total violation. Gives the point, and the proof if the violation is real. The multipliers of that
 * program name the fewest rows, but `diverged` ones may prove it where those fail.
 */
export function* leastViolation(
  region: Region,
  job: Job,
  diverged?: Float64Array,
): Task<{ x: Float64Array; proof?: Float64Array }> {
  const known = diverged && proofIn(region, times(diverged, unitScale(maxAbs(diverged))));
  const { rows, columns } = region.matrix;
  const entries = new MatrixBuilder();
  entries.addBlock(0, 0, region.matrix);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    if (region.rowMin[i] > -Infinity) entries.add(i, columns + count++, 1);
    if (region.rowMax[i] < Infinity) entries.add(i, columns + count++, -1);
  }
  const elastic = { ...withVariables(region, count, 0), matrix: entries.build(rows, columns + count) };
  const cost = concatenate([filled(columns, 0), filled(count, 1)]);
  const { x, y } = yield* solveHelper({ ...elastic, cost }, job, known !== undefined);
  return { x: x.slice(0, columns), proof: proofIn(region, y) ?? known };
}

/** A direction that never leaves the region, has no curvature, and lowers the cost. Takes a scaled program. */
export function* descentRay(program: Program, job: Job): Task<Float64Array | undefined> {
  const { cost, hessian } = program;
  const free = recessionCone(program);
  const cone = hessian ? withRows(free, hessian, times(cost, 0)) : free;
  const [min, max] = [cone.min, cone.max].map((bounds) => bounds.map(Math.sign));
  const { x } = yield* solveHelper({ ...cone, min, max, cost }, job);
  return cleanings(x).find(
    (direction) =>
      violationOf(cone, direction, 0) <= TOLERANCES.rayRounding &&
      dot(cost, direction) < -TOLERANCES.rayMargin * dot(absolute(cost), absolute(direction)),
  );
}
