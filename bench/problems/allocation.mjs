/** One problem in two forms: with named variables, and from matrices. */
import { equal, linear, polyhedron, sparseMatrix, squaredNorm } from '../../dist/src/index.js';
import { seeded } from './random.mjs';

/** Each of so many demands is met from its cheapest sources, as evenly as their ties allow. */
export function allocation(sources, demands, seed = 0.3) {
  const random = seeded(seed);
  const [price, need] = [random.wholes(1, 3), random.wholes(1, 9)];
  const cost = Array.from({ length: sources }, () => Array.from({ length: demands }, price));
  const demand = Array.from({ length: demands }, need);
  const columnIndices = Array.from({ length: sources * demands }, (_, j) => j);
  const entries = {
    rowIndices: columnIndices.map((j) => j % demands),
    columnIndices,
    values: columnIndices.map(() => 1),
  };
  const cheapest = demand.map((_, j) => Math.min(...cost.map((row) => row[j])));
  const ties = demand.map((_, j) => cost.filter((row) => row[j] === cheapest[j]).length);
  return {
    demand,
    answer: cost.flatMap((row) => row.map((own, j) => (own === cheapest[j] ? demand[j] / ties[j] : 0))),
    named: () => ({
      variables: { flow: { shape: [sources, demands], min: 0 } },
      data: { cost, demand },
      lower: ({ flow }, data) => flow.mul(data.cost).sum(),
      upper: ({ flow }) => flow.square().sum(),
      constraints: { demand: ({ flow }, data) => equal(flow.sum(0), data.demand) },
    }),
    matrices: () => ({
      lower: linear(cost.flat()),
      upper: squaredNorm(),
      set: polyhedron({
        matrix: sparseMatrix(demands, sources * demands, entries),
        rowMin: demand,
        rowMax: demand,
        min: 0,
      }),
    }),
  };
}
