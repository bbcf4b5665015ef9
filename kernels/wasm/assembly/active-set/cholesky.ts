import { addScaled, charge, clear, dot, gram, padded } from './columns';
import { rows, variables } from './instance';
import { Doubles, NO_DOUBLES, doubles } from '../shared/memory';

let factor = NO_DOUBLES;
let inverses = NO_DOUBLES;

export function reserveCholesky(): void {
  const side = padded(min(rows, variables));
  factor = doubles(side * side);
  inverses = doubles(side);
}

/** Solves (shift · I + AAᵀ) u = v in place. A needs room for one more row. */
export function solveShifted(count: i32, length: i32, matrix: Doubles, shift: f64, v: Doubles): void {
  const pitch = padded(count);
  if (count & 1) clear(length, matrix.from(count * length));
  gram(count + (count & 1), length, matrix, factor, pitch);
  // Each row is cleared beyond its finished part, so that products may run to a multiple of four.
  for (let i = 0; i < count; i++) {
    const row = factor.from(i * pitch);
    for (let j = 0; j < i; j++) row[j] = (row[j] - dot(padded(j), row, factor.from(j * pitch))) * inverses[j];
    const diagonal = row[i] + shift;
    for (let j = i; j < padded(i + 1); j++) row[j] = 0;
    inverses[i] = 1 / sqrt(max(shift, diagonal - dot(padded(i), row, row)));
    v[i] = (v[i] - dot(padded(i), row, v)) * inverses[i];
  }
  for (let i = count - 1; i >= 0; i--) addScaled(padded(i), -(v[i] *= inverses[i]), factor.from(i * pitch), v);
  charge((count * count * count) / 6 + 8 * count * count);
}
