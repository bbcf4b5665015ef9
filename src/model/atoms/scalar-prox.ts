/**
 * The prox of Σ φ(t), for any convex φ with two derivatives on an interval. At p it is the root of
 *
 *   z + step · φ′(z) − p,
 *
 * which Newton steps find inside a bracket.
 */
import { clamp } from '../../linalg/vector.js';
import { entryOf, type Atom, type Domain, type Envelope, type JetAt } from './atom.js';

const MOST_STEPS = 200;
/** A step that would leave the domain goes this share of the way back from its edge. Entropy's roots lie very near it. */
const TOWARDS_EDGE = 2 ** -10;

function solveProx(jetAt: JetAt, domain: Domain, k: number, p: number, step: number, out: Envelope): void {
  const [least, most, inside] = [entryOf(domain.low, k), entryOf(domain.high, k), entryOf(domain.inside, k)];
  let [low, high] = [least, most];
  let z = out.point[k] > low && out.point[k] < high ? out.point[k] : inside;
  let [slope, curvature] = [0, 0];
  for (let steps = 0, lastMove = Infinity; steps < MOST_STEPS; steps++) {
    [, slope, curvature] = jetAt(k, z);
    // An overflow lies beyond the root, as seen from inside.
    const excess = Number.isNaN(slope) ? (z - inside) * Infinity : z + step * slope - p;
    if (excess > 0) high = z;
    else low = z;
    let next = z - excess / (1 + step * Math.max(0, curvature));
    const rounding = Number.EPSILON * (Math.abs(z) + Math.abs(p));
    if (Math.abs(excess) <= 4 * rounding || high - low <= rounding / 4 || (next === z && curvature < Infinity)) break;
    const isSlow = Math.abs(next - z) > lastMove / 2 && Math.abs(next - z) <= 1.01 * lastMove;
    if (!(next > low && next < high) || isSlow) {
      // φ′ rises, so the root lies between z and the plain gradient step from p.
      const far = excess > 0 ? Math.max(low, z - excess) : Math.min(high, z - excess);
      const reach = 4 * (Math.abs(z - inside) + (lastMove < Infinity ? lastMove : 1));
      const share = far === least || far === most ? TOWARDS_EDGE : 0.5;
      next = clamp(Number.isFinite(far) ? far + share * (z - far) : far, z - reach, z + reach);
    }
    [lastMove, z] = [Math.abs(next - z), next];
  }
  const isStiff = !(step * curvature < 1 && Math.abs(z + step * slope - p) <= 1e-9 * (Math.abs(z) + Math.abs(p)));
  out.point[k] = z;
  out.slope[k] = isStiff ? (p - z) / step : slope;
  const isOnEdge = Math.min(z - least, most - z) <= Number.EPSILON * (Math.abs(z) + Math.abs(p));
  out.across[k] = out.along[k] = isOnEdge ? 1 / step : 1 / (step + 1 / Math.max(0, curvature || 0));
}

export function smoothAtom(jetAt: JetAt, domain: Domain): Pick<Atom, 'prox' | 'smooth'> {
  return {
    smooth: { jetAt, domain },
    prox(p, steps, out) {
      for (let k = 0; k < p.length; k++) solveProx(jetAt, domain, k, p[k], steps[k], out);
    },
  };
}
