/** The package as a user gets it: installed into an empty folder, from its tarball and from a git URL. */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../browser/chromium.js';
import { serve } from '../browser/server.js';
import { codeBlocks, runPageIn } from '../docs/blocks.js';
import { runApp, writeApp } from './bundlers.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'package-'));
const SHORTEST_SPLIT = [1.5, 1.5].map((value) => expect.closeTo(value, 6));

/** The app's source: a built-in problem and a hand-written one, each solved by (1.5, 1.5). */
const APP = `
import * as tf from '@tensorflow/tfjs';
import { box, leastSquares, solve, squaredNorm, type Problem, type Result } from 'simple-bilevel';

const problems: Problem[] = [
  { lower: leastSquares([[1, 1]], [3]), upper: squaredNorm() },
  { dimension: 2, lower: (x) => x.sum(1).sub(3).square(), upper: (x) => tf.square(x).sum(1), set: box(0, 10) },
];
const results: Result[] = [];
for (const problem of problems) results.push(await solve(problem));
console.log(JSON.stringify(results.map(({ status, x }) => ({ status, x: [...x] }))));

// @ts-expect-error: the types must be real ones, which know the methods.
export const mistake = () => solve(problems[0], { method: 'guess' });
`;
const APP_OUTPUT = Array(2).fill({ status: 'optimal', x: SHORTEST_SPLIT });

function run(cwd: string, program: string, ...words: string[]): string {
  const { status, stdout, stderr } = spawnSync(program, words, { cwd, encoding: 'utf8', timeout: 500_000 });
  expect(status, `${program} ${words.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

/** Each builds the app in a folder into its dist/. */
const BUNDLERS = {
  'Vite 7'(folder) {
    run(folder, 'npm', 'install', '--prefix', '.', '--prefer-offline', 'vite@7');
    run(folder, join(folder, 'node_modules/.bin/vite'), 'build');
  },
  'Vite 8': (folder) => run(folder, tool('vite'), 'build'),
  esbuild(folder) {
    run(
      folder,
      tool('esbuild'),
      ...'page.js worker.js --bundle --splitting --minify --format=esm --outdir=dist'.split(' '),
    );
    cpSync(join(folder, 'index.html'), join(folder, 'dist/index.html'));
  },
};

function tarball(): string {
  run(ROOT, 'npm', 'pack', '--pack-destination', scratch);
  return join(scratch, readdirSync(scratch).filter((name) => name.endsWith('.tgz'))[0]);
}

/** A repository of the sources as they stand, with nothing built. */
function gitUrl(): string {
  const repository = join(scratch, 'repository');
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Sources');
  return `git+${pathToFileURL(repository)}`;
}

afterAll(() => rmSync(scratch, { recursive: true }));

describe.each([
  ['tarball', tarball],
  ['git', gitUrl],
])('installed from %s', (name, source) => {
  const app = join(scratch, name);
  const installed = join(app, 'node_modules/simple-bilevel');
  const tutorial = () => readFileSync(join(installed, 'docs/tutorial.md'), 'utf8');

  beforeAll(() => {
    mkdirSync(app);
    writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
    writeFileSync(join(app, 'app.ts'), APP);
    run(app, 'npm', 'install', '--prefer-offline', source());
  });

  test('holds the build, the manual and the examples, and brings no optional peer', () => {
    const entries = readdirSync(installed).filter((entry) => !['node_modules', 'README.md'].includes(entry));
    expect(entries.sort()).toEqual(['CHANGELOG.md', 'LICENSE', 'dist', 'docs', 'examples', 'package.json']);
    for (const peer of ['webgpu', '@tensorflow/tfjs-node-gpu', 'bullmq']) {
      expect(existsSync(join(app, 'node_modules', peer)), peer).toBe(false);
    }
  });

  test('the command solves a model and writes its report', () => {
    writeFileSync(join(app, 'tie.lp'), 'Minimize\n a + b\nSubject To\n a + b >= 3\nEnd\n');
    const output = run(app, 'npx', '--no', '--', 'bilevel', 'solve', 'tie.lp', '--json', '--report', 'tie.html');
    expect(JSON.parse(output)).toMatchObject({ status: 'optimal', x: SHORTEST_SPLIT });
    expect(existsSync(join(app, 'tie.html'))).toBe(true);
  });

  test('a bundled example runs', () => {
    expect(run(app, 'node', join(installed, 'examples/lp-selection.mjs'))).toContain('A-B 6.0000, A-C 3.0000');
  });

  test.each(['standalone', 'worker'])('Node imports simple-bilevel/%s', (entry) => {
    const script = `import { leastSquares, solve, squaredNorm } from 'simple-bilevel/${entry}';
      console.log(JSON.stringify([...(await solve({ lower: leastSquares([[1, 1]], [3]), upper: squaredNorm() })).x]));`;
    expect(JSON.parse(run(app, 'node', '--input-type=module', '-e', script))).toEqual(SHORTEST_SPLIT);
  });

  test('the tutorial runs as shown', () => runPageIn(app, tutorial()));

  test('an app and the tutorial compile as strict TypeScript, and the app runs', () => {
    const steps = codeBlocks(tutorial()).filter(({ info }) => info === 'js');
    expect(steps).not.toEqual([]);
    steps.forEach(({ text }, k) => writeFileSync(join(app, `step${k}.ts`), text));
    const files = ['app.ts', ...steps.map((_, k) => `step${k}.ts`)];
    const compile = (...flags: string[]) =>
      run(app, tool('tsc'), ...files, '--strict', '--skipLibCheck', '--target', 'es2022', ...flags);
    compile('--module', 'preserve', '--noEmit');
    compile('--module', 'nodenext');
    expect(JSON.parse(run(app, 'node', 'app.js'))).toEqual(APP_OUTPUT);
  });

  test('Vite bundles the app, which runs in a browser', async () => {
    writeFileSync(join(app, 'index.html'), '<script type="module" src="./app.ts"></script>');
    run(app, tool('vite'), 'build');
    const [browser, server] = await Promise.all([launchChromium(), serve({ folder: join(app, 'dist') })]);
    try {
      const page = await browser.newPage();
      const printed = page.waitForEvent('console', { predicate: (line) => line.type() === 'log', timeout: 60_000 });
      await page.goto(server.url);
      expect(JSON.parse((await printed).text())).toEqual(APP_OUTPUT);
    } finally {
      await browser.close();
      server.close();
    }
  });

  test.runIf(name === 'tarball').each(Object.keys(BUNDLERS))(
    '%s bundles a worker, and a page that loads tf.js only for functions',
    async (bundler) => {
      const folder = mkdtempSync(join(app, 'bundle-'));
      writeApp(folder);
      BUNDLERS[bundler](folder);
      const stages = await runApp(join(folder, 'dist'));
      const near = (...values) => values.map((value) => expect.closeTo(value, 6));
      expect(stages).toMatchObject({
        builtIn: { answers: near(1.5, 2), hasTensorFlow: false },
        functions: { answers: near(1, 1, 2, 2), hasTensorFlow: true },
        worker: { answers: near(1.5) },
      });
      expect(stages.builtIn.gzippedBytes).toBeLessThan(150_000);
    },
  );
});
