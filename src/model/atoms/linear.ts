/** Σ cost · (t − centre) + constant */
import { sumError } from '../../linalg/compensated.js';
import { addEntries, entryOf, type Atom, type Entries } from './atom.js';

/** Beside a huge fee, a plain sum would round every other term, and a slack is measured on this value. */
function valueAt(t: Float64Array, cost: Entries, centre: Entries, constant: number): number {
  let total = constant;
  let rest = 0;
  for (let k = 0; k < t.length; k++) {
    const term = entryOf(cost, k) * (t[k] - entryOf(centre, k));
    rest += sumError(total, term, total + term);
    total += term;
  }
  return total + (rest || 0);
}

export function linear(cost: Entries, centre: Entries, constant: number): Atom {
  return {
    separable: { cost, origin: centre, constant },
    value: (t) => valueAt(t, cost, centre, constant),
    addTo: (draft, first, { length }) => addEntries(draft.edit('cost'), first, length, cost),
    trend: (d, terms) => ({
      slope: d.reduce((total, change, k) => total + entryOf(cost, k) * change, 0),
      size: terms.reduce((total, size, k) => total + Math.abs(entryOf(cost, k)) * size, 0),
    }),
    onTensors: {
      data: [cost, centre, constant],
      evaluate: (tf, t, [costs, centres, constants]) => [
        tf.add(tf.mul(tf.sub(t, centres), costs), tf.div(constants, t.shape[1] as number)),
        tf.broadcastTo(costs, t.shape),
      ],
    },
  };
}
