/**
 * The two-loop recursion on numbers alone (Chen, Wang and Zhou's vector-free L-BFGS, NIPS 2014). With H₀ = scale · P,
 *
 *   H g = H₀ (g − Σ αᵢ cᵢ) + Σ γᵢ sᵢ,
 *
 * and α and γ follow from dot products among g and the pairs. Those are more than the recursion's own, but none waits
 * for another, so a GPU forms them all in one pass.
 */
import type { Space } from '../../../device/space.js';
import type { Pair } from '../../convex/two-loop.js';

export interface Shares<N> {
  /** α */
  readonly ofChanges: N[];
  /** γ */
  readonly ofSteps: N[];
}

/** The newest pair comes first. */
export function sharesOf<V, N>(
  on: Space<V, N>,
  pairs: readonly Pair<V, N>[],
  gradient: V,
  diagonal: V,
  scale: N,
): Shares<N> {
  const less = (first: N, factors: N[], terms: N[]): N =>
    terms.reduce((rest, term, k) => on.subtract(rest, on.times(factors[k], term)), first);
  // Row i has the products with the pairs before i, and for the changes also with its own.
  const crossed = pairs.map(({ step }, i) => pairs.slice(0, i).map(({ change }) => on.dot(step, change)));
  const changes = pairs.map(({ change }, i) =>
    pairs.slice(0, i + 1).map((pair) => on.dot(change, pair.change, diagonal)),
  );

  const ofChanges: N[] = [];
  for (const [i, { step, weight }] of pairs.entries()) {
    ofChanges.push(on.times(weight, less(on.dot(step, gradient), ofChanges, crossed[i])));
  }
  const ofSteps: N[] = [];
  for (const [i, { change, weight }] of [...pairs.entries()].reverse()) {
    const row = pairs.map((_, j) => (j <= i ? changes[i][j] : changes[j][i]));
    const initial = on.times(scale, less(on.dot(change, gradient, diagonal), ofChanges, row));
    const back = ofSteps.reduce((total, share, k) => on.add(total, on.times(share, crossed[i + 1 + k][i])), initial);
    ofSteps.unshift(on.subtract(ofChanges[i], on.times(weight, back)));
  }
  return { ofChanges, ofSteps };
}

/** H g */
export function combined<V, N>(
  on: Space<V, N>,
  pairs: readonly Pair<V, N>[],
  shares: Shares<N>,
  initial: (q: V) => V,
  gradient: V,
): V {
  const rest = pairs.reduce(
    (q, { change }, k) => on.addScaled(q, on.times(shares.ofChanges[k], -1), change),
    on.scaled(1, gradient),
  );
  return pairs.reduce((out, { step }, k) => on.addScaled(out, shares.ofSteps[k], step), initial(rest));
}
