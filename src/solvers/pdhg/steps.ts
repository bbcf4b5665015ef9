/**
 * PDHG's steps on a device, as changes from a base point. With the penalties ρ for x and s for the rows, a step T is
 *
 *   x⁺ = prox of f at x + (Kᵀy − Hx) / ρ,   p = K(2x⁺ − x) − y / s,   y⁺ = s (prox of g at p − p).
 *
 * The next one starts from a mix of the last one's two ends and an anchor.
 */
import type { Ramp, Space } from '../../device/space.js';
import { times } from '../../linalg/vector.js';
import { rescaled, uploaded, type Ramps } from '../batched/ramps.js';
import type { Method, Steps } from '../batched/routine.js';

export interface Pair<V> {
  readonly x: V;
  readonly y: V;
}

/** Rows that are held in a ball. With u = δy − sKδx̄, they add (1 − radius / ‖q‖)₊ q to y⁺, for q = mask · u + offset. */
export interface Ball<V> {
  readonly mask: V;
  readonly offset: V;
  /** For the squared length of q, over the squared radius. */
  readonly metric: V;
}

export interface Leg {
  /** The run adds the change in T's output to this, and the change in its input to `last`. Both start at the base. */
  readonly point: Pair<Float64Array>;
  readonly last: Pair<Float64Array>;
  /** The last step's input and the anchor, as changes from the base. */
  readonly from: Pair<Float64Array>;
  readonly anchor: Pair<Float64Array>;
  /** T at the base, less the base. */
  readonly offset: Pair<Float64Array>;
  /** ρ and s. */
  readonly penalties: Pair<Float64Array>;
  /** What changes in the prox's input add to x⁺ and to y⁺. */
  readonly ramps: Pair<Ramps>;
  readonly balls: readonly Ball<Float64Array>[];
  /** Overwrites u with what the atoms that are known by their prox add to y⁺. Only the cpu can call it. */
  curves?(u: Float64Array): void;
  readonly relaxation: number;
  /** The anchor and the steps are mixed in the ratio of these two, and each step adds 1 to the second. */
  readonly anchorWeight: number;
  readonly count: number;
}

interface State<V, N> {
  readonly data: Pick<Record<keyof Leg, Pair<V>>, 'anchor' | 'offset' | 'penalties'> & {
    readonly ramps: Pair<Ramp<V>[]>;
    readonly balls: Ball<V>[];
    readonly relaxation: N;
    readonly anchorWeight: N;
  };
  readonly from: Pair<V>;
  readonly to: Pair<V>;
  readonly count: N;
}

function start<V, N>(on: Space<V, N>, legs: readonly Leg[]): State<V, N> {
  const pair = <T>(of: (side: 'x' | 'y') => T): Pair<T> => ({ x: of('x'), y: of('y') });
  const vectors = (part: 'from' | 'anchor' | 'offset' | 'penalties'): Pair<V> =>
    pair((side) => on.vectors(legs.map((leg) => leg[part][side])));
  const numbers = (part: 'relaxation' | 'anchorWeight' | 'count'): N =>
    on.numbers(Float64Array.from(legs, (leg) => leg[part]));
  return {
    data: {
      anchor: vectors('anchor'),
      offset: vectors('offset'),
      penalties: vectors('penalties'),
      ramps: pair((side) =>
        uploaded(
          on,
          legs.map(({ ramps }) => ramps[side]),
        ),
      ),
      balls: uploaded(
        on,
        legs.map(({ balls }) => balls),
      ),
      relaxation: numbers('relaxation'),
      anchorWeight: numbers('anchorWeight'),
    },
    from: vectors('from'),
    to: pair((side) => on.zeros(legs[0].point[side].length)),
    count: numbers('count'),
  };
}

/** The space holds the operator times `unit`. */
function next<V, N>(on: Space<V, N>, state: State<V, N>, unit: number, curves?: (u: V) => V): State<V, N> {
  const { data, from, to, count } = state;
  const { anchor, offset, penalties, ramps, balls, relaxation, anchorWeight } = data;
  const ofAnchor = on.over(anchorWeight, on.add(count, anchorWeight));
  const ofSteps = on.add(on.times(ofAnchor, -1), 1);
  const ofTo = on.times(ofSteps, relaxation);
  const [x, y] = (['x', 'y'] as const).map((side) =>
    on.addScaled(
      on.addScaled(on.scaled(ofTo, to[side]), on.subtract(ofSteps, ofTo), from[side]),
      ofAnchor,
      anchor[side],
    ),
  );

  let input = on.addScaled(on.weighted(on.scaled(1, x), 1, penalties.x), 1 / unit, on.adjoint(y));
  if (on.hessian) input = on.addScaled(input, -1, on.hessian(x));
  const nextX = ramps.x.reduce((sum, ramp) => on.addRamp(sum, ramp, input), on.scaled(1, offset.x));

  const ahead = on.addScaled(on.scaled(2, nextX), -1, x);
  const u = on.addScaled(on.weighted(on.apply(ahead), -1 / unit, penalties.y), 1, y);
  let nextY = ramps.y.reduce((sum, ramp) => on.addRamp(sum, ramp, u), on.scaled(1, offset.y));
  for (const ball of balls) {
    const q = on.addScaled(on.weighted(on.scaled(1, u), 1, ball.mask), 1, ball.offset);
    const length = on.sqrt(on.dot(q, q, ball.metric));
    nextY = on.addScaled(nextY, on.ifLess(1, length, on.over(on.add(length, -1), length), 0), q);
  }
  if (curves) nextY = on.addScaled(nextY, 1, curves(u));
  return { data, from: { x, y }, to: { x: nextX, y: nextY }, count: on.add(count, 1) };
}

function stepsOn<V, N>(on: Space<V, N>, legs: readonly Leg[], unit: number, curves?: (u: V) => V): Steps {
  const loop = on.loop(
    () => start(on, legs),
    (state) => next(on, state, unit, curves),
  );
  return {
    advance: (count) => loop.advance(count),
    *read() {
      const { addTo } = yield* loop.read(({ count, to, from }) => [count, to.x, to.y, from.x, from.y]);
      const targets = legs.map(({ point, last }) => [point.x, point.y, last.x, last.y]);
      return {
        isComplete: legs.map(() => false),
        settle: () =>
          targets[0].forEach((_, which) =>
            addTo(
              which,
              targets.map((own) => own[which]),
            ),
          ),
      };
    },
  };
}

export const PDHG: Method<Leg> = {
  // eslint-disable-next-line require-yield -- nothing is prepared
  *onCpu(space, legs) {
    if (!legs.some((leg) => leg.curves)) return stepsOn(space, legs, 1);
    const inputs = legs.map(({ point }) => times(point.y, 0));
    return stepsOn(space, legs, 1, (u) => {
      u.readInto(inputs);
      legs.forEach(({ curves }, k) => (curves ? curves(inputs[k]) : inputs[k].fill(0)));
      return u.write(inputs);
    });
  },

  onGpu(space, unit, legs) {
    const bounded = legs.map((leg) => ({
      ...leg,
      ramps: { x: rescaled(leg.ramps.x, 1, 1), y: rescaled(leg.ramps.y, 1, 1) },
    }));
    return stepsOn(space, bounded, unit);
  },
};
