import { expect, test } from 'vitest';
import { isRight, median, relativeError } from '../../bench/harness/measure.mjs';
import { updatePage } from '../../bench/harness/page.mjs';

const report = (name, measured, isMet) => ({
  name,
  title: `Row ${name}`,
  body: [`Took ${measured}.`],
  targets: [{ target: 'Keep |x| small', measured, isMet }],
  provenance: 'A machine.',
});

test('refreshing one row leaves the prose and the other rows as they were', () => {
  const empty = 'Before.\n<!-- row b --><!-- /row b -->\nAfter.\n<!-- row a --><!-- /row a -->\n';
  const first = updatePage(updatePage(empty, report('b', '7 s', true)), report('a', '9 s', true));
  const second = updatePage(first, report('b', '$& 8 s', false));
  expect(second).toBe(first.replace('7 s', () => '$& 8 s'));
  expect(second).toMatch(/^Before.*8 s.*After.*9 s/s);
  expect(second).not.toContain('small');
  expect(updatePage(second, report('c', '1 s', true))).toBe(second);
});

test('a run counts as right only when it is optimal and its error is known to be small', () => {
  expect(isRight({ status: 'optimal', error: 1e-7 })).toBe(true);
  for (const error of [1e-5, NaN, null, undefined]) expect(isRight({ status: 'optimal', error })).toBe(false);
  expect(isRight({ status: 'stalled', error: 0 })).toBe(false);
});

test('medians and errors', () => {
  expect([median([10, 2, 9]), median([10, 1, 2, 4])]).toEqual([9, 3]);
  expect(relativeError([3, 5], [3, 4])).toBeCloseTo(0.2, 15);
  expect(relativeError([3], [3, 4])).toBeNaN();
});
