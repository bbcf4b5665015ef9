/** Refines the minimiser of a level of atoms. Each entry keeps its own slope, so a steep one rounds off no other. */
import { REFINEMENT } from '../../core/tolerances.js';
import { MatrixBuilder, type SparseMatrix } from '../../linalg/matrix.js';
import { magnitudes, multiply } from '../../linalg/products.js';
import { concatenate, filled, indicesWhere, maxAbs, norm } from '../../linalg/vector.js';
import { emptyEnvelope, type Envelope } from '../../model/atoms/atom.js';
import type { Level } from '../../model/level.js';
import { padded } from '../../model/region.js';
import type { Smooth } from './range.js';
import { refine, type Goal, type Refined } from './refine.js';
import { REDUCED_GRADIENT } from './settings.js';

const { level: SETTINGS } = REDUCED_GRADIENT;

/** A prox with so short a step gives the atom's own slope and curvature. Beyond the second, it holds its entry instead. */
const [SHORT_STEP, HELD] = [1e-300, 1e280];

export interface Setting<P> {
  readonly matrix: SparseMatrix;
  /** The gradient in x of any further term, or undefined outside its domain. */
  readonly gradientAt?: (x: Float64Array) => Generator<P, Float64Array | undefined>;
  /** Lets the host have its turn. */
  pause(): Generator<P, unknown>;
}

function atomsAt({ proximal }: Level, z: Float64Array): Pick<Envelope, 'slope' | 'across'> {
  const [slope, across] = [new Float64Array(z.length), new Float64Array(z.length)];
  for (const { atom, first, end } of proximal) {
    const out = emptyEnvelope(end - first);
    out.point.set(z.subarray(first, end));
    atom.prox?.(z.subarray(first, end), filled(end - first, SHORT_STEP), out);
    slope.set(out.slope, first);
    across.set(out.across, first);
  }
  return { slope, across };
}

/**
 * 1 for the entries that stay as the solver left them: those that no free variable reaches, those on a face or at the edge
 * of a domain, and those at the kink of a norm that is steep enough for the solver to have seen it.
 */
function heldEntries(level: Level, matrix: SparseMatrix, z: Float64Array, size: number): Uint8Array {
  const { min, max } = level.piecesAt();
  const isFree = z.subarray(0, matrix.columns).map((_, j) => Number(min[j] < max[j]));
  const reach = concatenate([isFree, multiply(magnitudes(matrix), isFree)]);
  const { slope, across } = atomsAt(level, z);
  const isHeld = Uint8Array.from(across, (curvature, k) => Number(!(curvature < HELD && reach[k] > 0)));
  const steepest = maxAbs(slope.map((value, k) => (isHeld[k] ? 0 : value)));
  const { slope: far } = atomsAt(
    level,
    z.map((value) => value + SETTINGS.farOut * size),
  );
  for (const {
    atom: { groups = [] },
    first,
  } of level.proximal) {
    for (let g = 1; g < groups.length; g++) {
      const [from, to] = [first + groups[g - 1], first + groups[g]];
      const weight = norm(far.subarray(from, to));
      const isAtKink = !(across[from] * SETTINGS.atKink * size < weight);
      if (isAtKink) isHeld.fill(Number(weight >= REFINEMENT.hidden * steepest), from, to);
    }
  }
  return isHeld;
}

/** 1 for the entries of curves. A face is a constraint, and has no value anywhere. */
function curvedEntries({ proximal }: Level, z: Float64Array, size: number): Float64Array {
  const isCurved = new Float64Array(z.length);
  for (const { atom, first, end } of proximal) {
    const isFace = [0, size, -size].every((shift) => atom.value(z.slice(first, end).map((t) => t + shift)) === 0);
    if (!atom.groups && !isFace) isCurved.fill(1, first, end);
  }
  return isCurved;
}

/** The result is in the level's own entries. A kink of its pieces is a row z − p + q = kink, with costs on p, q ≥ 0. */
export function* refineLevel<P>(given: Level, x: Float64Array, setting: Setting<P>, goal: Goal): Generator<P, Refined> {
  const level = given.withoutModels();
  const { cost, curvature, weight, kink, min, max } = level.piecesAt();
  const { matrix, gradientAt } = setting;
  const { rows, columns, rowStarts, columnIndices, values } = matrix;
  const z = concatenate([x, multiply(matrix, x)]);
  const isHeld = heldEntries(level, matrix, z, maxAbs(x) || goal.size);

  const kinked = indicesWhere(z.length, (k) => weight[k] > 0 && min[k] < max[k]);
  const helpers = 2 * kinked.length;
  const builder = new MatrixBuilder();
  if (helpers > 0) builder.addBlock(0, 0, matrix);
  kinked.forEach((k, i) => {
    if (k < columns) builder.add(rows + i, k, 1);
    else
      for (let at = rowStarts[k - columns]; at < rowStarts[k - columns + 1]; at++)
        builder.add(rows + i, columnIndices[at], values[at]);
    builder.add(rows + i, columns + 2 * i, -1);
    builder.add(rows + i, columns + 2 * i + 1, 1);
  });
  const widened = (own: ArrayLike<number>, ofHelpers: ArrayLike<number>, ofRows: ArrayLike<number>): Float64Array => {
    const all = Float64Array.from(own);
    return concatenate([all.subarray(0, columns), ofHelpers, all.subarray(columns), ofRows]);
  };
  const narrowed = (all: Float64Array): Float64Array =>
    concatenate([all.subarray(0, columns), all.subarray(columns + helpers, helpers + z.length)]);
  const [kinks, costs, none] = [
    kinked.map((k) => kink[k]),
    kinked.flatMap((k) => [weight[k], weight[k]]),
    filled(kinked.length, 0),
  ];
  const held = (bounds: Float64Array): Float64Array => bounds.map((bound, k) => (isHeld[k] ? z[k] : bound));
  const isCurved = curvedEntries(level, z, maxAbs(x) || goal.size).map((flag, k) => (isHeld[k] ? 0 : flag));
  const smooth: Smooth<P> = {
    matrix: helpers > 0 ? builder.build(rows + kinked.length, columns + helpers) : matrix,
    min: widened(held(min), filled(helpers, 0), kinks),
    max: widened(held(max), filled(helpers, Infinity), kinks),
    isCurved: Uint8Array.from(widened(isCurved, filled(helpers, 0), none)),
    *slopesAt(all) {
      yield* setting.pause();
      const at = narrowed(all);
      const rest = gradientAt ? yield* gradientAt(at.subarray(0, columns)) : none;
      if (!rest) return undefined;
      const further = padded(gradientAt ? rest : filled(0, 0), at.length);
      const slopes = atomsAt(level, at).slope.map(
        (slope, k) => (isHeld[k] ? 0 : slope) + cost[k] + curvature[k] * at[k] + further[k],
      );
      return maxAbs(slopes) < HELD ? widened(slopes, costs, none) : undefined;
    },
  };
  const parts = kinked.flatMap((k) => [Math.max(0, z[k] - kink[k]), Math.max(0, kink[k] - z[k])]);
  const found = yield* refine(smooth, concatenate([x, parts]), goal);
  if (found.status !== 'moved') return found.status === 'unresolved' ? { ...found, z: narrowed(found.z) } : found;
  const [point, multipliers] = [narrowed(found.z), narrowed(found.multipliers)];
  kinked.forEach((k, i) => {
    multipliers[k] += found.multipliers[helpers + z.length + i];
    if (Math.abs(point[k] - kink[k]) <= REFINEMENT.onBound * maxAbs(x)) point[k] = kink[k];
  });
  return { ...found, z: point, multipliers };
}
