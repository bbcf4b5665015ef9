/** Regions on a ring make, store and trade one good. Costs are whole numbers, so many plans tie. */
import { linear, polyhedron, sparseMatrix, squaredNorm } from '../../dist/src/index.js';
import { seeded } from './random.mjs';

/** Each region and period has these variables: a cost, a capacity, and where a unit goes, as [periods on, regions on]. */
const ACTIVITIES = [
  { cost: 20, most: 60 },
  { cost: 20, most: 40 },
  { cost: 45, most: 80 },
  { cost: 900, most: 500 },
  { cost: 1, most: 150, to: [1, 0] },
  { cost: 2, most: 30, to: [0, 1] },
  { cost: 2, most: 30, to: [0, -1] },
];

/** With `demands` instances, each under a demand of its own. */
export function supplyProblem({ periods, regions, demands = 1 }) {
  const random = seeded(5);
  const [rowIndices, columnIndices, values, cost, max] = [[], [], [], [], []];
  const add = (period, region, value) => {
    if (period === periods) return;
    rowIndices.push(period * regions + ((region + regions) % regions));
    columnIndices.push(cost.length);
    values.push(value);
  };
  for (let row = 0; row < periods * regions; row++) {
    const [period, region] = [Math.floor(row / regions), row % regions];
    for (const { to, ...activity } of ACTIVITIES) {
      add(period, region, to ? -1 : 1);
      if (to) add(period + to[0], region + to[1], 1);
      cost.push(activity.cost);
      max.push(activity.most);
    }
  }
  const wanted = Array.from({ length: demands }, () =>
    random
      .normals(periods * regions)
      .map((noise, row) => Math.round(105 + 45 * Math.sin(row / regions / 3) + 25 * noise)),
  );
  const matrix = sparseMatrix(periods * regions, cost.length, { rowIndices, columnIndices, values });
  return {
    lower: linear(cost),
    upper: squaredNorm(),
    set: polyhedron({ matrix, rowMin: wanted, rowMax: wanted, min: 0, max }),
  };
}
