import { expect, test } from 'vitest';
import { planOf } from '../../src/api/plan.js';
import { linear, solve, squaredNorm } from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';

test('a goal is not named after the norm inside it', async () => {
  const { plan } = await solve({ lower: (x) => x.norm(2, 1).sub(5).relu(), upper: squaredNorm({ near: [6, 8] }) });
  expect(plan).toMatch(/^l2 over a goal \(recognised\):/);
});

test('attempts that end alike are listed once, and the last stays last', () => {
  const form = { problem: checkProblem({ lower: linear([1]), upper: squaredNorm() }), remarks: [] };
  const workOf = (solvers) => planOf(form, solvers).split(': ')[1];
  expect(workOf(['a', 'b (stalled)', 'a', 'b (stalled)', 'c'])).toBe('a, then b (stalled), then c, on cpu');
  expect(workOf(['a', 'b (stalled)', 'a'])).toBe('b (stalled), then a, on cpu');
});
