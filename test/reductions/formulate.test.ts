import { expect, test } from 'vitest';
import {
  elasticNet,
  l1Norm,
  lasso,
  leastSquares,
  linear,
  logistic,
  quadratic,
  smoothNorm,
  squaredNorm,
} from '../../src/model/objectives.js';
import { affineSet, box, halfSpace, l1Ball, l2Ball, polyhedron, simplex } from '../../src/model/sets/catalogue.js';
import { valueAt } from '../../src/model/evaluate.js';
import { conicForm } from '../../src/reductions/conic-form.js';
import { domainOf, formulate, withCurvature } from '../../src/reductions/formulate.js';
import {
  apply,
  contains,
  doubles,
  expectNear,
  freeRegion,
  gram,
  inner,
  lattice,
  randomSource,
  regionOf,
  sparse,
  tableOf,
  valueOf,
} from './planted.js';

const random = randomSource(1);
const [A, b, c, near] = [random.table(4, 3), random.vector(4), [2, -1, 3], [1, -1, 0]];
const H = gram(A);
const POINTS = lattice(3, [-2, -1, 0, 1, 2]);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const l1 = (x) => sum(x.map(Math.abs));
const half = (x) => inner(x, x) / 2;
const minus = (x, y) => x.map((value, j) => value - y[j]);
const fit = (x, intercept = 0) => half(minus(apply(A, x), b).map((miss) => miss + intercept));

/**
 * Adds the cheapest values of the extra variables. Each equation brings in one, or a pair of which one is positive.
 * One that comes before them and has a part in several, as an intercept does, is set by the caller.
 */
function completed({ matrix, rowMin, rowMax, min }, x, intercept = undefined) {
  const rows = tableOf(matrix);
  const z = Array.from(min, (_, j) => x[j] ?? (rows.filter((row) => row[j]).length > 1 ? intercept : undefined));
  rows.forEach((row, i) => {
    if (rowMin[i] !== rowMax[i]) return;
    const gap = rowMin[i] - sum(row.map((entry, j) => entry * (z[j] ?? 0)));
    row.forEach((entry, j) => entry && (z[j] ??= Math.max(min[j], gap / entry)));
  });
  return z;
}

// In the second region, the first and last variables stay on one side of the centre, and so need no splitting.
const REGIONS = [
  freeRegion(3),
  regionOf({ rows: [[1, 1, 1]], rowMin: [-1], rowMax: [2], min: [1, -2, -2], max: [2, 2, 0] }),
];

test.each(
  [
    ['linear', linear(c, { near, constant: 7 }), (x) => inner(c, x)],
    ['maximised', linear(c, { maximize: true }), (x) => -inner(c, x)],
    ['quadratic', quadratic(H, c, { near }), (x) => half(apply(A, minus(x, near))) + inner(c, x)],
    ['squared norm', squaredNorm({ near }), (x) => half(minus(x, near))],
    ['ℓ1 norm', l1Norm({ near }), (x) => l1(minus(x, near))],
    ['elastic net', elasticNet(3, { near }), (x) => l1(minus(x, near)) + 3 * half(minus(x, near))],
    ['smooth norm', smoothNorm({ near }), (x) => half(minus(x, near)) + half([x[1] - x[0] + 2, x[2] - x[1] - 1])],
    ['least squares', leastSquares(A, b), (x) => fit(x)],
    ['with an intercept', leastSquares(A, b, { intercept: true }), fit],
    ['lasso', lasso(A, b, 3, { intercept: true }), (x, intercept) => fit(x, intercept) + 3 * l1(x)],
    ['second instance', lasso(A, [b.map(() => 9), b], [1, 2]), (x) => fit(x) + 2 * l1(x), 1],
  ].map(([name, objective, naive, instance = 0]) => ({ name, objective, naive, instance })),
)('$name: the program has the objective as its value, up to a constant', ({ objective, naive, instance }) => {
  for (const region of REGIONS) {
    const { program } = formulate(objective, region, 3, instance);
    const gaps = POINTS.flatMap((x, k) => {
      const intercept = objective.intercept ? (k % 7) - 3 : undefined;
      const z = completed(program, x, intercept);
      expect(contains(program, z)).toBe(contains(region, x));
      return contains(region, x) ? valueOf(program, z) - naive(x, intercept) : [];
    });
    expect(gaps.length).toBeGreaterThan(10);
    expectNear(
      gaps,
      gaps.map(() => gaps[0]),
    );
  }
});

test("a logistic fit's scores are the rows of its conic form, with the intercept as one more variable", () => {
  const { model, blocks } = conicForm(logistic(A, [0, 1, 1, 0], { intercept: true }), freeRegion(3), [], 3, 0);
  expectNear(
    apply(tableOf(model), [...c, 5]),
    apply(A, c).map((score) => score + 5),
  );
  expect(blocks.map(({ atom, first, end }) => [!!atom.smooth, first, end])).toEqual([[true, 0, 4]]);
});

test('curvature adds to what a program has, on its first variables', () => {
  const program = { ...freeRegion(4), cost: doubles([1, 2, 3, 4]), hessian: sparse(gram([[1, 0, 2, 1]])) };
  const curved = withCurvature(program, sparse(H), doubles(near));
  const gaps = POINTS.map(
    (x) => valueOf(curved, [...x, 2]) - valueOf(program, [...x, 2]) - half(apply(A, minus(x, near))),
  );
  expectNear(
    gaps,
    gaps.map(() => gaps[0]),
  );
});

test.each([
  ['no set', undefined, () => true],
  ['box', box(-1, [0, 1, Infinity]), (x) => x.every((value) => value >= -1) && x[0] <= 0 && x[1] <= 1],
  ['simplex', simplex([1, 2]), (x) => x.every((value) => value >= 0) && sum(x) === 2],
  ['half-space', halfSpace(c, [9, 1]), (x) => inner(c, x) <= 1],
  ['affine set', affineSet([c], [1]), (x) => inner(c, x) === 1],
  [
    'polyhedron',
    polyhedron({ matrix: [c], rowMin: 1, rowMax: 4, max: 1 }),
    (x) => Math.abs(inner(c, x) - 2.5) <= 1.5 && Math.max(...x) <= 1,
  ],
  ['ℓ1 ball', l1Ball([1, 3]), (x) => l1(x) <= 3],
  ['ℓ2 ball', l2Ball([1, 2]), (x) => Math.hypot(...x) <= 2],
  ['ℓ2 ball of one point', l2Ball(0), (x) => l1(x) === 0],
])("%s: the domain has the points of the second instance's set", (_, set, isMember) => {
  const { region, caps } = domainOf({ set, dimension: 3 }, 1);
  const isUnder = (x) => caps.every(({ objective, most }) => valueAt(objective, doubles(x), 1) <= most);
  const found = POINTS.filter((x) => contains(region, completed(region, x)) && isUnder(x));
  expect(found).toEqual(POINTS.filter(isMember));
});
