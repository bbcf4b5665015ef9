/** All levels of one instance again, with the point and the multipliers refined to twice the digits of a double. */
import { holds } from '../../certify/certificate.js';
import { violationOf } from '../../certify/rows.js';
import { examinerOf, type Examiner } from '../../certify/examiner.js';
import type { Task } from '../../core/task.js';
import { EXTENDED_TOLERANCES, tieFor, TOLERANCES } from '../../core/tolerances.js';
import { extendedResidual, zerosOf, type Extended } from '../../linalg/compensated.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import {
  diagonalOf,
  MatrixBuilder,
  rescale,
  submatrix,
  withLastEntries,
  type SparseMatrix,
} from '../../linalg/matrix.js';
import { isExact } from '../../linalg/precision.js';
import { blocksOf } from '../../linalg/rounded-curvature.js';
import {
  clamp,
  concatenate,
  dot,
  filled,
  gather,
  indicesWhere,
  maxAbs,
  over,
  scatter,
  times,
} from '../../linalg/vector.js';
import {
  capAt,
  inTurn,
  onRows,
  postsolved,
  type LevelAnswer,
  type Multipliers,
  type Postsolve,
  type Step,
} from '../../model/answer.js';
import { valueAt } from '../../model/evaluate.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { blursTies } from '../../model/precision.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Program, Region } from '../../model/program.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import { boxRegion, padded, withFixed, withRowAtMost, withRows, withVariables } from '../../model/region.js';
import { rowsOf } from '../../model/sets.js';
import { allowanceOf, nudged } from '../../model/slack.js';
import { isRefinable } from '../../model/structure.js';
import { domainOf, formulate, postsolveOf, widened, type Domain } from '../../reductions/formulate.js';
import { scale } from '../../reductions/scaling.js';
import type { Job } from '../../solvers/job.js';
import { solveInExtended } from '../../solvers/program/extended-interior.js';
import { analyseKkt } from '../../solvers/program/kkt.js';
import { ofHessian } from '../factoring/steps.js';
import type { Selected } from './extended.js';

/** A few seconds in double-double. Beyond that, a Hessian's own rows hold x. */
const MOST_DEFINITE_WORK = 2e9;

/** What the levels so far leave. A fixed variable's value is its bound plus its entry in `lows`. */
interface Remaining extends Pick<Domain, 'region' | 'postsolve'> {
  readonly lows: Float64Array;
}

function multipliersOf(postsolve: Postsolve, { high, low }: Extended): Multipliers & { low: Multipliers } {
  return Object.assign(postsolved(postsolve, high), { low: postsolved(postsolve, low) });
}

const eachPart = ({ high, low }: Extended, change: (part: Float64Array) => Float64Array): Extended => ({
  high: change(high),
  low: change(low),
});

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

/** H⁻¹ rhs. Undefined unless H is definite. */
function* solveDefinite(block: SparseMatrix, rhs: Float64Array, work: number): Task<Extended | undefined> {
  const zeros = filled(block.rows, 0);
  const analysed = yield* analyseKkt(
    { ...boxRegion(zeros, zeros), hessian: block },
    Math.min(work, MOST_DEFINITE_WORK),
  );
  if (!analysed) return undefined;
  const { exact, rounded } = EXTENDED_TOLERANCES.definite;
  const [diagonal, share] = [diagonalOf(block), block.values.every((value) => isExact(value)) ? exact : rounded];
  const ldl = new ExtendedLdl(analysed.offDiagonal, analysed.analysis);
  if (!(yield* ldl.factor(diagonal, times(diagonal, -share)))) return undefined;
  yield* ldl.factor(diagonal);
  return ldl.solveExtended({ high: rhs, low: zeros });
}

/** Fixes the rows at their values at x, through fixed variables that hold both parts of those. */
function withRowsHeld(
  { region, lows, postsolve }: Remaining,
  rows: SparseMatrix,
  x: Extended,
  ofRows: Postsolve,
): Remaining {
  const [size, first, zeros] = [region.min.length, region.matrix.rows, filled(rows.rows, 0)];
  const images = extendedResidual(rescale(rows, filled(rows.rows, -1)), x, zeros);
  const added = withLastEntries(rows, size + rows.rows, (i) => size + i, -1);
  const wider = withRows(withVariables(region, rows.rows), added, zeros);
  return {
    region: withFixed(
      wider,
      Array.from(zeros, (_, i) => size + i),
      concatenate([region.min, images.high]),
    ),
    lows: concatenate([lows, images.low]),
    postsolve: inTurn(postsolve, onRows(first, first + rows.rows, ofRows)),
  };
}

