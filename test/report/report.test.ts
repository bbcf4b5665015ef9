/** `--report`, as a browser shows it. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { thinned } from '../../src/report/convergence.js';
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
    (await page.getByRole('region', { name: table }).locator('tbody tr').allInnerTexts()).map((row) => row.split('\t'));
  return { run, page, rows, text: await page.innerText('body') };
}

test('shows the verdict, three plots and the solution', async () => {
  const { run, page, rows, text } = await openReport({ 'tie.lp': TIE }, 'solve', 'tie.lp', '--json');
  expect(run.status).toBe(0);
  expect(JSON.parse(run.stdout)).not.toHaveProperty('history');
  expect(await page.innerText('.status')).toBe('optimal');
  expect(text).toMatch(/Lower objective\s+3\s+Upper objective\s+2.25\s/);
  for (const name of ['Lower objective', 'Upper objective', 'Residuals']) {
    expect(await page.getByRole('img', { name }).locator('[aria-label=line] path').last().getAttribute('d')).toMatch(
      /L/,
    );
  }
  expect(await rows('Solution')).toEqual([
    ['a', '1.5'],
    ['b', '1.5'],
  ]);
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

test('lists every instance of a batch', async () => {
  const files = { 'a.csv': 'p,q\n1,1\n1,1\n', 'b.csv': 'u,v\n2,4\n2,8\n' };
  const { rows, text } = await openReport(files, 'solve', 'a.csv', '--rhs', 'b.csv');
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
    ['radius=4', '0.5'],
    ['radius=2', '4.5'],
    ['radius=1', '8'],
  ];
  const fresh = await openReport({ 'fit.csv': 'a,b,y\n1,1,5\n' }, ...words);
  expect((await fresh.rows('Runs')).map(([label, , lower]) => [label, lower])).toEqual(ranking);
  expect((await fresh.rows('Solution'))[0]).toEqual(['a', '2', '1', '0.5']);
  const [trend, convergence] = await fresh.page.getByRole('img', { name: 'Lower objective' }).all();
  expect([await trend.locator('circle').count(), await convergence.locator('[aria-label=line]').count()]).toEqual([
    3, 3,
  ]);

  const resumed = await openReport({}, ...words);
  expect(resumed.run.stderr).toContain('resuming');
  expect((await resumed.rows('Runs')).map(([label, , lower]) => [label, lower])).toEqual(ranking);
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
