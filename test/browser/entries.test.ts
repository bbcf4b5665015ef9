import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium } from './chromium.js';
import { bundlePages, entryPages, outcomeOf, ROOT, solvedOn } from './entries.js';
import { serve } from './server.js';

const BACKENDS = ['cpu', 'webgl', 'webgpu'];
let browser, server;

beforeAll(async () => {
  const files = { ...entryPages(BACKENDS), ...(await bundlePages(BACKENDS)) };
  [browser, server] = await Promise.all([launchChromium(), serve({ folder: ROOT, files })]);
});

afterAll(async () => {
  await browser?.close();
  server?.close();
});

test.each(['module', 'worker', 'bundle'])('solves on every backend in a %s', async (kind) => {
  expect(await outcomeOf(browser, `${server.url}${kind}.html`)).toEqual(solvedOn(BACKENDS));
});
