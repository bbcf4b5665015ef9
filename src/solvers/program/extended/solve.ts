/** Solves a program to twice the digits of a double. */
import { Arena } from '../../../../kernels/wasm/heap.js';
import type { Task } from '../../../core/task.js';
import { ExtendedLdl } from '../../../linalg/extended-ldl.js';
import { AFFORDABLE_WORK } from '../../../linalg/ldl.js';
import { isDiagonal, MatrixBuilder, submatrix } from '../../../linalg/matrix.js';
import { concatenate, gather, indicesWhere, over } from '../../../linalg/vector.js';
import type { Program } from '../../../model/program.js';
import { padded } from '../../../model/region.js';
import { widened } from '../../../reductions/formulate.js';
import { scale } from '../../../reductions/scaling.js';
import { analyseKkt, KktSystem, outOfTurn } from '../kkt.js';
import { KKT } from '../settings.js';
import { ExtendedInteriorPoint } from './interior-point.js';
import { RefinedKkt } from './refined-kkt.js';
import { SETTINGS } from './settings.js';
import { unscaled, type ExtendedSolution } from './solution.js';
import { System, type Factor, type Given } from './system.js';

export interface Request extends Partial<Given> {
  /** The operations that one step may take. */
  readonly work: number;
}

/** Each row that is no equation gets a variable, which takes its bounds. */
function withSlacks(program: Program): Program {
  const { matrix, rowMin, rowMax, min, max } = program;
  const loose = indicesWhere(matrix.rows, (i) => rowMin[i] < rowMax[i]);
  const slacks = new MatrixBuilder();
  slacks.addBlock(0, 0, matrix);
  loose.forEach((i, k) => slacks.add(i, min.length + k, -1));
  const targets = rowMin.map((bound, i) => (bound < rowMax[i] ? 0 : bound));
  return widened(program, {
    matrix: slacks.build(matrix.rows, min.length + loose.length),
    rowMin: targets,
    rowMax: targets,
    min: concatenate([min, gather(rowMin, loose)]),
    max: concatenate([max, gather(rowMax, loose)]),
  });
}

type Attempt = (typeof SETTINGS.attempts)[number];
type Outcome = ExtendedSolution | 'too costly' | undefined;

function* tryWith(whole: Program, request: Request, attempt: Attempt): Task<Outcome> {
  const { program, units } = yield* scale(whole, attempt.heedsCurvature);
  const { matrix, hessian, min, max } = program;
  const open = indicesWhere(min.length, (j) => min[j] < max[j]);
  const rows = indicesWhere(matrix.rows, () => true);
  const part = { matrix: submatrix(matrix, rows, open), hessian: hessian && submatrix(hessian, open, open) };
  const entries = 2 * part.matrix.values.length + (part.hessian?.values.length ?? 0);
  const left = request.work - SETTINGS.workPerEntry * entries;
  const analysed = left > 0 && (yield* analyseKkt(part, Math.min(AFFORDABLE_WORK, left), true));
  if (!analysed) return 'too costly';
  const { offDiagonal, analysis } = analysed;
  const fixedLows = over(padded(request.fixedLows ?? new Float64Array(0), min.length), units.x);
  const inherited = { fixedError: 0, violation: 0, precision: 0, ...request, fixedLows, costs: whole.cost };
  // Where a factor in double-double is costly, one in doubles gets its chance first.
  for (const isInDoubles of analysis.work > KKT.extendedWork ? [true, false] : [false]) {
    const arena = new Arena();
    try {
      const ldl: Factor = isInDoubles
        ? new RefinedKkt(offDiagonal, KktSystem.of(part, analysed, arena))
        : new ExtendedLdl(arena, offDiagonal, analysis);
      const system = new System(program, open, inherited, ldl, outOfTurn(part, analysed));
      const regularisation = SETTINGS.regularisation[system.isRounded ? attempt.rounded : attempt.exact];
      const found = yield* new ExtendedInteriorPoint(system, regularisation).run(attempt.width);
      if (found) return unscaled(system, found, whole, units);
    } finally {
      arena.dispose();
    }
  }
  return undefined;
}

/** 'too costly' if a step would take more than the work, and undefined if the steps reach no solution. */
export function* solveInExtended(given: Program, request: Request): Task<Outcome> {
  const whole = withSlacks(given);
  const hasSquares = whole.hessian !== undefined && isDiagonal(whole.hessian);
  for (const attempt of SETTINGS.attempts.filter(({ heedsCurvature }) => hasSquares || !heedsCurvature)) {
    const outcome = yield* tryWith(whole, request, attempt);
    if (outcome) return outcome;
  }
  return undefined;
}
