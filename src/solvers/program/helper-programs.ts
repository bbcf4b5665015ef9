/** Programs that always have a solution, from which follows whether another has one. */
import { recessionCone } from '../../certify/rows.js';
import { MatrixBuilder } from '../../linalg/matrix.js';
import { concatenate, filled, times } from '../../linalg/vector.js';
import type { Program, Region } from '../../model/program.js';
import { withRows, withVariables } from '../../model/region.js';

/** Its least value is the rows' least total violation. The violations are its last variables. */
export function elasticProgram(region: Region): Program {
  const { rows, columns } = region.matrix;
  const entries = new MatrixBuilder();
  entries.addBlock(0, 0, region.matrix);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    if (region.rowMin[i] > -Infinity) entries.add(i, columns + count++, 1);
    if (region.rowMax[i] < Infinity) entries.add(i, columns + count++, -1);
  }
  const elastic = { ...withVariables(region, count, 0), matrix: entries.build(rows, columns + count) };
  return { ...elastic, cost: concatenate([filled(columns, 0), filled(count, 1)]) };
}

/** Minimises the cost over the directions that never leave the region and have no curvature, within a unit box. */
export function rayProgram(program: Program): Program {
  const { cost, hessian } = program;
  const free = recessionCone(program);
  const cone = hessian ? withRows(free, hessian, times(cost, 0)) : free;
  return { ...cone, min: cone.min.map(Math.sign), max: cone.max.map(Math.sign), cost };
}
