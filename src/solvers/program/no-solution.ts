/** Proofs that a program has no solution. Each comes from a helper program that always has one, and is then checked. */
import { contradictionOf, recessionCone, violationOf } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { absolute, dot, maxAbs, times, unitScale } from '../../linalg/vector.js';
import { hasInexactTies } from '../../model/precision.js';
import { columnsOf, type Point, type Program, type Region } from '../../model/program.js';
import { scale } from '../../reductions/scaling.js';
import type { Job } from '../job.js';
import { exactDescentRay } from './extended/no-solution.js';
import { elasticProgram, rayProgram } from './helper-programs.js';
import { Search } from './search.js';
import { NO_SOLUTION } from './settings.js';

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
  for (let sweep = 0, isChanged = true; sweep < NO_SOLUTION.trimmingSweeps && isChanged; sweep++) {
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
  const { x, y } = yield* solveHelper(elasticProgram(region), job, known !== undefined);
  return { x: x.slice(0, region.matrix.columns), proof: proofIn(region, y) ?? known };
}

/** A direction that never leaves the region, has no curvature, and lowers the cost. Takes a scaled program. */
export function* descentRay(program: Program, job: Job): Task<Float64Array | undefined> {
  const [{ cost }, helper] = [program, rayProgram(program)];
  const cone = { ...recessionCone(program), matrix: helper.matrix, rowMin: helper.rowMin, rowMax: helper.rowMax };
  const { x } = yield* solveHelper(helper, job);
  const ray = cleanings(x).find(
    (direction) =>
      violationOf(cone, direction, 0) <= TOLERANCES.rayRounding &&
      dot(cost, direction) < -TOLERANCES.rayMargin * dot(absolute(cost), absolute(direction)),
  );
  const holds = (direction: Float64Array): boolean => violationOf(cone, direction, 0) <= TOLERANCES.exactRayDefect;
  if (!ray || holds(ray) || hasInexactTies(job.problem, job.instances[0])) return ray;
  // A row that it crosses by so little may stop it all the same.
  const exact = yield* exactDescentRay(program, 0, Infinity);
  return exact && holds(exact) ? exact : undefined;
}
