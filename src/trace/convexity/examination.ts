/** One function's convexity: proved by the composition rules, refuted by a counter-example, or else assumed. */
import * as tf from '@tensorflow/tfjs';
import { InputError, NotConvexError } from '../../core/errors.js';
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { plus } from '../../linalg/vector.js';
import type { TensorFunction } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { shapeOf } from '../../model/sets.js';
import { guardsMatter, valuesAt } from '../check.js';
import { ancestorsOf, isNode, nodeInputsOf, OWN_GRADIENT, Unreadable, type Graph, type Node } from '../graph/node.js';
import { record } from '../graph/record.js';
import { isRandom } from '../graph/sameness.js';
import { withoutGuards } from '../guards.js';
import { selection, upTo } from '../linear/combination.js';
import { functionOf, tensorOf } from '../linear/replay.js';
import { tangentsOf, type Points, type Region } from './region.js';
import { factsOf, factsWithin, type Range } from './rules.js';
import { CALLS_PER_SEGMENT, Search, type CounterExample } from './search.js';
import { segmentsAlongCurvature, segmentsAround, segmentsAtSwitches, type Segment } from './segments.js';

/** Each kind of segment gets calls that touch so many numbers in all, but at least so many segments. */
const BUDGET = { numbers: 3e7, leastSegments: 4, unrecordedPerVariable: 100 };

const STEPWISE = new Set(['Step', 'Floor', 'Ceil', 'Round', 'FloorDiv', 'Mod', OWN_GRADIENT]);
/** These are constant wherever the function is finite. */
const FINITENESS = new Set(['IsNan', 'IsInf', 'IsFinite']);
const isStepwise = ({ kernel, dtype, inputs }: Node): boolean =>
  STEPWISE.has(kernel) ||
  (['bool', 'int32'].includes(dtype) &&
    !FINITENESS.has(kernel) &&
    Object.values(inputs).some((input) => input.dtype === 'float32'));

const GUARD_MATTERS =
  'its guard against log 0 matters at the answer. Write the loss on logits, as sigmoidCrossEntropy does';

/** The range of all the variables in all the instances. */
function rangeOf(problem: CheckedProblem): Range {
  const { min = -Infinity, max = Infinity } = shapeOf(problem);
  const extreme = (field: typeof min, choose: (a: number, b: number) => number): number =>
    typeof field === 'number'
      ? field
      : field.map((row) => row.reduce((a, b) => choose(a, b))).reduce((a, b) => choose(a, b));
  return { low: extreme(min, Math.min), high: extreme(max, Math.max) };
}

function rises({ kernel, inputs: { a, b } }: Node): boolean {
  if (['Identity', 'Reshape', 'Sum', 'Mean', 'Add', 'Sqrt', 'Log', 'Log1p'].includes(kernel)) return true;
  if (kernel === 'Sub') return isNode(a);
  const isPositive = b && factsOf(isNode(a) ? b : a).low > 0;
  return kernel === 'Pow'
    ? isNode(a) && isPositive && factsOf(b).high < 1
    : isPositive && ['Multiply', 'RealDiv'].includes(kernel);
}

/** What stands under each root or logarithm of the whole level. These have the level's solutions. */
function innerLevelsOf({ value, x }: Graph): Node[] {
  const inner: Node[] = [];
  for (let node = value; isNode(node) && rises(node);) {
    const [[, input], ...others] = nodeInputsOf(node);
    if (others.length > 0 || input.size !== x.shape[0]) break;
    if (!node.isLinear) inner.push(input);
    node = input;
  }
  return inner;
}

function replayOf(graph: Graph, node: Node): TensorFunction {
  const replay = functionOf(graph, new Map([[node, selection(upTo(node.size), node.size)]]), tensorOf);
  return (x) => tf.reshape(replay(x)[0], [-1]);
}

export class Examination {
  readonly isProved: boolean = false;
  /** Set where it may jump, or have another gradient than that of its values. */
  readonly isRough: boolean = true;
  /** Set once it is shown not to be convex. */
  refutation?: InputError;
  private readonly graph?: Graph;
  /** As a clause that follows "it". */
  private readonly cause?: string;
  private readonly unguarded?: TensorFunction;
  /** It counts as convex while one of these may be: itself, and what stands under a root of it. */
  private candidates: TensorFunction[];

  constructor(
    readonly name: string,
    private readonly written: TensorFunction,
    private readonly problem: CheckedProblem,
    isLevel: boolean,
  ) {
    this.candidates = [written];
    let recorded: Graph;
    try {
      recorded = record(written, problem.batch, problem.dimension);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      if (!error.cause) this.cause = error.message;
      return;
    }
    if (isRandom(written, recorded)) throw this.randomness('uses a random op, such as dropout');
    const graph = (this.graph = withoutGuards(recorded));
    const factsAt = factsWithin(rangeOf(problem));
    const inner = isLevel ? innerLevelsOf(graph) : [];
    if (graph !== recorded) this.candidates = [(this.unguarded = replayOf(graph, graph.value as Node))];
    this.candidates.push(...inner.map((node) => replayOf(graph, node)));
    this.isProved = graph === recorded && [graph.value, ...inner].some((operand) => factsAt(operand).isConvex);
    const { cause } = factsAt(graph.value);
    this.cause = cause && (cause.kernel === OWN_GRADIENT ? 'brings its own gradient' : `uses ${cause.called}`);
    this.isRough = isNode(graph.value) && ancestorsOf([graph.value]).some(isStepwise);
  }

