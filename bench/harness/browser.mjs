/** A module in the tests' headless Chromium, on a page that may use threads. */
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const ISOLATED = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };

/** They are TypeScript, and find Chromium from two folders below the root. */
async function testHelpers() {
  const outfile = `${ROOT}node_modules/.cache/bench-browser.mjs`;
  const contents = "export * from './test/browser/chromium.ts'; export * from './test/browser/server.ts';";
  await build({
    stdin: { contents, resolveDir: ROOT },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return import(pathToFileURL(outfile));
}

/** Gives `use` a function that calls one of the module's exports in the page. */
export async function inBrowser(moduleUrl, use) {
  const { launchChromium, serve } = await testHelpers();
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(moduleUrl)],
    bundle: true,
    format: 'esm',
    write: false,
  });
  const browser = await launchChromium();
  const site = await serve({ files: { '/index.html': '', '/module.js': outputFiles[0].contents }, headers: ISOLATED });
  try {
    const page = await browser.newPage();
    await page.goto(site.url);
    return await use((...call) =>
      page.evaluate(async ([name, ...rest]) => (await import('/module.js'))[name](...rest), call),
    );
  } finally {
    await browser.close();
    site.close();
  }
}
