/** `--report`, as a browser shows it. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { thinned } from '../../src/report/convergence.js';
import { labelsFor } from '../../src/report/wording.js';
import { launchChromium } from '../browser/chromium.js';

const COMMAND = fileURLToPath(new URL('../../dist/src/cli/bilevel.cjs', import.meta.url));
const TIE = 'Minimize\n a + b\nSubject To\n need: a + b >= 3\nEnd\n';
const folder = mkdtempSync(join(tmpdir(), 'report-'));
let browser;

beforeAll(async () => void (browser = await launchChromium()));

afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

function bilevel(files: Record<string, string>, ...words: string[]) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return spawnSync(process.execPath, [COMMAND, ...words], { cwd: folder, encoding: 'utf8' });
}

async function openReport(files: Record<string, string>, ...words: string[]) {
  rmSync(join(folder, 'out.html'), { force: true });
  const run = bilevel(files, ...words, '--report', 'out.html');
  const page = await browser.newPage({ viewport: { width: 360, height: 640 } });
  const requests: string[] = [];
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(join(folder, 'out.html')).href);
  expect(requests).toHaveLength(1);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  expect(await page.locator('svg [d*=NaN], svg [transform*=NaN], script').count()).toBe(0);
  const rows = async (table: string) =>
    page
      .getByRole('region', { name: table, exact: true })
      .locator('tbody tr')
      .evaluateAll((all) => all.map((row) => Array.from(row.cells, (cell: Element) => cell.textContent)));
  const heading = Object.fromEntries(
    (await page.locator('header dl > div').allInnerTexts()).map((fact) => fact.split('\n')),
  );
  return { run, page, rows, heading, text: await page.innerText('body') };
}

test('shows the verdict and the solution', async () => {
  const { run, page, rows, text } = await openReport({ 'tie.lp': TIE }, 'solve', 'tie.lp', '--json');
  expect(run.status).toBe(0);
  expect(JSON.parse(run.stdout)).not.toHaveProperty('history');
  expect(await page.innerText('.status')).toBe('optimal');
  expect(text).toMatch(/Lower objective\s+3\s+Upper objective\s+2.25\s/);
  expect(await rows('Solution')).toEqual([
    ['a', '1.5'],
    ['b', '1.5'],
  ]);
});

test('plots both levels and the residuals against steps', async () => {
  const { page } = await openReport(
    { 'tie.lp': TIE },
    'solve',
    'tie.lp',
    '--method',
    'r-apm',
    '--max-iterations',
    '50',
  );
  for (const name of ['Lower objective', 'Upper objective', 'Residuals'])
    expect(await page.getByRole('img', { name }).locator('[aria-label=line] path').last().getAttribute('d')).toMatch(
      /L/,
    );
});

test('keeps names from files as text', async () => {
  const [file, names] = ['<i>a&amp;b.csv', ['</text><b>x</b>', '<img src=x> &lt;']];
  const { page, rows } = await openReport({ [file]: `${names},y\n1,2,5\n` }, 'solve', file, '--target', 'y');
  expect([await page.title(), await page.innerText('h1')]).toEqual([file, file]);
  expect(await rows('Solution')).toEqual([
    [names[0], '1'],
    [names[1], '2'],
  ]);
  expect(await page.locator('svg text').allTextContents()).toEqual(expect.arrayContaining(names));
  expect(await page.locator('b, i, img').count()).toBe(0);
});

test('says what a distance is measured from', async () => {
  const { text } = await openReport(
    { 'tie.lp': TIE, 'from.txt': '0\n5\n' },
    'distance',
    'tie.lp',
    '--point',
    'from.txt',
  );
  expect(text).toMatch(/measured from from.txt[^]*Distance\s+2\s/);
});

test("lists every instance of a batch, by its column's name", async () => {
  const files = { 'a.csv': 'p,q\n1,1\n1,1\n', 'b.csv': 'u,v\n2,4\n2,8\n' };
  const { rows, text, heading } = await openReport(files, 'solve', 'a.csv', '--rhs', 'b.csv');
  expect(heading['Right-hand side']).toBe('b.csv');
  expect((await rows('Runs')).map(([name]) => name)).toEqual(['u', 'v']);
  const swept = await openReport(
    { 'a.mtx': '%%MatrixMarket matrix array real general\n2 1\n1\n1\n' },
    'sweep',
    'a.mtx',
    '--rhs',
    'b.csv',
  );
  expect((await swept.rows('Runs')).map(([, name]) => name)).toEqual(['u', 'v']);
  expect(text).toContain('2 optimal');
  expect((await rows('Runs')).map((row) => row[3])).toEqual(['1', '9']);
  expect(await rows('Solution')).toEqual([
    ['p', '1', '3'],
    ['q', '1', '3'],
  ]);
});

test.each([
  ['infeasible', TIE.replace('End', ' cap: a + b <= 1\nEnd'), [], 4, /Rows in conflict\s+(need, cap|cap, need)/],
  ['unbounded', TIE.replace('Minimize', 'Maximize'), [], 4, /Direction of endless improvement/],
  ['iteration-limit', TIE, ['--max-iterations', '0'], 3, /Best point so far/],
])('offers no solution when the status is %s', async (status, model, flags, code, evidence) => {
  const { run, page, text } = await openReport({ 'model.lp': model }, 'solve', 'model.lp', ...flags);
  expect([run.status, await page.innerText('.status')]).toEqual([code, status]);
  expect(text).toMatch(evidence);
  expect(await page.getByRole('heading', { name: 'Solution' }).count()).toBe(0);
});

test("plots named methods' gaps to each point's own answer", async () => {
  const axes = ['--vary', 'method=big-sam,r-apm', '--vary', 'rhs.need=3,30'];
  const { page, text } = await openReport({ 'tie.lp': TIE }, 'sweep', 'tie.lp', ...axes, '--max-iterations', '3000');
  expect(text).not.toContain('left out');
  for (const name of [
    'Lower gap against steps',
    'Upper gap against steps',
    'Lower gap against seconds',
    'Upper gap against seconds',
  ]) {
    const paths = await page.getByRole('img', { name }).locator('[aria-label=line] path').all();
    expect(paths).toHaveLength(4);
    for (const path of paths) {
      const heights = (await path.getAttribute('d')).split('L').map((point) => Number(point.split(',')[1]));
      expect(heights.at(-1) - heights[0]).toBeGreaterThan(30);
    }
  }
});

test('ranks the points of a sweep, also those that it resumes', async () => {
  const words = [
    'sweep',
    'fit.csv',
    '--target',
    'y',
    '--set',
    'l1-ball:1',
    '--vary',
    'radius=1,2,4',
    '--out',
    'fit.jsonl',
  ];
  // The best that a + b can be is the radius, which misses 5 by 4, 3 and 1.
  const ranking = [
    ['4', '0.5'],
    ['2', '4.5'],
    ['1', '8'],
  ];
  const fresh = await openReport({ 'fit.csv': 'a,b,y\n1,1,5\n' }, ...words);
  expect((await fresh.rows('Runs')).map(([, label, , lower]) => [label, lower])).toEqual(ranking);
  expect((await fresh.rows('Solution'))[0]).toEqual(['a', '2', '1', '0.5']);
  expect(await fresh.page.getByRole('img', { name: 'Lower objective' }).first().locator('circle').count()).toBe(3);

  const resumed = await openReport({}, ...words);
  expect(resumed.run.stderr).toContain('resuming');
  expect((await resumed.rows('Runs')).map(([, label, , lower]) => [label, lower])).toEqual(ranking);
  expect((await resumed.rows('Solution'))[0]).toEqual(['a', '2', '1', '0.5']);
  expect(await resumed.page.getByRole('img', { name: 'Variables' }).locator('circle').count()).toBe(2 * 3);
});

test('says what was solved', async () => {
  const module =
    'export default (b) => ({ lower: b.leastSquares([[1, 2]], [5]), upper: [b.l1Norm(), b.smoothNorm()] })';
  expect((await openReport({ 'm.mjs': module }, 'solve', 'm.mjs')).heading).toMatchObject({
    'Lower level': 'least squares',
    'Upper level': 'l1',
    'Level 3': 'smooth',
  });
  const flags = ['--maximize', '--relax', '--slack', '5%', '--vary', 'rhs.need=1.9999'];
  expect((await openReport({ 'tie.lp': TIE.replace('>=', '<=') }, 'sweep', 'tie.lp', ...flags)).heading).toMatchObject({
    'Lower level': 'linear, maximised, slack 5%',
    'Drop integrality': 'yes',
    'Swept: rhs.need': '1.9999',
  });
});

test("gives a sweep's columns, warnings and ranking, tells its values apart, and names no folder", async () => {
  const files = { 'total.csv': 'code,a,y\n7,1,5\n3,2,9\nTotal,3,14\n' };
  const flags = '--target y --drop code --set l1-ball:1 --vary radius=1.9999,2,2.0001 --rank-by upper'.split(' ');
  const { page, rows, heading, text } = await openReport(files, 'sweep', join(folder, 'total.csv'), ...flags);
  expect(heading).toMatchObject({ 'Column to fit': 'y', 'Columns to leave out': 'code' });
  expect(heading['Ranked by']).toMatch(/^the upper objective/);
  expect(text).toContain('total.csv: the row "Total" is left out');
  expect(await page.content()).not.toContain(folder);
  expect((await rows('Runs')).map((row) => row[1])).toEqual(['1.9999', '2', '2.0001']);
  const ticks = page
    .getByRole('img', { name: 'Lower objective' })
    .first()
    .locator('[aria-label="x-axis tick label"] text');
  expect(await ticks.allTextContents()).toEqual(['1.9999', '2', '2.0001']);
});

test.each([
  [
    [2 + 1e-12, 2, 1 / 3],
    ['2.000000000001', '2', '0.3333333333333'],
  ],
  [
    [1 / 3, 1700000000001, 'inf'],
    ['0.333333', '1700000000001', 'inf'],
  ],
])('rounds %j no further than keeps them apart', (values, labels) => {
  expect([...labelsFor<unknown>(values).values()]).toEqual(labels);
});

/** The cost is the need times the price, up to a need of 8. */
const CAPPED = 'Minimize\n a + 9 b\nSubject To\n need: a >= 3\n cap: a + b <= 8\nEnd\n';

