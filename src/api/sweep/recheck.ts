/** Tests the claims of an earlier run, where nothing else shows that the problem is still the same. */
import { minus, norm } from '../../linalg/vector.js';
import { checkOptions } from '../../model/options.js';
import { hasPoint, isClaim } from '../../model/result.js';
import { verifyChecked } from '../verify.js';
import { batchesOf } from './batches.js';
import type { Plan } from './plan.js';
import { runBatch, type SweepPoint } from './run.js';

export type Claim = Pick<SweepPoint, 'index' | 'status' | 'lower' | 'upper' | 'x'>;

/** Two solves of one problem may differ by this many times their tolerance. */
const LEEWAY = 100;
const MOST_ALLOWED = 0.1;

async function holds(plan: Plan, claim: Claim, again: SweepPoint, precision: number): Promise<boolean> {
  const { tol, timeLimit } = checkOptions(plan.optionsOf([claim.index]));
  const allowed = Math.min(MOST_ALLOWED, Math.max(precision, LEEWAY * tol));
  const hasSameValues = (found: Pick<Claim, 'lower' | 'upper'>): boolean =>
    (['lower', 'upper'] as const).every(
      (level) => !(Math.abs(found[level] - claim[level]) > allowed * (1 + Math.abs(claim[level]))),
    );
  if (isClaim(again.status) && again.status !== claim.status) return false;
  if (!hasPoint(claim)) return true;
  if (again.status === 'refused' || (again.status === 'optimal' && !hasSameValues(again))) return false;
  if (again.status === 'optimal' && norm(minus(again.x, claim.x)) <= allowed * norm(claim.x)) return true;
  // Where the last level ties, another point is no sign of a change.
  const problem = plan.data.batchOf([plan.points[claim.index]]);
  const start = [claim.x.subarray(0, problem.dimension)];
  const [found] = await verifyChecked({ ...problem, start }, { tol: allowed, timeLimit });
  return found.status !== 'not-optimal' && hasSameValues(found);
}

/** Solves their points again. Gives the index of any claim that is off by more than that relative precision. */
export async function findStale(
  plan: Plan,
  claims: ReadonlyMap<number, Claim>,
  precision: number,
): Promise<number | undefined> {
  for (const indices of await batchesOf(plan, { isDone: (index) => !claims.has(index) })) {
    const points: SweepPoint[] = [];
    await runBatch(plan, indices, { onPoint: (point) => points.push(point) });
    for (const point of points)
      if (!(await holds(plan, claims.get(point.index) as Claim, point, precision))) return point.index;
  }
  return undefined;
}
