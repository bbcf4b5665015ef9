/** A second browser: the system's Firefox, which Playwright cannot drive. */
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { launch } from 'puppeteer-core';
import { build, preview } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { entryPages, outcomeOf, ROOT, solvedOn } from './entries.js';
import { serve } from './server.js';

const executablePath = ['firefox-esr', 'firefox']
  .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);

const PREFERENCES = {
  // Tests reach their own server and nothing else.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'webgl.force-enabled': true,
};

test.runIf(process.env.CI)('has Firefox under CI', () => expect(executablePath).toBeDefined());

describe.runIf(executablePath)('Firefox', () => {
  let browser, folder;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'firefox-'));
    const downloads = { 'browser.download.folderList': 2, 'browser.download.dir': folder };
    browser = await launch({ browser: 'firefox', executablePath, extraPrefsFirefox: { ...PREFERENCES, ...downloads } });
  });

  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true });
  });

  async function expectSolved(kind, backend) {
    const server = await serve({ folder: ROOT, files: entryPages([backend]) });
    onTestFinished(server.close);
    expect(await outcomeOf(browser, `${server.url}${kind}.html`)).toEqual(solvedOn([backend]));
  }

  test.each(['module', 'worker'])('solves on the cpu in a %s', (kind) => expectSolved(kind, 'cpu'));

  test('solves on WebGL, if it has that', async ({ skip }) => {
    const tab = await browser.newPage();
    skip(await tab.evaluate("!document.createElement('canvas').getContext('webgl2')"));
    await expectSolved('module', 'webgl');
  });

  test("saves the playground's result", async () => {
    const outDir = join(folder, 'site');
    const config = {
      root: join(ROOT, 'playground'),
      logLevel: 'error',
      build: { outDir },
      preview: { port: 0 },
    } as const;
    await build(config);
    const server = await preview(config);
    onTestFinished(() => server.close());
    const tab = await browser.newPage();
    await tab.goto(server.resolvedUrls.local[0]);
    tab.setDefaultTimeout(100_000);
    const finished = () => tab.waitForSelector('[role=status]::-p-text(Finished)');
    await finished();
    await tab.select('[name=example]', 'paths');
    await tab.locator('::-p-aria(Solve[role="button"])').click();
    await finished();
    await tab.locator('button::-p-text(Save JSON)').click();
    const saved = () =>
      readFileSync(
        join(
          folder,
          readdirSync(folder).find((name) => name.endsWith('.json')),
        ),
        'utf8',
      );
    const [result] = [await vi.waitFor(() => JSON.parse(saved()), 30_000)].flat();
    // The foot of the perpendicular from the origin to the triangle's side 3x₁ + 4x₂ = 11.5.
    expect(result).toMatchObject({ status: 'optimal', x: [1.38, 1.84].map((value) => expect.closeTo(value, 6)) });
  });
});
