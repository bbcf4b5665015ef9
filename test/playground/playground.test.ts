/** The playground, built and served as `npm run playground` does it, and used in Chromium. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Page } from 'playwright-core';
import { build, preview } from 'vite';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { launchChromium } from '../browser/chromium.js';
import { serve } from '../browser/server.js';
import { array, mat, npy, xlsx, zip } from '../formats/write.js';

const site = mkdtempSync(join(tmpdir(), 'playground-'));
const TIE = 'Minimize\n a + b\nSubject To\n need: a + b >= 3\nEnd\n';
let browser, server, url: string, page: Page, faults: string[];

beforeAll(async () => {
  const root = fileURLToPath(new URL('../../playground', import.meta.url));
  const config = { root, logLevel: 'error', build: { outDir: join(site, 'inner') }, preview: { port: 0 } } as const;
  await build(config);
  [browser, server] = await Promise.all([launchChromium(), preview(config)]);
});

afterAll(async () => {
  await Promise.all([browser?.close(), server?.close()]);
  rmSync(site, { recursive: true });
});

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  page.setDefaultTimeout(100_000);
  faults = [];
  [url] = server.resolvedUrls.local;
  page.context().on(
    'request',
    (request) =>
      request
        .url()
        .replace(/^blob:/, '')
        .startsWith(url) || faults.push(request.url()),
  );
  page.on('pageerror', (error) => faults.push(String(error)));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  await page.goto(url);
});

afterEach(async () => {
  const width = await page.evaluate('document.documentElement.scrollWidth');
  await page.close();
  expect(faults, 'errors, and requests to anywhere else').toEqual([]);
  expect(width, 'the page must fit a narrow screen').toBe(360);
});

const outcome = () =>
  page
    .getByRole('status')
    .filter({ hasText: /Finished|Not solved/ })
    .innerText();
const near = (values: number[], digits = 7) => values.map((value) => expect.closeTo(value, digits));

async function start(fields: Record<string, string> = {}) {
  for (const [name, value] of Object.entries(fields)) await page.selectOption(`[name=${name}]`, value);
  await page.getByRole('button', { name: 'Solve' }).click();
}

async function solve(fields?: Record<string, string>) {
  await start(fields);
  return outcome();
}

async function saved(kind: 'CSV' | 'JSON') {
  const [file] = await Promise.all([page.waitForEvent('download'), page.click(`text=Save ${kind}`)]);
  const text = readFileSync(await file.path(), 'utf8');
  return kind === 'JSON' ? JSON.parse(text) : text;
}

async function drop(files: Record<string, string>) {
  const dataTransfer = await page.evaluateHandle((entries) => {
    const transfer = new DataTransfer();
    for (const [name, text] of entries) transfer.items.add(new File([text], name));
    return transfer;
  }, Object.entries(files));
  await page.dispatchEvent('h1', 'drop', { dataTransfer });
  await page.locator('#solve:enabled').waitFor();
}

const csv = (name: string, text: string) => ({ name, mimeType: 'text/csv', buffer: Buffer.from(text) });
const status = () => page.getByRole('status').innerText();
const alert = () => page.getByRole('alert').innerText();
const inForce = () => page.locator('#in-force li > span').allInnerTexts();
const editor = () => page.getByRole('textbox', { name: 'Code' });

async function openMore() {
  if (!(await page.locator('#more[open]').count())) await page.getByText('More options').click();
}

async function tick(...methods: string[]) {
  if (!(await page.locator('.methods[open]').count())) await page.click('.methods summary');
  for (const box of await page.locator('[name=method]').all())
    await box.setChecked(methods.includes(await box.inputValue()));
}

async function isInSight(selector: string) {
  const { y, height } = await page.locator(selector).boundingBox();
  return y >= 0 && y + height <= page.viewportSize().height;
}

test("opens on loopback, and draws each method's path in a worker", async () => {
  expect(server.httpServer.address().address).toBe('127.0.0.1');
  await solve({ example: 'paths' });
  expect(await page.evaluate('crossOriginIsolated'), 'threads need this').toBe(true);
  expect(page.workers().length).toBeGreaterThan(0);
  const results = await saved('JSON');
  expect(results.map(({ method }) => method)).toEqual(expect.arrayContaining(['auto', 'solodov', 'big-sam']));
  // The foot of the perpendicular from the origin to the triangle's side 3x₁ + 4x₂ = 11.5.
  expect(results[0]).toMatchObject({ status: 'optimal', x: near([1.38, 1.84], 6) });
  const lines = page.getByRole('img', { name: 'Paths' }).locator('[aria-label=line] path');
  expect(await lines.count(), 'the paths and the triangle').toBe(results.length + 1);
});

test('reconstructs an image on WebGL as the CPU does', async () => {
  await page.selectOption('[name=example]', 'tomography');
  await page.getByRole('checkbox', { name: 'No pixel is negative' }).uncheck();
  await page.locator('[name=timeLimit]').fill('');
  await page.getByRole('slider', { name: 'Noise' }).fill('0');
  expect(await solve({ size: '32', upper: 'l2', backend: 'cpu' })).toBe('Finished: optimal.');
  const onCpu = await saved('JSON');
  expect(await solve({ backend: 'webgl' })).toBe('Finished: optimal.');
  const onWebgl = await saved('JSON');
  expect(onWebgl).toMatchObject({ backend: 'webgl', x: near(onCpu.x, 6) });
  expect(onWebgl.iterationsByBackend.webgl).toBeGreaterThan(onWebgl.iterationsByBackend.cpu);
  const grey = await page
    .getByRole('img', { name: 'The reconstruction' })
    .evaluate((canvas: HTMLCanvasElement) => canvas.getContext('2d')?.getImageData(16, 12, 1, 1).data[0]);
  expect(grey).toBe(Math.round(255 * onCpu.x[12 * 32 + 16]));
});

test('sharpens a noisy scan while it solves, and says that it stopped short', async () => {
  await page.selectOption('[name=example]', 'tomography');
  await page.locator('[name=timeLimit]').fill('');
  await page.getByText('More options', { exact: true }).click();
  await page.locator('[name=tol]').fill('1e-8');
  // Letting go of the slider starts the solve.
  await page.getByRole('slider', { name: 'Noise' }).fill('0.003');
  await page.getByText(/is [1-9]\.\d% off the object/).waitFor();
  expect(await page.getByRole('status').innerText()).toBe('Solving…');
  // Each redraw replaces the image, and one that has just been replaced has no box.
  const box = await vi.waitUntil(() => page.getByRole('img', { name: 'The reconstruction' }).boundingBox(), 10_000);
  expect(box.y + box.height, 'a phone must show the image').toBeLessThan(700);
  await page.getByRole('button', { name: 'Stop' }).click();
  expect(await outcome()).toBe('Finished: cancelled.');
  const { x, lower, plan } = await saved('JSON');
  expect(plan).toMatch(/^l1 \(recognised\) over .* with noise on a box/);
  expect([x.length, Math.min(...x)]).toEqual([128 * 128, 0]);
  const misfit = Math.sqrt((2 * lower) / (32 * 128));
  expect(Math.abs(Math.log2(misfit / 0.003)), 'the misfit is within a factor 2 of the noise').toBeLessThan(1);
  await page.locator('[name=timeLimit]').fill('0.1');
  expect(await solve()).toBe('Finished: time-limit.');
  expect(await solve({ example: 'regression' }), 'no other problem has total variation').toBe('Finished: optimal.');
});

test('proves the scan optimal at the tolerance that it states', async () => {
  await page.selectOption('[name=example]', 'tomography');
  await page.locator('[name=timeLimit]').fill('');
  await page.getByText('to a tolerance of 0.01').waitFor();
  expect(await solve()).toBe('Finished: optimal.');
  expect((await saved('JSON')).plan).toMatch(/: primal-dual steps/);
});

test('solves the levels in the editor and shows the plan, with no code from the address', async () => {
  const code = encodeURIComponent('return { dimension: 1, lower: squaredNorm(), upper: squaredNorm() }');
  await page.goto(`${url}?example=editor&code=${code}#code=${code}`);
  expect(await page.inputValue('[name=example]')).toBe('arm');
  expect(await solve({ example: 'editor' })).toBe('Finished: optimal.');
  // Straight lines between the samples.
  expect((await saved('JSON')).x).toEqual(near([1, 2, 3, 4, 3.5, 3, 2.5, 2]));
  expect(await page.locator('#plan').innerText()).toMatch(/\(recognised\) over .*\(recognised\)/);
});

test('saves no CSV where there is no point', async () => {
  await drop({ 'none.lp': TIE.replace('End', ' cap: a + b <= 2\nEnd') });
  expect(await solve()).toBe('Finished: infeasible.');
  const isOffered = () => page.getByRole('button', { name: 'Save CSV' }).isEnabled();
  const note = page.getByText('There is no point to save');
  expect([await isOffered(), await note.isVisible(), (await saved('JSON')).status]).toEqual([
    false,
    true,
    'infeasible',
  ]);
  await drop({ 'tie.lp': TIE });
  await solve();
  expect([await isOffered(), await note.isVisible()]).toEqual([true, false]);
});

test("runs the editor's code in a worker of its own, and survives its faults", async () => {
  const run = async (code: string) => {
    await editor().fill(code);
    await editor().press('Control+Enter');
  };
  const faultOf = async (code: string) => {
    await run(code);
    expect(await outcome()).toBe('Not solved.');
    return page.getByRole('alert').innerText();
  };
  await page.selectOption('[name=example]', 'editor');
  expect(await faultOf('return {')).toMatch(/^Line 1: the code failed: SyntaxError/);
  expect(await faultOf('self.mark = 1; throw `<img src=x> ${typeof document}`')).toMatch(/<img src=x> undefined$/);
  expect(await faultOf('if (self.mark) throw "an old worker"')).toMatch(/must end by returning a problem/);
  await run('for (;;);');
  await page.getByRole('button', { name: 'Stop' }).click();
  await page.getByRole('button', { name: 'End it now' }).click();
  expect(await page.getByRole('status').innerText()).toBe('Ready.');
  await run(`const box = tf.tensor([[1], [2]]);
    return { dimension: 2, lower: (x) => x.matMul(box).sub(5).square().sum(1), upper: (x) => x.abs().sum(1) };`);
  expect(await outcome()).toBe('Finished: optimal.');
  expect((await saved('JSON')).x).toEqual(near([0, 2.5]));
});

test('races schedules live, and keeps the best points so far after a double click on Stop', async () => {
  await start({ example: 'race', backend: 'webgl' });
  await page.getByText(/Step [1-9]/).waitFor();
  const lines = page.getByRole('img', { name: 'Distance' }).locator('[aria-label=line] path');
  expect(await lines.count()).toBe(7);
  await page.getByRole('button', { name: 'Stop' }).dblclick();
  expect(await outcome()).toBe('Finished: cancelled.');
  // Nor may a second Enter start a new solve.
  await page.keyboard.press('Enter');
  expect(await page.locator(':focus').innerText()).toBe('Stop');
  const results = await saved('JSON');
  expect(new Set(results.map(({ upper }) => upper)).size).toBe(7);
  expect(results[0].backend).toBe('webgl');
});

test('takes its limits from the form, where a space is no number', async () => {
  await page.selectOption('[name=example]', 'paths');
  await tick('solodov');
  await openMore();
  await page.fill('[name=tol]', 'tiny');
  await page.getByText('More options').click();
  expect(await solve()).toBe('Not solved.');
  expect(await alert()).toMatch(/^“Tolerance” must be .*tiny/);
  expect(await page.locator('[name=tol][aria-invalid=true]').isVisible()).toBe(true);
  for (const name of ['tol', 'timeLimit']) await page.fill(`[name=${name}]`, ' ');
  await page.fill('[name=maxIterations]', '7');
  expect(await solve()).toBe('Finished: iteration-limit.');
  expect(await saved('JSON')).toMatchObject({ method: 'solodov', iterations: 7 });
});

test('works by keyboard alone', async () => {
  // The problem, the upper level, the method, the backend, two folds, and Solve.
  for (const key of ['Tab', 'A', 'Space', 'w', 'Tab', 'ArrowDown', ...Array(5).fill('Tab'), 'Enter']) {
    await page.keyboard.press(key);
  }
  expect(await outcome()).toBe('Finished: optimal.');
  await page.keyboard.press('Tab');
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.keyboard.press('Tab').then(() => page.keyboard.press('Enter')),
  ]);
  const rows = readFileSync(await file.path(), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const used = rows.filter(([, value]) => Math.abs(Number(value)) > 1e-6);
  expect(used.map(([name]) => name)).toEqual(['x30', 'x100', 'x180', 'x250']);
  expect(used.map(([, value]) => Number(value))).toEqual(near([3, -2, 1, 2.5]));
});

test('runs from a folder of a plain server, and forgets a result when the problem changes', async ({
  onTestFinished,
}) => {
  const plain = await serve({ folder: site });
  onTestFinished(plain.close);
  await page.goto('about:blank');
  url = `${plain.url}inner/`;
  await page.goto(url);
  expect(await solve({ example: 'transport' })).toBe('Finished: optimal.');
  const { x, selection } = await saved('JSON');
  expect(x.reduce((sum, load) => sum + load)).toBeCloseTo(12 * 30, 6);
  expect(selection.unique).toBe(false);
  await page.selectOption('[name=example]', 'regression');
  expect([await page.locator('.verdict').count(), await page.isEnabled('text=Save CSV')]).toEqual([0, false]);
});

test('solves dropped files of each kind', async () => {
  const mps = 'NAME\nROWS\n N cost\n G need\nCOLUMNS\n a cost 1 need 1\n b cost 1 need 1\nRHS\n rhs need 3\nENDATA\n';
  const matrix = '%%MatrixMarket matrix coordinate real general\n1 2 2\n1 1 1\n1 2 1\n';
  for (const files of [{ 'tie.lp': TIE }, { 'tie.mps': mps }, { 'b.csv': '3\n', 'a.mtx': matrix }]) {
    await drop(files);
    expect(await solve()).toBe('Finished: optimal.');
    expect((await saved('JSON')).x).toEqual(near([1.5, 1.5]));
  }
});

test("names a file's fault, and keeps its names as text", async () => {
  await page.selectOption('[name=example]', 'file');
  const buffer = Buffer.from('<img src=x>,=1+1,y\n1,2,5\n');
  await page.setInputFiles('[name=file]', { name: 'data.csv', mimeType: 'text/csv', buffer });
  expect(await solve()).toBe('Not solved.');
  expect(await alert()).toMatch(/data.csv.*with “Column to fit”.*<img src=x>/);
  await page.getByLabel('Column to fit').fill('y');
  expect(await solve()).toBe('Finished: optimal.');
  expect(await page.getByRole('rowheader').allInnerTexts()).toEqual(['<img src=x>', '=1+1']);
  expect(await page.locator('img').count()).toBe(0);
  expect(await saved('CSV')).toContain("'=1+1");
});

test('takes a sheet or an array by its name', async () => {
  const choose = (name: string, bytes: Uint8Array) =>
    page.setInputFiles('[name=file]', { name, mimeType: 'application/zip', buffer: Buffer.from(bytes) });
  await page.selectOption('[name=example]', 'file');
  await choose(
    'book.xlsx',
    await xlsx({
      Notes: [['none']],
      Data: [
        ['a', 'b', 'y'],
        [1, 2, 5],
      ],
    }),
  );
  await page.fill('[name=target]', 'y');
  expect(await solve()).toBe('Not solved.');
  expect(await alert()).toMatch(/"Notes", "Data". Choose one under “Array or sheet”/);
  await page.fill('[name="file.part"]', 'Data');
  expect(await solve()).toBe('Finished: optimal.');
  expect(await saved('JSON')).toMatchObject({ x: near([1, 2], 6) });

  const arrays = { 'A.npy': npy('<f8', '1, 2', Float64Array.of(1, 2)), 'b.npy': npy('<f8', '1,', Float64Array.of(10)) };
  const variables = mat({ A: array([[1, 2]]), b: array([[10]]) }, { isCompressed: true });
  for (const [name, bytes] of Object.entries({ 'fit.npz': await zip(arrays, 6), 'fit.mat': variables })) {
    await choose(name, bytes);
    await page.fill('[name="file.part"]', 'A');
    await page.fill('[name="rhs.part"]', 'b');
    expect(await solve()).toBe('Finished: optimal.');
    expect(await saved('JSON')).toMatchObject({ x: near([2, 4], 6) });
  }
});

test('takes further levels, slack, bounds and weights from the form', async () => {
  await drop({ 'data.csv': 'a,b,c,y\n1,1,1,10\n' });
  await page.getByText('More options').click();
  await page.fill('[name=target]', 'y');
  await page.fill('[name=slack]', '1');
  await page.setInputFiles('[name=bounds]', csv('f.csv', 'a,,2\n'));
  await page.setInputFiles('[name=weights]', csv('f.csv', '1\n1\n1\n'));
  expect(await solve({ upper: 'l1', then: 'l2', loss: 'absolute' })).toBe('Finished: optimal.');
  expect(await saved('JSON')).toMatchObject({ x: near([2, 3.5, 3.5], 6), levels: near([1, 9, 14.25], 6) });
});

test('opens with a picture and a sentence, and an arm that follows the pointer', async () => {
  expect(await outcome()).toBe('Finished: optimal.');
  expect(await page.innerText('#description')).toMatch(/first goal is called the lower level/);
  expect([await isInSight('#description'), await isInSight('#picture svg')]).toEqual([true, true]);

  const box = await page.locator('#picture svg').boundingBox();
  // The picture spans 2.4 m by 1.4 m, from 0.15 m below the shoulder.
  const pointAt = (x: number, y: number) =>
    page.mouse.move(box.x + box.width * (0.5 + x / 2.4), box.y + box.height * (1 - (y + 0.15) / 1.4));
  const handOf = (angles: number[]) => {
    let [x, y, tilt] = [0, 0, 0];
    [0.22, 0.2, 0.17, 0.15, 0.13, 0.11, 0.1].forEach((length, j) => {
      tilt += angles[j];
      [x, y] = [x + length * Math.sin(tilt), y + length * Math.cos(tilt)];
    });
    return [x, y, tilt];
  };
  const hand = async () => handOf((await saved('JSON')).x);
  await pointAt(-0.4, 0.7);
  await expect.poll(hand, { timeout: 20_000 }).toEqual(near([-0.4, 0.7, 0], 1.7));
  // Out of reach, the arm's 1.08 m point at the target. With the glass first, the last 0.1 m stay upright.
  await pointAt(1, 1);
  await expect.poll(hand, { timeout: 20_000 }).toEqual(near([0.764, 0.764, Math.PI / 4], 1.7));
  await page.selectOption('[name=first]', 'upright');
  await expect.poll(hand, { timeout: 20_000 }).toEqual(near([0.728, 0.756, 0], 1.7));
});

test("keeps each problem's own settings and code over a reload, and runs no code unasked", async () => {
  await page.selectOption('[name=example]', 'transport');
  await openMore();
  await page.fill('[name=slack]', '5%');
  await drop({ 'tie.lp': TIE });
  expect(await inForce()).toEqual(['Model or data: tie.lp']);
  await solve();
  expect((await saved('JSON')).lower).toBeCloseTo(3, 7);
  await page.selectOption('[name=example]', 'editor');
  await editor().fill('for (;;);');

  await page.reload();
  expect([await editor().innerText(), await status()]).toEqual(['for (;;);', 'Ready.']);
  await page.getByRole('button', { name: 'Remove Code' }).click();
  expect(await editor().innerText()).toContain('Fill in a signal');
  await editor().press('Control+z');
  expect(await editor().innerText()).toBe('for (;;);');
  await page.selectOption('[name=example]', 'file');
  expect(await inForce()).toEqual(['Model or data: tie.lp (choose it again)']);
  await page.selectOption('[name=example]', 'transport');
  expect([await inForce(), await page.inputValue('[name=slack]')]).toEqual([['Slack: 5%'], '5%']);
});

test('shows every setting and file in force, and removes each', async () => {
  await drop({ 'first.csv': 'a,b,y\n1,1,6\n' });
  await page.fill('[name=target]', 'y');
  await openMore();
  await page.setInputFiles('[name=bounds]', csv('bounds.csv', 'a,,2\n'));
  await page.setInputFiles('[name=file]', csv('second.csv', 'a,b,y\n1,1,10\n'));
  expect(await inForce()).toEqual(['Model or data: second.csv', 'Column to fit: y', 'Bounds: bounds.csv']);
  await solve();
  expect((await saved('JSON')).x).toEqual(near([2, 8]));
  await page.getByRole('button', { name: 'Remove Bounds' }).click();
  await solve();
  expect((await saved('JSON')).x).toEqual(near([5, 5]));

  await drop({ 'tie.lp': TIE });
  await page.check('[name=maximize]');
  await page.getByText('More options').click();
  expect(await inForce()).toEqual(['Model or data: tie.lp', 'Column to fit: y (not in use)', 'Maximise: yes']);
  expect(await solve()).toBe('Finished: unbounded.');
  await page.getByRole('button', { name: 'Remove Maximise' }).click();
  expect(await solve()).toBe('Finished: optimal.');
});

test('marks an answer out of date when a level, a file or the code changes', async () => {
  const state = async () => [
    await status(),
    await page.isEnabled('text=Save JSON'),
    await page.isEnabled('text=Save CSV'),
  ];
  const outOfDate = [expect.stringMatching(/^Out of date/), false, false];
  await drop({ 'tie.lp': TIE });
  await solve();
  await page.selectOption('[name=upper]', 'l1');
  expect(await state()).toEqual(outOfDate);
  await page.selectOption('[name=upper]', 'l2');
  expect(await state()).toEqual(['Finished: optimal.', true, true]);
  await page.setInputFiles('[name=file]', csv('tie.lp', TIE.replace('3', '4')));
  expect(await state()).toEqual(outOfDate);
  await solve({ example: 'editor' });
  await editor().pressSequentially('1');
  expect(await state()).toEqual(outOfDate);
});

test('gives dropped files their roles by shape, and names those that it does not use', async () => {
  const rows = ['1,2,0,1', '0,1,3,2', '2,0,1,1', '1,1,1,0', '3,1,0,2', '0,2,2,5'];
  // The matrix times (1, 2, 3, 4), with NumPy's 18 decimals: the longer file by far.
  const rhs = [9, 19, 9, 6, 13, 30].map((value) => value.toExponential(18));
  await drop({ 'b.csv': rhs.join('\n'), 'notes.pdf': '%PDF', 'A.csv': rows.join('\n'), 'w.csv': '1\n2\n3\n4' });
  expect(await page.innerText('#notice')).toMatch(
    /^A.csv \(6 × 4\) is the matrix, and b.csv \(6 × 1\) its right-hand side. Not used: notes.pdf, w.csv/,
  );
  expect(await solve()).toBe('Finished: optimal.');
  expect((await saved('JSON')).x).toEqual(near([1, 2, 3, 4]));
  await page.getByRole('button', { name: 'Swap them' }).click();
  expect(await inForce()).toEqual(['Model or data: b.csv', 'Right-hand side: A.csv']);

  await drop({ 'row.txt': rhs.join(' '), 'A.csv': rows.join('\n') });
  expect(await inForce()).toEqual(['Model or data: A.csv', 'Right-hand side: row.txt']);
  await drop({ 'alone.csv': rhs.join('\n') });
  expect(await inForce()).toEqual(['Model or data: A.csv', 'Right-hand side: alone.csv']);
  await drop({ 'A.csv': 'p,q\n1,1\n1,1\n', 'B.csv': 'june,=july\n2,4\n2,4\n' });
  await solve();
  expect(await saved('CSV')).toMatch(/^name,june,"?'=july"?\np,1,2\n/);
});

test('shows an error in sight, with its line in the code', async () => {
  const small = page.viewportSize();
  await page.setViewportSize({ width: 1280, height: 800 });
  await page.selectOption('[name=example]', 'editor');
  const inLevel = 'return {\ndimension: 2, upper: squaredNorm(),\nlower: (x) =>\nx.matMul([[1, 2, 3]]).sum(1),\n};';
  for (const [code, line] of [
    ['\nconst a = ;\nreturn a;', 2],
    [`${'\n'.repeat(60)}nothing();\n\n`, 61],
    [inLevel, 4],
  ] as const) {
    await editor().fill(code);
    expect(await solve()).toBe('Not solved.');
    expect(await alert()).toMatch(new RegExp(`^Line ${line}: `));
    expect(await page.innerText('.cm-line:has(.cm-lintRange-error)')).toBe(code.split('\n')[line - 1]);
    expect([await isInSight('#error'), await isInSight('.cm-lint-marker-error')]).toEqual([true, true]);
  }
  await page.setViewportSize(small);
  await page.evaluate('scrollTo(0, 0)');
  expect(await isInSight('#error')).toBe(true);
});

test('solves again after a worker has failed to load', async () => {
  await page.route(/assets\/main-.*\.js/, (route) => route.abort(), { times: 1 });
  await page.reload();
  expect([await outcome(), await alert()]).toEqual(['Not solved.', expect.stringContaining('did not load')]);
  expect(await solve()).toBe('Finished: optimal.');
});

test('compares the methods that apply to the shipping plan, and says why others do not', async () => {
  const reasons = async () => {
    await page.getByText('Tick several').waitFor();
    const rows = await page.locator('.methods label:has(.reason:not(:empty))').allInnerTexts();
    return Object.fromEntries(rows.map((row) => row.split('\n')));
  };
  await page.selectOption('[name=example]', 'transport');
  await tick('auto', 'solodov', 'bi-sg');
  expect(await reasons()).toEqual({ bundle: expect.stringContaining('takes no set') });
  expect(await page.isDisabled('[value=bundle]')).toBe(true);
  expect(await solve()).toBe('Finished: 1 optimal, 2 iteration-limit.');
  expect(await saved('CSV')).toMatch(/^name,auto,solodov,bi-sg\n/);
  await page.selectOption('[name=upper]', 'l1');
  expect((await reasons()).solodov).toContain('needs the upper level to be smooth');
  await solve();
  expect(await page.innerText('#output .warning >> nth=0')).toMatch(/^solodov is left out/);
});

test('measures the devices, in a table to paste', async () => {
  await page.click('text=Devices in this browser');
  await page.getByRole('button', { name: 'Measure the devices' }).click();
  const report = () => page.getByLabel('Benchmark report').inputValue();
  await expect.poll(report, { timeout: 100_000 }).toMatch(/^\| least squares .*\| webgl .*\| passed/m);
  expect(await report()).toMatch(/^- webgpu: .*software driver.*self-test passed/m);
  await page.getByRole('button', { name: 'Stop measuring' }).click();
  await page.getByRole('button', { name: 'Measure the devices' }).waitFor();
});
