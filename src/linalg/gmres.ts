import { Arena, doublesAt, type Address } from '../../kernels/wasm/heap.js';
import { mapThroughHeap, vectorKernels, type HeapMap } from '../../kernels/wasm/vector.js';
import { norm } from './vector.js';

export interface Preconditioned {
  readonly size: number;
  readonly apply: HeapMap;
  readonly precondition: HeapMap;
}

/** `norm`, of a vector in the heap. */
export function normAt(size: number, vector: Address): number {
  const squared = vectorKernels().dot(size, vector, vector);
  return squared > 1e-280 && squared < 1e280 ? Math.sqrt(squared) : norm(doublesAt(vector, size));
}

/**
 * Flexible GMRES: adds to x the combination of preconditioned directions that leaves the least of the residual, which
 * it overwrites. It makes up for a factorisation that is wrong in a few directions, where plain refinement would crawl.
 */
export function gmresAt(
  { size, apply, precondition }: Preconditioned,
  residual: Address,
  x: Address,
  goal: number,
  steps: number,
): void {
  const { dot, addScaled, scaleBy } = vectorKernels();
  const [basis, directions]: Address[][] = [[residual], []];
  const triangle: number[][] = [];
  const rotations: [cos: number, sin: number][] = [];
  let rest = normAt(size, residual);
  const projected = [rest];
  const arena = new Arena();
  try {
    for (let k = 0; k < steps && Math.abs(projected[k]) > goal; k++) {
      const [direction, image] = [arena.reserve(8 * size), arena.reserve(8 * size)];
      scaleBy(size, 1 / rest, basis[k]);
      precondition(basis[k], direction);
      apply(direction, image);
      const column = basis.map((vector) => {
        const overlap = dot(size, vector, image);
        addScaled(size, -overlap, vector, image);
        return overlap;
      });
      rest = normAt(size, image);
      rotations.forEach(([cos, sin], i) => {
        [column[i], column[i + 1]] = [cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]];
      });
      const length = Math.hypot(column[k], rest);
      if (!(length > 0 && length < Infinity)) break;
      const [cos, sin] = [column[k] / length, rest / length];
      column[k] = length;
      rotations.push([cos, sin]);
      triangle.push(column);
      directions.push(direction);
      projected.push(-sin * projected[k]);
      projected[k] *= cos;
      basis.push(image);
    }
    for (let k = directions.length - 1; k >= 0; k--) {
      const weight = projected[k] / triangle[k][k];
      for (let i = 0; i < k; i++) projected[i] -= weight * triangle[k][i];
      addScaled(size, weight, directions[k], x);
    }
  } finally {
    arena.dispose();
  }
}

type LinearMap = (vector: Float64Array) => Float64Array;

/** The same from zero, for vectors outside the heap. */
export function gmres(
  apply: LinearMap,
  precondition: LinearMap,
  rhs: Float64Array,
  goal: number,
  steps: number,
): Float64Array {
  const size = rhs.length;
  const inHeap =
    (map: LinearMap): HeapMap =>
    (from, to) => {
      const image = map(doublesAt(from, size).slice());
      doublesAt(to, size).set(image);
    };
  return mapThroughHeap((residual, x) => {
    doublesAt(x, size).fill(0);
    gmresAt({ size, apply: inHeap(apply), precondition: inHeap(precondition) }, residual, x, goal, steps);
  }, rhs);
}
