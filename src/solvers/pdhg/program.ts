/** PDHG on a program that is too large to factor, or for a GPU's head start. */
import type { Task } from '../../core/task.js';
import { Workspace } from '../../core/workspace.js';
import { multiply } from '../../linalg/products.js';
import { clamp, concatenate, minus, times, zeroVectors } from '../../linalg/vector.js';
import { withParts, zeroPieces, type Pieces } from '../../model/pieces.js';
import { clipped, type Point, type Program } from '../../model/program.js';
import { padded, withRowAtMost } from '../../model/region.js';
import { Lockstep } from '../batched/lockstep.js';
import { machineOf } from '../batched/machine.js';
import { perform, type Routine } from '../batched/routine.js';
import type { Job } from '../job.js';
import { scalingOf } from './scaling.js';
import { SETTINGS } from './settings.js';
import { Pdhg, type Checked } from './solver.js';

type Accept = (point: Point, error: number) => Task<boolean>;

/** The gap alone is a product of two small numbers where a bound holds with no multiplier, and would hide both. */
function slackness(multiplier: number, room: number, value: number): number {
  return Math.abs(room) > Math.max(1, Math.abs(value)) ? multiplier : Math.min(Math.abs(multiplier), Math.abs(room));
}

/** The largest of the relative primal residual, dual residual and gap. */
function kktError({ cost, min, max, rowMin, rowMax }: Program, { x, y, z, v }: Checked): number {
  const [reducedCosts, activities] = [minus(cost, v), z.subarray(x.length)];
  let [violations, rowSizes, dualViolations, costSizes, gap, objective] = [0, 0, 0, 0, 0, 0];
  for (let j = 0; j < x.length; j++) {
    const room = x[j] - (reducedCosts[j] > 0 ? min[j] : max[j]);
    // A distant bound is treated as none: it would magnify the reduced cost's rounding.
    if (Math.abs(room) <= Math.max(1, Math.abs(x[j]))) gap += reducedCosts[j] * room;
    dualViolations += slackness(reducedCosts[j], room, x[j]) ** 2;
    costSizes += cost[j] ** 2;
    objective += (reducedCosts[j] + cost[j]) * x[j];
  }
  for (let i = 0; i < y.length; i++) {
    const allowed = clamp(activities[i], rowMin[i], rowMax[i]);
    violations += (activities[i] - allowed) ** 2;
    rowSizes += allowed ** 2;
    const room = y[i] === 0 ? 0 : activities[i] - (y[i] > 0 ? rowMin[i] : rowMax[i]);
    gap += y[i] * room;
    dualViolations += slackness(y[i], room, allowed) ** 2;
    objective += y[i] * activities[i];
  }
  return Math.max(
    Math.sqrt(violations) / (1 + Math.sqrt(rowSizes)),
    Math.sqrt(dualViolations) / (1 + Math.sqrt(costSizes)),
    Math.abs(gap) / (1 + Math.abs(objective / 2)),
  );
}

function piecesOf({ cost, min, max, rowMin, rowMax }: Program): Pieces {
  const bounds = { min: concatenate([min, rowMin]), max: concatenate([max, rowMax]) };
  return withParts(zeroPieces(bounds.min.length), { ...bounds, cost: padded(cost, bounds.min.length) });
}

function* routineOf(program: Program, start: Point | undefined, job: Job, accept: Accept, mostSteps: number): Routine {
  const { matrix, hessian } = program;
  const { rows, columns } = matrix;
  const { offers, patience, nearRounding } = SETTINGS.program;
  const [z, v, y] = zeroVectors(columns + rows, columns + rows, rows);
  const x = z.subarray(0, columns);
  x.set(clipped(program, start?.x ?? x));
  y.set(start?.y ?? []);
  const tuning = { scaling: yield* scalingOf(matrix, hessian), weight: 1, relaxedSteps: 0 };
  const pdhg = new Pdhg({ pieces: piecesOf(program), balls: [], atoms: [] }, { x, y, z, v }, tuning);
  const { progress } = pdhg;
  for (let due: { error: number; steps: number } = offers; ; yield* pdhg.advance()) {
    yield { kind: 'apply', plain: [x, z.subarray(columns)] };
    yield { kind: 'adjoint', plain: [y, v.subarray(0, columns)] };
    if (hessian) v.set(minus(v.subarray(0, columns), multiply(hessian, x)));
    v.set(times(y, -1), columns);
    const [error, { steps }] = [kktError(program, { x, y, z, v }), pdhg];
    if (steps === 0) continue;
    if (!Number.isFinite(error)) return;
    progress.record(error, steps);
    const idle = progress.least < nearRounding.error ? nearRounding : patience;
    const isStalled = progress.isStalled(idle.steps, idle.multiple) || steps >= mostSteps;
    if (!(error < due.error || steps >= due.steps || isStalled || job.stepsLeft() === 0)) continue;
    due = { error: Math.min(due.error, error / offers.decay), steps: Math.max(offers.steps, offers.spacing * steps) };
    if ((yield* perform(accept({ x: x.slice(), y: y.slice() }, error))) || isStalled) return;
  }
}

/**
 * Offers `accept` a point now and then, with its relative KKT error. Returns when one is accepted, the error stops
 * falling or `mostSteps` are taken. The program must be scaled so that its typical entry, bound and cost are near 1.
 */
export function* primalDualSteps(
  given: Program,
  start: Point | undefined,
  job: Job,
  accept: Accept,
  mostSteps = Infinity,
): Task {
  // A device takes no empty vector.
  const program = given.matrix.rows > 0 ? given : { ...given, ...withRowAtMost(given, times(given.cost, 0), 1) };
  const offer: Accept = ({ x, y }, error) => accept({ x, y: y.subarray(0, given.matrix.rows) }, error);
  const [{ matrix, hessian }, workspace] = [program, new Workspace()];
  try {
    const machine = machineOf(
      { ...matrix, blocks: [{ matrix, firstRow: 0, firstColumns: [0] }] },
      workspace,
      1,
      hessian,
    );
    yield* new Lockstep(job, machine).run([routineOf(program, start, job, offer, mostSteps)]);
  } finally {
    workspace.dispose();
  }
}
