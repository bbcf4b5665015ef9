/**
 * Minimises a batch of dual subproblems by limited-memory BFGS with an exact line search, which on each quadratic piece
 * is conjugate gradients. A step takes one product with K and one with Kᵀ. It is the same code on every device.
 */
import type { Task } from '../../../core/task.js';
import type { Loop, Ramp, Space } from '../../../device/space.js';
import { dot, times } from '../../../linalg/vector.js';
import { inverseHessianTimes, type Pair } from '../../convex/two-loop.js';
import { uploaded } from '../../batched/ramps.js';
import type { Steps } from '../../batched/routine.js';
import { lineSearch } from '../shared/line-search.js';
import { SETTINGS } from '../shared/settings.js';
import { combined, sharesOf, type Shares } from './shares.js';
import type { Subproblem, Tangent } from './subproblem.js';

interface Data<V, N> {
  readonly first: V;
  readonly preconditioner: V;
  /** Its square root, where there is an inner preconditioner, and otherwise itself. */
  readonly outer: V;
  readonly columnRamps: Ramp<V>[];
  readonly rowRamps: Ramp<V>[];
  readonly tangents: Tangent<V>[];
  /** For the gradient's squared length, under the preconditioner. */
  readonly goal: N;
  readonly noise: N;
  readonly firstSquares: N;
  readonly mostDecrease: N;
}

interface State<V, N> {
  readonly data: Data<V, N>;
  readonly y: V;
  /** Kᵀy */
  readonly image: V;
  readonly x: V;
  readonly gradient: V;
  readonly pairs: Pair<V, N>[];
  /** The next direction in terms of the pairs, where the space takes dot products together. */
  readonly shares?: Shares<N>;
  /** The preconditioner's multiple that the pairs start from. */
  readonly scale: N;
  readonly guess: N;
  readonly squares: N;
  readonly leastSquares: N;
  /** 1 until the goal is met. */
  readonly isActive: N;
}

export class Descent<V, N> implements Steps {
  private readonly loop: Loop<State<V, N>, V, N>;
  steps = 0;

  constructor(
    private readonly on: Space<V, N>,
    private readonly problems: readonly Subproblem[],
    private readonly memory: number,
    /** A symmetric preconditioner for the Hessian once that is scaled to about a unit diagonal. */
    private readonly inner?: (vector: V) => V,
  ) {
    this.loop = on.loop(
      () => this.start(),
      (state) => this.next(state),
    );
  }

  *advance(steps: number): Task {
    yield* this.loop.advance(steps);
    this.steps += steps;
  }

  /** The share of its first squared length that each gradient has left, where looking costs nothing. */
  get shareLeft(): N {
    return this.on.over(this.state.squares, this.state.data.firstSquares);
  }

  *read(): ReturnType<Steps['read']> {
    const { problems } = this;
    const { numbers, addTo } = yield* this.loop.read(({ isActive, x, y }) => [isActive, x, y]);
    return {
      isComplete: problems.map((_, k) => numbers[k] === 0),
      settle: () =>
        (['x', 'y'] as const).forEach((part, which) =>
          addTo(
            which,
            problems.map((problem) => problem[part]),
          ),
        ),
    };
  }

  private get state(): State<V, N> {
    return this.loop.state as State<V, N>;
  }

  private start(): State<V, N> {
    const { on, problems } = this;
    const [rows, columns] = [problems[0].y.length, problems[0].x.length];
    const all = <Part extends keyof Subproblem>(part: Part): Subproblem[Part][] =>
      problems.map((problem) => problem[part]);
    const first = on.vectors(problems.map(({ gradient }) => gradient));
    const preconditioner = on.vectors(problems.map((problem) => problem.preconditioner));
    const outer = this.inner
      ? on.vectors(problems.map((problem) => problem.preconditioner.map(Math.sqrt)))
      : preconditioner;
    // Numbers come from the host, so that a GPU starts with uploads alone.
    const firstSquares = problems.map(({ gradient, preconditioner }) => dot(gradient, times(gradient, preconditioner)));
    const each = (value: (problem: Subproblem, squares: number) => number): N =>
      on.numbers(Float64Array.from(problems, (problem, k) => value(problem, firstSquares[k])));
    const [goal, noise] = (['reduction', 'noise'] as const).map((share) =>
      each((problem, squares) => squares * problem[share] ** 2),
    );
    const [squares, ones] = [each((_, first) => first), each(() => 1)];
    return {
      data: {
        first,
        preconditioner,
        outer,
        goal,
        noise,
        firstSquares: squares,
        mostDecrease: each(({ mostDecrease = Infinity }, first) => mostDecrease * first),
        columnRamps: uploaded(on, all('columnRamps')),
        rowRamps: uploaded(on, all('rowRamps')),
        tangents: uploaded(on, all('tangents')),
      },
      y: on.zeros(rows),
      image: on.zeros(columns),
      x: on.zeros(columns),
      gradient: on.vectors(problems.map(({ gradient }) => gradient)),
      ...(on.takesDotsTogether ? this.blankMemory(rows) : { pairs: [] }),
      scale: ones,
      guess: ones,
      squares,
      leastSquares: squares,
      isActive: each(({ reduction }, first) => Number(first * reduction ** 2 < first)),
    };
  }

