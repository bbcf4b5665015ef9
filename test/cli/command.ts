/** Runs the built command in a folder of its own. */
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const COMMAND = fileURLToPath(new URL('../../dist/src/cli/bilevel.cjs', import.meta.url));

/** Its shortest optimum is x = y = need / 2, while need is at most 4. */
export const MODEL = 'Minimize\n x + y\nSubject To\n need: x + y >= 3\n cap: x + y <= 4\nEnd\n';
/** The named methods take far longer on this than a test waits. */
export const SLOW_TABLE = 'a,b,c,y\n1,1,1,3\n1,1.001,1,4\n';

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export async function until(holds, what = 'the condition') {
  for (const end = Date.now() + 60_000; !(await holds()); await sleep(10)) {
    if (Date.now() > end) throw new Error(`timed out waiting for ${what}`);
  }
}

/** The process ends with the test at the latest. */
export function launch(program, args, options = {}) {
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const run = { child, stdout: '', stderr: '', code: undefined, ended: undefined };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  run.ended = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve(Object.assign(run, { code: code ?? signal }))),
  );
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await run.ended;
  });
  return run;
}

export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => writeFileSync(path(name), content);
  for (const [name, content] of Object.entries(files)) write(name, content);
  const start = (line, env = {}) =>
    launch(process.execPath, [COMMAND, ...line.split(' ')], { cwd: folder, env: { ...process.env, ...env } });
  return {
    folder,
    path,
    write,
    start,
    run: (line, env = {}) => start(line, env).ended,
    read: (name) => readFileSync(path(name), 'utf8'),
  };
}