class Chain {
  readonly levels: LevelAnswer[] = [];
  readonly set: Region;
  remaining: Remaining;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly instance: number,
    private readonly examiner: Examiner,
    private readonly work: number,
  ) {
    const { region, postsolve } = domainOf(problem, instance);
    this.set = region;
    this.remaining = { region, lows: new Float64Array(0), postsolve };
  }

  /** Leaves the points within the level's slack. False if that is lost in the row's rounding. */
  relax(level: BuiltInObjective, program: Program, point: Extended, allowance: number): boolean {
    const most = dot(program.cost, point.high) + allowance;
    const postsolve = inTurn(this.remaining.postsolve, capAt(program.matrix.rows, level));
    this.remaining = { ...this.remaining, region: withRowAtMost(program, program.cost, most), postsolve };
    return !program.hessian && TOLERANCES.leastError * allowance > Number.EPSILON * Math.abs(most);
  }

  /** A step that weighs no level, from weights on the Hessian's rows and on the program's. */
  exposing(level: BuiltInObjective, w: Extended, y: Extended): Step {
    const [multipliers, ofForm] = [
      multipliersOf(this.remaining.postsolve, y),
      ofHessian(level, this.problem.dimension),
    ];
    ofForm?.(w.high, multipliers);
    ofForm?.(w.low, multipliers.low);
    multipliers.weights.clear();
    return { multipliers };
  }

  /** Every solution has the held variables where they are, and the same Hx. Returns the step for what that fixes. */
  *restrict(level: BuiltInObjective, program: Program, point: Extended, held: readonly number[]): Task<Step[]> {
    const [{ dimension }, { hessian }, size] = [this.problem, program, program.cost.length];
    const face = withFixed(program, held, point.high);
    const blocks = hessian ? blocksOf(hessian, (j) => face.min[j] < face.max[j]) : [];
    const ofForm = ofHessian(level, dimension);
    const [fixed, constant, singular]: number[][] = [[], [], []];
    const weights = zerosOf(size);
    const probe =
      ofForm && padded(this.examiner.probe(indicesWhere(dimension, () => true)).subarray(0, dimension), size);
    for (const block of blocks) {
      // The judge knows that a square of its own fixes a variable.
      const isPlain = !probe || block[0] >= dimension;
      const solved =
        isPlain ||
        (yield* solveDefinite(submatrix(hessian as SparseMatrix, block, block), gather(probe, block), this.work));
      for (const j of block) (solved ? fixed : singular).push(j);
      if (typeof solved !== 'object') continue;
      for (const j of block) constant.push(j);
      for (const part of ['high', 'low'] as const) scatter(weights[part], block, solved[part]);
    }
    const region = withFixed(face, fixed, point.high);
    const lows = point.low.map((value, j) => (region.min[j] === region.max[j] ? value : 0));
    this.remaining = { ...this.remaining, region, lows };
    if (!ofForm || !hessian) return [];
    const rows = submatrix(
      hessian,
      singular,
      indicesWhere(size, () => true),
    );
    this.remaining = withRowsHeld(this.remaining, rows, point, (y, into) =>
      ofForm(scatter(filled(size, 0), singular, y), into),
    );
    return constant.length > 0 ? [{ constant, multipliers: multipliersOf(ofForm, weights) }] : [];
  }
}

/**
 * Undefined unless the problem can be refined, each level has a minimum, and a step takes no more than `work`.
 * `condition` is what a solve in doubles has shown of the data.
 */
export function* refined(job: Job, work: number, problem = job.problem, condition = 0): Task<Selected | undefined> {
  if (work === 0 || !isRefinable(problem)) return undefined;
  const [[instance], { tol }] = [job.instances, job.settings];
  const { dimension } = problem;
  const levels = levelsOf(problem) as BuiltInObjective[];
  const examiner = examinerOf(problem, instance, tol);
  const chain = new Chain(problem, instance, examiner, work);
  const [{ set }, blur] = [chain, blursTies(problem, instance) ? tieFor(tol) : 0];
  let [x, first, reducedCosts, rowMultipliers]: Float64Array[] = [];
  let [error, isUnique] = [0, false];
  for (const [rank, level] of levels.entries()) {
    const isLast = rank === levels.length - 1;
    const { region, lows, postsolve } = chain.remaining;
    if (rank === upperRank(problem))
      [first, isUnique] = [x, region.min.every((bound, j) => j >= dimension || bound === region.max[j])];
    const formulation = formulate(level, region, dimension, instance);
    const program = withSlacks(formulation.program);
    const size = program.cost.length;
    const { program: scaled, units } = yield* scale(program);
    const found = yield* solveInExtended(scaled, { fixedLows: over(padded(lows, size), units.x), isLast, blur, work });
    if (!found) return undefined;
    const unscaled = (both: Extended): [Extended, Extended] => [
      eachPart(both, (part) => times(part.subarray(0, size), units.x)),
      eachPart(both, (part) => times(part.subarray(size), units.y)),
    ];
    const [point, y] = unscaled(found.point);
    // What is left of a zero is far under the last digit of the others.
    const zero = Number.EPSILON * maxAbs(found.point.high.subarray(0, dimension));
    x = point.high
      .slice(0, dimension)
      .map((value, j) => clamp(Math.abs(found.point.high[j]) > zero ? value : 0, set.min[j], set.max[j]));
    reducedCosts ??= times(found.reducedCosts.subarray(0, dimension), units.reducedCosts);
    rowMultipliers ??= y.high;
    chain.remaining = { region, lows, postsolve: postsolveOf(formulation, postsolve) };
    const steps: Step[] = [{ multipliers: multipliersOf(chain.remaining.postsolve, y).weigh(level, 1) }];
    const [least, nearby] = [x, nudged(x)].map((at) => valueAt(level, at, instance));
    const allowance = isLast ? 0 : allowanceOf(problem, rank, instance, least, nearby);
    const isRelaxed = least + allowance > least;
    if (found.isRounded) error = condition * Number.EPSILON;
    if (isLast) error = Math.max(error, found.change);
    else if (!isRelaxed) {
      const { held = [], weights } = found.degenerate ?? {};
      if (weights) steps.push(chain.exposing(level, ...unscaled(weights)));
      steps.push(...(yield* chain.restrict(level, program, point, [...found.held, ...held])));
    } else if (!chain.relax(level, program, point, allowance)) return undefined;
    chain.levels.push({ steps, x: isRelaxed ? x : undefined });
  }
  const answer = { x, levels: chain.levels };
  const findings = yield* examiner.examine(answer);
  // The ending that it was to check may well stand.
  if (!holds(findings, tol) || violationOf(rowsOf(problem, instance), x) > tol) return undefined;
  const { residuals } = findings;
  return {
    status: 'optimal',
    x,
    answer,
    first,
    shortfalls: [],
    reducedCosts,
    rowMultipliers,
    residuals,
    isUnique,
    condition,
    error,
  };
}
