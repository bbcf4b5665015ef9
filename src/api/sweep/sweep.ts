import { InputError } from '../../core/errors.js';
import { requireBackend } from '../../device/backends/choose.js';
import { describe, toCount } from '../../model/data.js';
import { checkOptions, type Options } from '../../model/options.js';
import type { Problem } from '../../model/problem.js';
import type { Progress } from '../../model/result.js';
import { batchesOf } from './batches.js';
import { Plan } from './plan.js';
import { copyOfValue, type SettingValue, type Sweep } from './points.js';
import { runBatch, unsolvedPoint, type SweepPoint } from './run.js';

/** As for one solve, except that `timeLimit` holds for each point's share of the work. */
export interface SweepOptions extends Options {
  /** The most points that run together. By default, as many as fit in memory. */
  batchSize?: number;
  /** Hears of each point as it ends. */
  onPoint?: (point: SweepPoint) => void;
}

/** Notes the settings as they are now. The function gives a point a copy of its own. */
function settingsKeeper({ points }: Plan): (point: SweepPoint) => SweepPoint {
  const given = new Set(points.flatMap((point) => Object.values(point).filter((value) => typeof value === 'object')));
  const noted = new Map<SettingValue, SettingValue>([...given].map((value) => [value, copyOfValue(value)]));
  return (point) => {
    const own = Object.entries(point.settings).map(([name, value]) => [name, copyOfValue(noted.get(value) ?? value)]);
    return { ...point, settings: Object.fromEntries(own) };
  };
}

/** Solves the problem at every point of a grid or a list, and gives the points in their order. */
export async function sweep(problem: Problem, settings: Sweep, options: SweepOptions = {}): Promise<SweepPoint[]> {
  const { batchSize, onPoint, ...shared } = options;
  const { backend, signal, onProgress } = checkOptions(shared);
  if (batchSize !== undefined) toCount(batchSize, 'batchSize');
  if (onPoint !== undefined && typeof onPoint !== 'function') {
    throw new InputError(`onPoint must be a function, not ${describe(onPoint)}`);
  }
  const plan = new Plan(problem, settings, shared);
  const withOwnSettings = settingsKeeper(plan);
  await requireBackend(backend);
  const ended = new Map<number, SweepPoint>();
  const batch = plan.points.length;
  const host = {
    backend,
    signal,
    onProgress: onProgress && ((progress: Progress) => onProgress({ ...progress, finished: ended.size, batch })),
    onPoint(solved: SweepPoint): void {
      const point = withOwnSettings(solved);
      ended.set(point.index, point);
      onPoint?.(point);
    },
  };
  for (const indices of await batchesOf(plan, { batchSize })) await runBatch(plan, indices, host);
  const unreached = { status: 'cancelled', message: 'Cancelled before this point began.' } as const;
  return plan.points.map((_, index) => ended.get(index) ?? withOwnSettings(unsolvedPoint(plan, index, unreached)));
}
