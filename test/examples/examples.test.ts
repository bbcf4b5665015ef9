/** Runs each example as a user would, and checks what it prints against an answer worked out another way. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const FOLDER = fileURLToPath(new URL('../../examples/', import.meta.url));

const decimals = (line: string) => (line.match(/-?\d+\.\d+/g) ?? []).map(Number);
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 3));
const dot = (a: number[], b: number[]) => a.reduce((sum, value, j) => sum + value * b[j], 0);

const CHECKS: Record<string, (lines: string[]) => void> = {
  'lp-selection.mjs'([spreadHead, spread, sparseHead, sparse]) {
    for (const head of [spreadHead, sparseHead]) expect(head).toContain('optimal, total flow 11.0000');
    // Like current in parallel resistors, routes of 1, 2 and 3 pipes share the flow as 1 : 1/2 : 1/3.
    expect(decimals(spread)).toEqual(near([6, 3, 3, 2, 2, 2]));
    expect(decimals(sparse)).toEqual(near([11, 0, 0, 0, 0, 0]));
  },

  'wide-regression.mjs'([denseHead, dense, sparseHead, sparse]) {
    expect(sparseHead).toContain('optimal, 3 features used');
    expect(decimals(sparse)).toEqual(near([3, -2, 1]));
    expect(denseHead).toContain('optimal, 200 features used');
    // The shortest fit is a projection of any other, so its product with the planted one is its squared length.
    expect(dot(decimals(dense), [3, -2, 1])).toBeCloseTo(decimals(denseHead)[0] ** 2, 2);
  },

  'portfolio.mjs'([status, ...funds]) {
    expect(status).toBe('optimal');
    const x = funds.map((line) => decimals(line)[1]);
    const trades = funds.map((line, j) => x[j] - decimals(line)[0]);
    expect([dot(x, [1, 1, 0.6, 0, 0]), dot(x, [0, 0, 0.2, 1, 0.2]), dot(x, [1, 1, 1, 1, 1])]).toEqual(
      near([0.6, 0.3, 1]),
    );
    // These two swaps change no exposure, so the shortest trade holds nothing of them.
    expect([dot(trades, [1, -1, 0, 0, 0]), dot(trades, [0.6, 0, -1, 0.15, 0.25])]).toEqual(near([0, 0]));
  },

  'inverse-problem.mjs'([smooth, spiky]) {
    for (const line of [smooth, spiky]) expect(line).toContain('optimal, misfit 0.00000000');
    expect(decimals(smooth)[1]).toBeLessThan(2);
    expect(decimals(spiky)[1]).toBeGreaterThan(100);
  },

  'hand-written.mjs'([line]) {
    // The upper corner of the lens that the two discs share, by a 3-4-5 triangle.
    expect(line).toBe('optimal: the depot goes at (3.0000, 4.0000)');
  },

  'last-layer.mjs'([before, after]) {
    // The model's own forward pass measures both errors.
    expect(decimals(before)[0]).toBeGreaterThan(1);
    expect(after).toContain('optimal: greatest error 0.0000');
  },

  'train-through-layer.mjs'([, after, weights]) {
    expect(after).toBe('loss after: 0.0000');
    expect(decimals(weights)).toEqual([1, -0.5, 0.5, 1].map((planted) => expect.closeTo(planted, 1)));
  },

  'sweep.mjs'(lines) {
    expect(lines.slice(0, 4).map((line) => /optimal at \((.*), \1\)/.exec(line)?.[1])).toEqual([
      '0.5000',
      '1.0000',
      '1.5000',
      '1.5000',
    ]);
    // The method trails the minimiser of the penalised problem, which is 3 / (2 + ε) in both variables.
    const minimisers = [0.25, 0.5, 0.75, 1].map((power) => expect.closeTo(3 / (2 + 1000 ** -power), 2));
    expect(lines.slice(4).map((line) => decimals(line).at(-1))).toEqual(minimisers);
  },

  'compare-methods.mjs'([head, , ...rows]) {
    // Five orthogonal cosines of squared length 20 are each fitted to 1, so the shortest fit has ½‖x‖² = 5 / 40.
    expect(head).toBe('optimal: upper level 0.1250');
    expect(rows.map((row) => row.split(' ')[0])).toEqual([
      'solodov',
      'big-sam',
      'bi-sg',
      'r-apm',
      'a-irg',
      'heavy-ball',
    ]);
    for (const row of rows) {
      const [, , firstUpper, , , , lastUpper] = row.split(/[ /]+/).map(Number);
      expect(lastUpper).toBeLessThan(firstUpper / 2);
    }
  },

  'distance.mjs'([head, ...routes]) {
    // South must serve Uplands, which leaves it 25 for the other two shops: 2.5 less to each than today.
    expect(routes.map((line) => decimals(line)[1])).toEqual(near([22.5, 22.5, 0, 17.5, 7.5, 25]));
    expect(head).toContain(`optimal: the nearest cheapest plan is ${Math.sqrt(4 * 2.5 ** 2 + 2 * 20 ** 2).toFixed(4)}`);
  },
};

test.each(readdirSync(FOLDER).filter((name) => name.endsWith('.mjs')))('%s', (name) => {
  expect(CHECKS, 'every example needs a check').toHaveProperty([name]);
  CHECKS[name](execFileSync(process.execPath, [name], { cwd: FOLDER, encoding: 'utf8' }).trimEnd().split('\n'));
});