  /** Randomness from outside tf.js shows only in the values. */
  requireRepeatable(centres: Points): void {
    const points = centres.map((x) => plus(x, noise(x.length, 2).map(Math.abs)));
    const [first, second, third] = this.attempt(() => [0, 1, 2].map(() => valuesAt(this.written, points))) ?? [];
    const differ = (a: number, b: number): boolean => Math.abs(a - b) > FUNCTION_TOLERANCES.reading * Math.abs(a);
    if (first && points.some((_, i) => differ(first[i], second[i]) && differ(second[i], third[i])))
      throw this.randomness('gives other values at the same point');
  }

  /** The solver names a function that is not finite where it starts, which says more than a counter-example would. */
  isDefinedAt(starts: Points): boolean {
    const tried = [starts, starts.map((x) => x.map((value) => value + 0.5))];
    return tried.some((points) => this.attempt(() => Array.from(valuesAt(this.written, points)).some(Number.isFinite)));
  }

  requireIdleGuards(answers: Points): void {
    const { written, unguarded, name } = this;
    if (!unguarded) return;
    const unguardedAt = (points: Points): ((instance: number) => number) => {
      const values = valuesAt(unguarded, points);
      return (i) => values[i];
    };
    const matters = guardsMatter(written, unguardedAt, answers);
    if (answers.some((_, i) => matters(i))) throw new NotConvexError(name, `: ${GUARD_MATTERS}`);
  }

  /** Looks for a counter-example, unless it has one. */
  searchAround(centres: Points, region: Region, seed: number): void {
    let first: CounterExample | undefined;
    while (!this.refutation) {
      const found = this.attempt(() => this.counterExample(this.candidates[0], centres, region, seed));
      if (!found) return;
      first ??= found;
      if (this.candidates.length > 1) this.candidates.shift();
      else this.refutation = this.errorFor(first);
    }
  }

  /** Those of the instances in which it may not be convex on the region. */
  doubtsOn(centres: Points, region: Region, instances: readonly number[]): number[] {
    const [written] = this.candidates;
    const search = new Search({ written, isRough: this.isRough }, region);
    const passed = this.attempt(() => {
      let left = instances;
      for (const segment of this.segmentsFor(written, centres, region, 0)) {
        const doubts = new Set(search.doubtsAlong(segment, left));
        if ((left = left.filter((instance) => !doubts.has(instance))).length === 0) break;
      }
      return new Set(left);
    });
    return instances.filter((instance) => !passed?.has(instance));
  }

  private counterExample(
    written: TensorFunction,
    centres: Points,
    region: Region,
    seed: number,
  ): CounterExample | undefined {
    // A function with no gradient fails here, and is left for the solver to name.
    tangentsOf(written, centres);
    const search = new Search({ written, isRough: this.isRough }, region);
    for (const segment of this.segmentsFor(written, centres, region, seed)) {
      const found = search.along(segment);
      if (found) return found;
    }
    return undefined;
  }

  private *segmentsFor(written: TensorFunction, centres: Points, { bounds }: Region, seed: number): Iterable<Segment> {
    const { graph, problem } = this;
    const work = graph?.work ?? BUDGET.unrecordedPerVariable * problem.batch * problem.dimension;
    const most = Math.max(Math.floor(BUDGET.numbers / work / CALLS_PER_SEGMENT), BUDGET.leastSegments);
    for (const segments of [
      segmentsAround(centres, bounds, seed),
      segmentsAlongCurvature(written, centres, bounds, most),
      graph ? segmentsAtSwitches(graph, centres) : [],
    ]) {
      let left = most;
      for (const segment of segments) {
        yield segment;
        if (--left === 0) break;
      }
    }
  }

  /** A function may throw at points that no solver would visit. If its fault is real, the solver will name it. */
  private attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch {
      return undefined;
    }
  }

  private randomness(evidence: string): InputError {
    return new InputError(`${this.name} is random, so it is not one convex function: it ${evidence}`);
  }

  private errorFor({ kind, instance }: CounterExample): InputError {
    const where = this.problem.batch > 1 ? ` in instance ${instance + 1}` : '';
    const cause = this.cause ? `${this.cause}, and ` : '';
    if (kind === 'tangent')
      return new InputError(
        `${this.name} has lost its gradient${where}, or is not convex: it ${cause}its gradient does not match its values`,
      );
    const advice = this.isRough ? '. A jump, or a value read from x, also has no gradient' : '';
    return new NotConvexError(this.name, `${where}: it ${cause}rises above one of its own chords${advice}`);
  }
}
