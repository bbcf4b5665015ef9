/**
 * At a degenerate vertex, only an optimal basis shows the ties. This pivots, without moving the point, until each
 * coordinate's multiplier lies within its kink (the general simplex of Dutertre and de Moura, 2006, on the dual).
 */
import type { Line, Tableau } from '../../linalg/rounded-edges.js';
import { isFixed, type Kink } from './kink.js';

/** A row that is on a bound or a kink, and depends on the coordinates. */
export interface Redundant {
  line: Line;
  kink: Kink;
  multiplier: number;
}

/** In multiplications. */
const MOST_WORK = 1e9;

/** Changes the kinks and the redundant rows in place. False if it takes too long. */
export function findOptimalBasis(tableau: Tableau, kinks: Kink[], rows: Redundant[], slope: Line): boolean {
  // Bland's rule needs one order of the coordinates and the rows, which they keep when they change places.
  const [coordinateIds, rowIds] = [kinks.map((_, l) => l), rows.map((_, k) => kinks.length + k)];
  const greedySteps = 4 * (kinks.length + rows.length);
  for (let step = 0, work = 0; work < MOST_WORK; step++, work += kinks.length * (rows.length + tableau.rank)) {
    const isBland = step >= greedySteps;
    const added = kinks.map(() => 0);
    for (const { line, multiplier } of rows)
      for (let l = 0; multiplier !== 0 && l < added.length; l++) added[l] += multiplier * line.rates[l];
    const violations = kinks.flatMap((kink, l) => {
      const rate = slope.rates[l] + added[l];
      const end = isFixed(kink) ? undefined : rate + kink[0] > 0 ? kink[0] : rate + kink[1] < 0 ? kink[1] : undefined;
      return end === undefined ? [] : [{ l, end, excess: rate + end }];
    });
    violations.sort((a, b) =>
      isBland ? coordinateIds[a.l] - coordinateIds[b.l] : Math.abs(b.excess) - Math.abs(a.excess),
    );
    const hasPivoted = violations.some(({ l, end, excess }) => {
      const edge = tableau.edge(l);
      if (tableau.rateOf(slope, edge, added[l] + end) !== 'clear') return false;
      let [best, most] = [-1, -Infinity];
      rows.forEach(({ line, kink, multiplier }, k) => {
        const canMove = excess * line.rates[l] < 0 ? multiplier < kink[1] : multiplier > kink[0];
        const merit = isBland ? -rowIds[k] : Math.abs(line.rates[l]) / line.size;
        if (canMove && merit > most && tableau.rateOf(line, edge) === 'clear') [best, most] = [k, merit];
      });
      if (best < 0) return false;
      const [{ line, kink }, others] = [rows[best], rows.filter((_, k) => k !== best).map((row) => row.line)];
      rows[best] = { line: tableau.swap(line, l, [slope, ...others]), kink: kinks[l], multiplier: end };
      kinks[l] = kink;
      [coordinateIds[l], rowIds[best]] = [rowIds[best], coordinateIds[l]];
      return true;
    });
    if (!hasPivoted) return true;
  }
  return false;
}