  /** Pairs of no weight, so that every step is the same. */
  private blankMemory(rows: number): Pick<State<V, N>, 'pairs' | 'shares'> {
    const [zeros, weight] = [this.on.zeros(rows), this.on.numbers(new Float64Array(this.problems.length))];
    const pairs = Array.from({ length: this.memory }, () => ({ step: zeros, change: zeros, weight }));
    const none = pairs.map(() => weight);
    return { pairs, shares: { ofChanges: none, ofSteps: none } };
  }

  private next(state: State<V, N>): State<V, N> {
    const { on, inner } = this;
    const { data, pairs } = state;
    const { preconditioner, outer, columnRamps, rowRamps, tangents } = data;
    const initial = (q: V): V => on.weighted(inner ? inner(on.weighted(q, 1, outer)) : q, state.scale, outer);
    const sign = on.times(state.isActive, -1);
    const direction = state.shares
      ? on.scaled(sign, combined(on, pairs, state.shares, initial, state.gradient))
      : inverseHessianTimes(on, pairs, initial, on.scaled(sign, state.gradient));
    const turn = tangents.reduce(
      (sum, { row, place }) => on.addScaled(sum, on.dot(place, direction), row),
      on.adjoint(direction),
    );

    const probe = (length: N): [N, N] =>
      [
        ...columnRamps.map((ramp) => on.rampSlope(ramp, state.image, turn, length)),
        ...rowRamps.map((ramp) => on.rampSlope(ramp, state.y, direction, length)),
      ].reduce((a, b) => [on.add(a[0], b[0]), on.add(a[1], b[1])]);
    const fall = on.times(on.dot(state.gradient, direction), -1);
    const { length, guess } = lineSearch(on, probe, fall, state.guess);
    const mayGoOn = on.ifLess(data.mostDecrease, on.times(length, fall), 0, state.isActive);
    const step = on.scaled(length, direction);
    const y = on.addScaled(state.y, 1, step);
    const image = on.addScaled(state.image, length, turn);

    const x = columnRamps
      .slice(1)
      .reduce((sum, ramp) => on.addRamp(sum, ramp, image), on.addRamp(undefined, columnRamps[0], image));
    const product = tangents.reduce((sum, { row, place }) => on.addScaled(sum, on.dot(row, x), place), on.apply(x));
    const gradient = rowRamps.reduce((sum, ramp) => on.addRamp(sum, ramp, y), on.addScaled(product, 1, data.first));
    const change = on.addScaled(on.scaled(1, gradient), -1, state.gradient);
    const curvature = on.dot(step, change);
    const squares = on.dot(gradient, gradient, preconditioner);
    const leastSquares = on.min(squares, state.leastSquares);
    const hasRebounded = on.ifLess(
      leastSquares,
      data.noise,
      on.ifLess(on.times(leastSquares, SETTINGS.quasiNewton.rebound), squares, 1, 0),
      0,
    );
    const newPairs = [{ step, change, weight: on.over(1, curvature) }, ...pairs.slice(0, this.memory - 1)];
    const scale = inner
      ? state.scale
      : on.ifLess(0, curvature, on.over(curvature, on.dot(change, change, preconditioner)), state.scale);
    return {
      data,
      y,
      image,
      x,
      gradient,
      guess,
      squares,
      leastSquares,
      pairs: newPairs,
      ...(state.shares && { shares: sharesOf(on, newPairs, gradient, preconditioner, scale) }),
      scale,
      isActive: on.ifLess(data.goal, squares, on.ifLess(0, hasRebounded, 0, mayGoOn), 0),
    };
  }
}
