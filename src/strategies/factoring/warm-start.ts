/** Points for a level's programs to start from: the last solve's, or where the matrix-free steps ended. */
import { multiply } from '../../linalg/products.js';
import { concatenate, minus } from '../../linalg/vector.js';
import type { Point, Program } from '../../model/program.js';
import type { Formulation } from '../../reductions/formulate.js';
import type { Job } from '../../solvers/job.js';
import { handoversIn, type Handover } from '../handover.js';

type Shape = Pick<Formulation, 'program' | 'model'>;

/** Undefined if the program has helper variables besides a fit's residuals. */
function lifted({ x, y }: Handover, { program, model }: Shape): Point | undefined {
  const { rows, columns } = program.matrix;
  if (columns !== x.length + (model?.rows ?? 0) || y.length < rows) return undefined;
  const residuals = model ? minus(multiply(model, x), program.rowMin.subarray(rows - model.rows)) : [];
  return { x: concatenate([x, residuals]), y: y.slice(0, rows) };
}

export interface Starts {
  startFor(formulation: Shape): Point | undefined;
  keep(program: Program, point: Point): void;
}

/** A level may solve several programs, which their sizes tell apart. */
const sizeOf = ({ matrix }: Program): string => [matrix.rows, matrix.columns].join();

/** For a series of programs that differ in their objectives alone. */
export class RecentStarts implements Starts {
  private readonly points = new Map<string, Point>();

  startFor({ program }: Shape): Point | undefined {
    return this.points.get(sizeOf(program));
  }

  keep(program: Program, point: Point): void {
    this.points.set(sizeOf(program), point);
  }
}

export class WarmStart implements Starts {
  constructor(
    private readonly job: Job,
    private readonly rank: number,
  ) {}

  startFor(formulation: Shape): Point | undefined {
    const handovers = handoversIn(this.job);
    const handover = this.rank === 0 ? handovers.get(this.job.instances[0]) : undefined;
    handovers.delete(this.job.instances[0]);
    return (handover && lifted(handover, formulation)) ?? this.points.get(this.keyOf(formulation.program));
  }

  keep(program: Program, point: Point): void {
    if (this.job.workspace.isLasting) this.points.set(this.keyOf(program), point);
  }

  private get points(): Map<string, Point> {
    return this.job.workspace.keep('program solutions', () => new Map<string, Point>());
  }

  private keyOf(program: Program): string {
    return [this.job.instances[0], this.rank, sizeOf(program)].join();
  }
}
