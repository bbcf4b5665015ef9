/** The solutions of a level with atoms that are known by their prox. Each either fixes its entries, or leaves them a face. */
import { filled } from '../../linalg/vector.js';
import { emptyEnvelope, type Atom } from '../../model/atoms/atom.js';
import type { Placed } from '../../model/level.js';
import { withParts, type Bounds, type Pieces } from '../../model/pieces.js';
import type { Minimum } from '../../solvers/batched/problem.js';

/** Holds the entries at their values, but for those that are free. */
function partlyFixed(values: Float64Array, isFree: Uint8Array): Atom {
  return {
    value: () => 0,
    prox(p, steps, { point, slope, across, along }) {
      for (let k = 0; k < p.length; k++) {
        point[k] = isFree[k] ? p[k] : values[k];
        slope[k] = (p[k] - point[k]) / steps[k];
        across[k] = along[k] = isFree[k] ? 0 : 1 / steps[k];
      }
    },
  };
}

/** Also moves the fixed entries' bounds onto the solution, whose rows are consistent to the last digit. */
export function facesOf(atoms: readonly Placed[], { pieces, point, isFlat }: Minimum, { min, max }: Bounds): Placed[] {
  return atoms.flatMap(({ atom, first, end }) => {
    for (const bounds of [min, max]) bounds.set(point.values.subarray(first, end), first);
    // Where a curve is flat, the steps stopped by chance. If the level has no minimiser, freeing those entries shows it.
    const flat = isFlat?.subarray(first, end);
    const loosened = flat?.includes(1) ? partlyFixed(point.values.slice(first, end), flat) : undefined;
    const face = atom.face ? atom.face(pieces.cost.subarray(first, end)) : loosened;
    return face ? [{ atom: face, first, end }] : [];
  });
}

export function withoutBoundsOn(faces: readonly Placed[], bounds: Bounds): Bounds {
  for (const { first, end } of faces) {
    bounds.min.fill(-Infinity, first, end);
    bounds.max.fill(Infinity, first, end);
  }
  return bounds;
}

/** The level's tangents hold all over its faces, so they are moved to the point there that is nearest to z. */
export function piecesOnFaces(pieces: Pieces, faces: readonly Placed[], z: Float64Array): Pieces {
  if (faces.length === 0) return pieces;
  const [min, max] = [pieces.min.slice(), pieces.max.slice()];
  for (const { atom, first, end } of faces) {
    const nearest = emptyEnvelope(end - first);
    atom.prox?.(z.subarray(first, end), filled(end - first, 1), nearest);
    for (const bounds of [min, max]) bounds.set(nearest.point, first);
  }
  return withParts(pieces, { min, max });
}