test('plots the whole of a long sweep, and says where its table ends', async () => {
  const { page, text } = await openReport({ 'cap.lp': CAPPED }, 'sweep', 'cap.lp', '--vary', 'rhs.need=0:10:2501');
  const read = async (name: string, marks: string) =>
    page.locator(`svg[aria-label="${name}"]`).evaluate((plot, selector) => {
      const middle = (element: Element, axis: 'x' | 'y') => {
        const box = element.getBoundingClientRect();
        return box[axis] + box[axis === 'x' ? 'width' : 'height'] / 2;
      };
      // A mark's values, read off the axes as a reader would.
      const [x, y] = (['x', 'y'] as const).map((axis) => {
        const [from, to] = plot.querySelectorAll(`[aria-label="${axis}-axis tick"] path`);
        const [low, high] = Array.from(
          plot.querySelectorAll(`[aria-label="${axis}-axis tick label"] text`),
          (tick: Element) => Number(tick.textContent),
        );
        const scale = (high - low) / (middle(to, axis) - middle(from, axis));
        return Array.from(
          plot.querySelectorAll(selector),
          (mark: Element) => low + scale * (middle(mark, axis) - middle(from, axis)),
        );
      });
      return { x, y };
    }, marks);
  const dots = await read('Lower objective', 'circle');
  expect([Math.min(...dots.y), Math.max(...dots.y)]).toEqual([expect.closeTo(0, 1), expect.closeTo(8, 1)]);
  expect(Math.abs(dots.y.filter((cost) => cost > 4).length / dots.y.length - 0.5)).toBeLessThan(0.01);
  const crosses = await read('Lower objective', '[aria-description="no solution"] path');
  expect([Math.min(...crosses.x), Math.max(...crosses.x)]).toEqual([expect.closeTo(8, 1), expect.closeTo(10, 1)]);
  expect(await read('Variables', '[aria-label=line] path')).toEqual({
    x: [expect.closeTo(4, 1)],
    y: [expect.closeTo(4, 1)],
  });
  for (const words of [
    '500 infeasible',
    'an even sample',
    'first 2000 of 2501',
    'scrolls through 2000 rows',
    'first 6 runs',
  ])
    expect(text).toContain(words);
});

