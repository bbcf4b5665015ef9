/** Reads maxima of affine functions, however they are nested, and sums of the largest entries. */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { filled, indicesWhere } from '../../linalg/vector.js';
import { ownersOf } from '../../model/atoms/groups.js';
import type { Node } from '../graph/node.js';
import { argumentOf } from '../linear/argument.js';
import {
  combinationOf,
  inputAt,
  joined,
  mixed,
  scaled,
  selection,
  sum,
  upTo,
  type Combination,
} from '../linear/combination.js';
import { jacobianOf, reductionRows } from '../linear/jacobian.js';
import { product } from '../linear/sparse-product.js';
import { inGroups } from './grouping.js';
import type { Found } from './parts.js';
import { firstEntriesOf, lastLeafOf, soleLeafOf, unfolded } from './unfold.js';

/** Each owner is the greatest of its rows. */
export interface Candidates {
  readonly rows: Combination;
  readonly owners: Int32Array;
}

/** A maximum of sums of maxima has exponentially many candidates, so they may grow only this far. */
const MOST_CANDIDATES = { always: 2 ** 10, perEntry: 8 };

function membersOf(node: Node, members: SparseMatrix): Candidates {
  const rows = combinationOf(node.inputs.x, selection(members.columnIndices, members.columns));
  return { rows, owners: ownersOf(members.rowStarts) };
}

/** Undefined if the node is no maximum. */
export function candidatesAt(node: Node, entries: Int32Array): Candidates | undefined {
  const { kernel, size } = node;
  if (kernel === 'Max') return membersOf(node, product(selection(entries, size), reductionRows(node)));
  if (kernel === 'MaxPool')
    return membersOf(node, product(selection(entries, size), jacobianOf({ ...node, kernel: 'AvgPool' }, 'x')));
  if (kernel !== 'Maximum' && kernel !== 'Abs' && kernel !== 'Relu') return undefined;
  const first = inputAt(node, kernel === 'Maximum' ? 'a' : 'x', entries);
  const second = kernel === 'Maximum' ? inputAt(node, 'b', entries) : scaled(first, kernel === 'Abs' ? -1 : 0);
  return { rows: joined([first, second]), owners: upTo(2 * entries.length).map((k) => k % entries.length) };
}

/** The same maxima over affine rows alone. A row with a maximum in it becomes one row for each of its candidates. */
export function flattened(given: Candidates): Candidates | undefined {
  let { rows, owners } = given;
  for (let most = MOST_CANDIDATES.always; ;) {
    rows = unfolded(rows);
    const leaf = lastLeafOf(rows);
    if (!leaf) return { rows, owners };
    const [entries, factors] = firstEntriesOf(leaf.matrix);
    const [split, plain] = [true, false].map((has) => indicesWhere(entries.length, (row) => entries[row] >= 0 === has));
    const inner = candidatesAt(
      leaf.node,
      Int32Array.from(split, (row) => entries[row]),
    );
    most = Math.max(
      most,
      MOST_CANDIDATES.perEntry * Math.max(given.owners.length, inner?.rows.parts.keys().next().value?.size ?? 0),
    );
    if (!inner || factors.some((factor) => factor < 0) || inner.owners.length + plain.length > most) return undefined;
    const sources = inner.owners.map((k) => split[k]);
    const taken = combinationOf(
      leaf.node,
      selection(
        entries,
        leaf.node.size,
        factors.map((factor) => -factor),
      ),
    );
    const rest = sum(rows, taken);
    const chosen = mixed(
      selection(
        upTo(sources.length),
        sources.length,
        Float64Array.from(sources, (row) => factors[row]),
      ),
      inner.rows,
    );
    rows = joined([
      sum(mixed(selection(sources, entries.length), rest), chosen),
      mixed(selection(plain, entries.length), rest),
    ]);
    const before = owners;
    owners = Int32Array.from([...sources, ...plain], (row) => before[row]);
  }
}

function asFound(candidates: Candidates | undefined, weights: Float64Array, counts: Float64Array): Found | undefined {
  if (!candidates || weights.some((weight) => weight < 0)) return undefined;
  const { argument, data } = inGroups(argumentOf(candidates.rows), candidates.owners, weights);
  return { parts: [{ name: 'maxima', argument, data: { ...data, count: counts } }], constant: 0 };
}

export function readMaxima(node: Node, entries: Int32Array, weights: Float64Array): Found | undefined {
  const candidates = candidatesAt(node, entries);
  return asFound(candidates && flattened(candidates), weights, filled(weights.length, 1));
}

/** Weights that fall along the sorted entries are a sum of sums of the largest: one wherever the weight drops. */
export function readLargest(node: Node, entries: Int32Array, weights: Float64Array): Found | undefined {
  const input = node.inputs.x as Node;
  const [k, length] = [node.shape[node.shape.length - 1], input.shape[input.shape.length - 1]];
  const follows = (at: number): boolean => entries[at + 1] === entries[at] + 1 && entries[at + 1] % k > 0;
  if (node.output !== 0 || entries.some((entry, at) => entry % k > 0 && !follows(at - 1))) return undefined;
  const drops = weights.map((weight, at) => weight - (follows(at) ? weights[at + 1] : 0));
  const ends = indicesWhere(drops.length, (at) => drops[at] !== 0);
  const owners = upTo(ends.length * length).map((at) => Math.floor(at / length));
  const places = owners.map((group, at) => Math.floor(entries[ends[group]] / k) * length + (at % length));
  const rows = unfolded(combinationOf(input, selection(places, input.size)));
  // The candidates that lose in |u| or max(u, 0) are below all that win, so they change no sum of the largest.
  const sole = soleLeafOf(rows)?.node;
  const isFolded = (sole?.kernel === 'Abs' || sole?.kernel === 'Relu') && (sole.inputs.x as Node).isAffine;
  if (lastLeafOf(rows) && !isFolded) return undefined;
  const counts = Float64Array.from(ends, (at) => (entries[at] % k) + 1);
  return asFound(
    flattened({ rows, owners }),
    Float64Array.from(ends, (at) => drops[at]),
    counts,
  );
}
