/** Iterative refinement: the one loop around every solver. */
import { UNMEASURED, type Estimate } from '../../certify/claim.js';
import { examinedFit } from '../../certify/fit/examiner.js';
import { recounted, type Task } from '../../core/task.js';
import type { Job } from '../job.js';
import type { Fit } from '../../certify/fit/fit.js';
import { measure, startingIterates, type Instance, type Iterate } from '../../certify/fit/measure.js';
import { corrected, type Correction } from './correction.js';
import { type Round, type Solver } from './solver.js';
import { Track } from './track.js';
import { LEAST_SQUARES } from './settings.js';

const { refine: SETTINGS } = LEAST_SQUARES;

const NO_PROGRESS =
  'Refinement stopped gaining digits before it met the tolerance: the matrix is too ill-conditioned, or its rows or ' +
  'columns differ too much in size. Rescale or centre the data, or loosen the tolerance.';

/** How many instances are solved together. */
function groupSize({ matrix }: Fit): number {
  const fitting = 2 * Math.floor(SETTINGS.groupEntries / (matrix.rows + matrix.columns) / 2);
  return Math.max(1, Math.min(SETTINGS.groupInstances, fitting));
}

function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, k) => items.slice(k * size, (k + 1) * size));
}

const indexOf = (track: Track): number => track.current.instance.index;

function withError(estimate: Estimate, error: number): Estimate {
  return { ...estimate, residuals: { ...estimate.residuals, lower: Math.max(estimate.residuals.lower, error) } };
}

export class Refinement {
  private readonly tracks: Track[] = [];
  private objection?: string;
  private condition?: number;

  constructor(
    private readonly job: Job,
    private readonly fit: Fit,
    private readonly weight: number,
  ) {}

  get isOver(): boolean {
    return this.open.length === 0 || this.job.stepsLeft() <= 0;
  }

  begin(instances: readonly Instance[]): void {
    for (const group of inGroups(instances, groupSize(this.fit))) {
      for (const iterate of startingIterates(this.fit, group)) {
        const track = new Track(this.fit, iterate, this.weight);
        track.wantsExtended = this.isCheap;
        this.job.report(indexOf(track), { ...track.estimate(iterate), residuals: { ...UNMEASURED, feasibility: 0 } });
        this.tracks.push(track);
      }
    }
  }

  /** Ends the instances that the solver can certify, and leaves the others open. */
  *run(solver: Solver, count = (steps: number): number => steps): Task {
    [this.objection, this.condition] = [solver.objection, solver.condition];
    this.job.describe(solver.isDirect ? 'factoring' : 'Krylov steps');
    // Groups take turns, but count as stepping together: only a step beyond the longest run so far is a new one.
    let longest = 0;
    for (const group of inGroups(this.open, groupSize(this.fit))) {
      let taken = 0;
      const task = this.refine(group, solver, () => this.job.stepsLeft() + longest - taken);
      yield* recounted(task, (steps) => {
        taken += steps;
        const beyond = Math.max(0, taken - longest);
        longest += beyond;
        return beyond && count(beyond);
      });
    }
  }

  giveUp(): void {
    if (this.job.stepsLeft() <= 0) return;
    for (const track of this.open) {
      const estimate = track.estimate(track.best);
      this.job.report(indexOf(track), this.objection ? estimate : withError(estimate, track.error));
      this.job.finish(indexOf(track), {
        status: 'stalled',
        message: this.objection ?? NO_PROGRESS,
        proof: { condition: this.condition },
      });
    }
  }

  private get isCheap(): boolean {
    return this.fit.matrix.values.length * this.job.instances.length <= SETTINGS.cheapTerms;
  }

  /** A preview costs several steps, so early ones are for a history, or for someone watching a small problem. */
  private get firstPreview(): number {
    const { history, onProgress } = this.job.settings;
    return history || (onProgress && this.isCheap) ? 2 : LEAST_SQUARES.solver.stepsBetweenPreviews;
  }

  private get open(): Track[] {
    return this.tracks.filter((track) => this.job.isActive(indexOf(track)));
  }

  private *refine(group: Track[], solver: Solver, stepsLeft: () => number): Task {
    const { job, fit } = this;
    const starts = group.map(({ best }) => best);
    const fresh = solver.isDirect && starts.some(({ x, instance }) => x !== instance.near);
    const instances = starts.map(({ instance }) => instance);
    (fresh ? startingIterates(fit, instances) : starts).forEach((start, k) => group[k].restart(start));

    for (let tracks = group, isFirst = true; tracks.length > 0 && stepsLeft() > 0; isFirst = false) {
      const iterates = tracks.map(({ current }) => current);
      const firstPreview = isFirst ? this.firstPreview : LEAST_SQUARES.solver.stepsBetweenPreviews;
      const round: Round = { isFirst, stepsLeft, firstPreview, preview: (partial) => this.preview(tracks, partial) };
      const corrections = yield* solver.correct(iterates, round);
      if (!corrections) return;
      if (solver.isDirect) yield 1;
      const moved = iterates.map((iterate, k) => corrected(iterate, corrections[k]));
      const isExtended = tracks.some(({ wantsExtended }) => wantsExtended);
      const measured = yield* measure(fit, moved, isExtended);

      const solved: Iterate[] = [];
      const errors: number[] = [];
      tracks = tracks.filter((track, k) => {
        const { outlook, estimate } = track.advance(measured[k], corrections[k], solver, job.settings.tol);
        const isSolved = outlook === 'solved' || (outlook === 'polishing' && stepsLeft() <= 0);
        if (isSolved && !solver.objection) {
          job.report(indexOf(track), withError(estimate, track.error));
          solved.push(measured[k]);
          errors.push(Math.max(track.error, Number.EPSILON));
        } else if (track.offer(measured[k])) job.report(indexOf(track), estimate);
        return !isSolved && outlook !== 'stuck' && !solver.objection;
      });
      const selections = solver.select?.(solved);
      solved.forEach((iterate, k) => {
        const found = selections?.[k];
        const details = found && { selection: { ...found, gain: this.weight * found.gain } };
        const proof = {
          answer: examinedFit(job.problem, fit, iterate),
          error: errors[k],
          condition: solver.condition ?? solver.seenCondition,
        };
        job.finish(iterate.instance.index, { status: 'optimal', proof, message: solver.finding, ...details });
      });
    }
  }

  private *preview(tracks: Track[], corrections: Correction[]): Task {
    const points = tracks.map(({ current }, k) => corrected(current, corrections[k]));
    (yield* measure(this.fit, points, false)).forEach((iterate, k) => {
      if (tracks[k].offer(iterate)) this.job.report(iterate.instance.index, tracks[k].estimate(iterate));
    });
  }
}
