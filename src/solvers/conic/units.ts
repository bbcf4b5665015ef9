/** The units of a standard form's variables. The caps' rows come first, and their slacks are the last variables. */
import type { Task } from '../../core/task.js';
import { forEachEntry, MatrixBuilder } from '../../linalg/matrix.js';
import { filled, unitScale } from '../../linalg/vector.js';
import type { Program } from '../../model/program.js';
import { scale } from '../../reductions/scaling.js';
import type { Cone } from './cones.js';
import { CONIC } from './settings.js';

/**
 * A cone's variables have one unit, and so have the rows that define them. As one column and one row, a kernel matrix counts by
 * its columns' norms, and not by its tiny entries. A cap's bound only stands in for the size of x where nothing else tells it.
 */
function withConesMerged(program: Program, leaders: Int32Array, capCount: number): Program {
  const { rows, columns } = program.matrix;
  const [rowLeaders, rowOfCone] = [new Int32Array(rows).map((_, i) => i), new Int32Array(columns).fill(-1)];
  forEachEntry(program.matrix, (i, j) => {
    if (i < capCount || leaders[j] === j) return;
    if (rowOfCone[leaders[j]] < 0) rowOfCone[leaders[j]] = i;
    rowLeaders[i] = rowOfCone[leaders[j]];
  });
  const squares = new MatrixBuilder();
  forEachEntry(program.matrix, (i, j, value) => squares.add(rowLeaders[i], leaders[j], value * value));
  const matrix = squares.build(rows, columns);
  const rowMax = filled(rows, 0);
  const bounds = program.rowMax.slice();
  forEachEntry(program.matrix, (i, j) => i >= capCount && rowOfCone[j] >= 0 && (bounds[i] = 0));
  bounds.forEach((bound, i) => (rowMax[rowLeaders[i]] = Math.hypot(rowMax[rowLeaders[i]], bound)));
  const rowMin = rowMax.map((bound, i) => (i < capCount && program.rowMax[i] > 0 ? -Infinity : bound));
  return { ...program, matrix: { ...matrix, values: matrix.values.map(Math.sqrt) }, rowMin, rowMax };
}

export function* unitsOf(program: Program, cones: readonly Cone[], capCount: number): Task<Float64Array> {
  const { matrix, rowMax } = program;
  const leaders = new Int32Array(matrix.columns).map((_, j) => j);
  const isInCone = new Uint8Array(matrix.columns);
  for (const { first, end } of cones) {
    leaders.fill(first, first, end);
    isInCone.fill(1, first, end);
  }
  const { x: units } = (yield* scale(withConesMerged(program, leaders, capCount))).units;
  // Under a cap that is far away, the cones and the slack float at its size, which must not pass for that of x.
  forEachEntry(matrix, (i, j, value) => {
    if (i >= capCount || !(rowMax[i] > 0 && (isInCone[j] || j >= matrix.columns - capCount))) return;
    units[leaders[j]] = Math.max(units[leaders[j]], 1 / unitScale(rowMax[i] / value / CONIC.interior.farCap));
  });
  return units.map((_, j) => units[leaders[j]]);
}
