import { count } from '../harness/format.mjs';
import { besideScipy } from '../problems/beside-scipy.mjs';

export function sparseShape({ scale }) {
  const rows = Math.ceil(100_000 * scale);
  return { kind: 'sparse', rows, columns: 3 * rows, perRow: 20, sides: 16 };
}

export default function sparse(settings) {
  const shape = sparseShape(settings);
  const { table, verdict } = besideScipy({ ...settings, ...shape }, ['lsqr'], 0.5);
  return {
    title: 'Sparse least squares',
    body: [
      `${count(shape.rows)} × ${count(shape.columns)} with ${shape.perRow} Gaussian entries a row, and ${shape.sides} ` +
        'right-hand sides. `lsqr` takes them in turn, at a tolerance tuned beforehand against the known answer.',
      table,
    ],
    targets: [{ target: "At most 0.5× the time of SciPy's `lsqr`", ...verdict }],
  };
}
