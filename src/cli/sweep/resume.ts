/** Decides whether a file holds this very sweep. */
import type { Plan } from '../../api/sweep/plan.js';
import type { Claim } from '../../api/sweep/recheck.js';
import { isClaim } from '../../model/result.js';
import type { Identity } from './identity.js';
import { OTHER_SWEEP, RECORD_VERSION, type Outcome, type Stamp } from './records.js';
import type { ResultsFile } from './results-file.js';
import { finishedAmong } from './stopped.js';
import { hasUnhashedDigits, matchVersion1, VERSION_1_PRECISION } from './version-1.js';

export interface Resumed {
  stamp: Stamp;
  /** The points that need no more work. */
  finished: Map<number, Outcome>;
}

/**
 * The stamp for the lines to come. A version 1 file goes on in version 1. Under other limits that hash would be another,
 * so its new lines have version 2, and both hashes: those identify the old lines once no stopped point shows their limits.
 */
async function stampFor(saved: ResultsFile, hash: string, plan: Plan, file: string): Promise<Stamp> {
  const [old, current] = [true, false].map((isOld) => saved.stamps.filter(({ version }) => isOld === (version === 1)));
  if (old.length > 1 || current.some(({ sweep }) => sweep.split('+')[0] !== hash)) saved.refuse(OTHER_SWEEP);
  if (old.length === 0) return current[0] ?? { version: RECORD_VERSION, sweep: hash };
  const joined = { version: RECORD_VERSION, sweep: `${hash}+${old[0].sweep}` };
  if (current.some(({ sweep }) => sweep === joined.sweep)) return joined;
  const match = await matchVersion1(old[0].sweep, plan, file, [...saved.earlier.values()]);
  if (!match) saved.refuse(`${OTHER_SWEEP}, or with limits that this version 1 file does not show`);
  return match === 'same limits' && !hasUnhashedDigits(plan.problem) ? old[0] : joined;
}

async function requireCurrent(saved: ResultsFile, plan: Plan): Promise<void> {
  const claims = new Map<number, Claim>();
  saved.eachPoint((point) => isClaim(point.status) && claims.set(point.index, point));
  if (claims.size === 0) return;
  console.error(`checking the finished points of ${saved.path}, since its hash does not cover all of the problem`);
  const precision = saved.stamps.some(({ version }) => version === 1) ? VERSION_1_PRECISION : 0;
  const stale = await (await import('../../api/sweep/recheck.js')).findStale(plan, claims, precision);
  if (stale !== undefined) saved.refuse(`its result at index ${stale} does not hold for the problem as it is now`);
}

/** Readies the file for this sweep's points, or refuses it. */
export async function resume(
  saved: ResultsFile,
  { hash, hasFunctions, isComplete }: Identity,
  plan: Plan,
  file: string,
): Promise<Resumed> {
  const stamp = await stampFor(saved, hash, plan, file);
  const restsOnVersion1 = !saved.stamps.some(({ version, sweep }) => version > 1 && sweep === stamp.sweep);
  if (!isComplete || (restsOnVersion1 && (hasFunctions || hasUnhashedDigits(plan.problem))))
    await requireCurrent(saved, plan);
  saved.begin();
  return { stamp, finished: await finishedAmong(saved.earlier, plan) };
}
