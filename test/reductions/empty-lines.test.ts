import { expect, it, vi } from 'vitest';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { Ledger } from '../../src/api/ledger.js';
import {
  absoluteLoss,
  box,
  distance,
  elasticNet,
  leastSquares,
  prepare,
  solve,
  solveBatch,
  sparseMatrix,
  squaredNorm,
  sweep,
} from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { withoutEmptyLines } from '../../src/reductions/empty-lines.js';

const [ROWS, COLUMNS] = [4, 2000];
// Row 0 is x₇ + x₉₀₀, row 2 is 2 x₁₅₀₀, and the other rows are empty.
const matrix = sparseMatrix(ROWS, COLUMNS, { rowIndices: [0, 0, 2], columnIndices: [7, 900, 1500], values: [1, 1, 2] });
const near = (values) => values.map((value) => expect.closeTo(value, 7));

it('solves a small problem, and gives every variable and both values back', async () => {
  const problem = {
    lower: leastSquares(matrix, [
      [6, 3, 8, 4],
      [2, 0, 0, 0],
    ]),
    upper: elasticNet(2, { near: -1 }),
    set: box(1, 9),
  };
  expect(withoutEmptyLines(checkProblem(problem))?.problem.lower).toMatchObject({ matrix: { rows: 2, columns: 3 } });
  const heard = [];
  const [first, second] = await solveBatch(problem, { history: true, onProgress: ({ x }) => heard.push(x.length) });
  expect([7, 900, 1500, 0, 1999].map((j) => first.x[j])).toEqual(near([3, 3, 4, 1, 1]));
  const figures = near([12.5, 1997 * 6 + 2 * 20 + 30]);
  expect(first).toMatchObject({ status: 'optimal', lower: figures[0], upper: figures[1], levels: figures });
  expect(first.history.at(-1)).toMatchObject({ lower: figures[0], upper: figures[1] });
  expect([second.lower, second.upper, second.selection.unique]).toEqual([...near([2, 2000 * 6]), false]);
  expect([first.names.length, ...new Set(heard)]).toEqual([COLUMNS, COLUMNS]);
});

it('keeps the empty rows that an intercept is in', async () => {
  const { x, names, lower } = await solve({
    lower: absoluteLoss(matrix, [6, 2, 8, 2], { intercept: true }),
    upper: squaredNorm(),
  });
  expect([x[7], x[1500], x[COLUMNS], lower, names.at(-1)]).toEqual([...near([2, 3, 2, 0]), 'intercept']);
});

/** The numbers of variables that the solvers are given. */
async function dimensionsIn(work) {
  const begin = vi.spyOn(Ledger.prototype, 'begin');
  await work();
  const dimensions = new Set(begin.mock.calls.map(([{ problem }]) => problem.dimension));
  begin.mockRestore();
  return [...dimensions];
}

const plainFit = { lower: leastSquares(matrix, [6, 3, 8, 4]), upper: squaredNorm() };
const figuresOf = ({ x, lower, upper }) => [x[7], x[1500], x[0], x.length, lower, upper];

it('serves a prepared problem, between solves that need the whole matrix', async () => {
  const allocations = allocationCount();
  const prepared = prepare(plainFit);
  const check = async (settings, figures) => expect(figuresOf(await prepared.solve(settings))).toEqual(near(figures));
  const reduced = async () => {
    await check({}, [3, 4, 0, COLUMNS, 12.5, 17]);
    await check({ rhs: [2, 0, 2, 1], near: 1 }, [1, 1, 1, COLUMNS, 0.5, 0]);
  };
  expect(await dimensionsIn(reduced)).toEqual([3]);
  // With λ = 2 the sum x₇ + x₉₀₀ shrinks by 2, and x₁₅₀₀ by ½.
  const lasso = () => check({ l1Weight: 2 }, [2, 3.5, 0, COLUMNS, 15 + 2 * 7.5, 10.125]);
  expect(await dimensionsIn(lasso)).toEqual([COLUMNS]);
  await reduced();
  prepared.dispose();
  expect(allocationCount()).toBe(allocations);
});

it('serves a sweep, whose settings may name what is left out', async () => {
  const heard = new Set();
  const work = async () => {
    const grid = { 'rhs.r2': [0, 3], 'min.x1': [-1, 2] };
    const points = await sweep(
      { ...plainFit, set: box(0, 9) },
      { grid },
      { onProgress: ({ x }) => heard.add(x.length) },
    );
    for (const { settings, status, names, ...point } of points) {
      const [side, first] = [Number(settings['rhs.r2']), Math.max(0, Number(settings['min.x1']))];
      expect([status, names.length]).toEqual(['optimal', COLUMNS]);
      expect(figuresOf(point)).toEqual(near([3, 4, first, COLUMNS, 8 + side ** 2 / 2, 17 + first ** 2 / 2]));
    }
    expect(points).toHaveLength(4);
  };
  expect(await dimensionsIn(work)).toEqual([3]);
  expect([...heard]).toEqual([COLUMNS]);
});

it('serves distance too, and leaves a named method the problem as it was given', async () => {
  const measure = async () => {
    const found = await distance({ lower: plainFit.lower }, new Float64Array(COLUMNS).fill(1));
    expect(found.distance).toBeCloseTo(Math.sqrt(17), 7);
  };
  expect(await dimensionsIn(measure)).toEqual([3]);
  expect(await dimensionsIn(() => solve(plainFit, { method: 'solodov', maxIterations: 1 }))).toEqual([COLUMNS]);
});