test('maps two settings, and loses no column on a phone or on A4', async () => {
  const axes = ['--vary', 'rhs.need=1:10:4', '--vary', 'cost.a=0.123456789,1.23456789,2.3456789'];
  const { page } = await openReport({ 'cap.lp': CAPPED }, 'sweep', 'cap.lp', ...axes);
  const map = page.getByRole('img', { name: 'Lower objective' }).first();
  const cells = await map
    .locator('rect')
    .evaluateAll((all) => all.map((cell) => ['x', 'y', 'fill'].map((name) => cell.getAttribute(name))));
  // From the left and from below. The scale runs from violet to yellow.
  cells.sort((a, b) => a[0] - b[0] || b[1] - a[1]);
  expect([cells.length, cells[0][2], cells[8][2]]).toEqual([9, '#440154', '#fde725']);
  expect(await map.locator('[aria-label=dot] path').count(), 'crosses at a need of 10').toBe(3);

  // A4 is 703 px wide within the margins.
  for (const [media, width] of [
    ['screen', 390],
    ['print', 703],
  ] as const) {
    await page.emulateMedia({ media });
    await page.setViewportSize({ width, height: 800 });
    const clipped = await page
      .locator('tbody tr > *')
      .evaluateAll(
        (all) =>
          all.filter(
            (cell) =>
              cell.getBoundingClientRect().right > cell.closest('.frame').getBoundingClientRect().right + 1 ||
              cell.scrollWidth > cell.clientWidth + 1,
          ).length,
      );
    expect([clipped, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([0, width]);
  }
});

test('refuses a bad path before it solves', () => {
  writeFileSync(join(folder, 'tie.lp'), TIE);
  symlinkSync('tie.lp', join(folder, 'link.html'));
  const causes = { 'out.pdf': 'must end in .html', 'no/out.html': 'no such file', 'link.html': 'overwrite the input' };
  for (const [path, cause] of Object.entries(causes)) {
    const run = bilevel({}, 'solve', 'tie.lp', '--report', path);
    expect(run).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(cause) });
  }
  expect(readFileSync(join(folder, 'tie.lp'), 'utf8')).toBe(TIE);
  expect(existsSync(join(folder, 'out.pdf'))).toBe(false);
});

test('a long history is thinned, but keeps its first steps and its last', () => {
  const kept = thinned(Array.from({ length: 100_000 }, (_, k) => k));
  expect(kept.length).toBeLessThanOrEqual(200);
  expect([...kept.slice(0, 4), kept.at(-1)]).toEqual([0, 1, 2, 3, 99_999]);
});
