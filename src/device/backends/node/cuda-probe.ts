/**
 * Starts TensorFlow in a child process, which can be killed. On a card that is newer than its kernels, its first op
 * blocks for many minutes.
 */
import { spawn, type ChildProcess } from 'node:child_process';
import type { Patience, Readiness } from '../driver.js';
import { CUDA_SETTINGS, supplyOldFunctions } from './cuda-environment.js';

/** A card that needs no compilation starts in a few seconds. */
const MOST_SECONDS = 10;

const SCRIPT = `
(${supplyOldFunctions})(require('node:util'));
const tf = require(process.argv[1]);
if (!tf.backend().isUsingGpuDevice) process.exit(1);
tf.matMul(tf.ones([64, 64]), tf.ones([64, 64])).square().sum().dataSync();`;

interface Probe {
  readonly child: ChildProcess;
  readonly outcome: Promise<Readiness>;
  waiting: number;
}

let running: Probe | undefined;
let known: Readiness | undefined;
let longestWait = 0;

function start(path: string): Probe {
  const env = { ...CUDA_SETTINGS, ...process.env, ELECTRON_RUN_AS_NODE: '1' };
  const child = spawn(process.execPath, ['--input-type=commonjs', '-e', SCRIPT, path], {
    env,
    stdio: 'ignore',
    windowsHide: true,
  });
  const outcome = new Promise<Readiness>((resolve) => {
    child.on('error', () => resolve('absent')).on('exit', (code) => resolve(code === 0 ? 'ready' : 'absent'));
  });
  return { child, outcome, waiting: 0 };
}

/** Solves that ask together share one child. After giving up, it is tried again only with twice the patience. */
export async function probeCuda(path: string, { seconds, signal }: Patience): Promise<Readiness> {
  const wait = Math.min(seconds, MOST_SECONDS);
  if (known) return known;
  if (longestWait >= Math.min(seconds / 2, MOST_SECONDS) || signal?.aborted) return 'slow';
  const probe = (running ??= start(path));
  let giveUp!: () => void;
  const impatience = new Promise<Readiness>((resolve) => (giveUp = () => resolve('slow')));
  const timer = setTimeout(giveUp, 1000 * wait);
  signal?.addEventListener('abort', giveUp);
  probe.waiting++;
  const readiness = await Promise.race([probe.outcome, impatience]);
  clearTimeout(timer);
  signal?.removeEventListener('abort', giveUp);
  if (readiness !== 'slow') known = readiness;
  else if (!signal?.aborted) longestWait = Math.max(longestWait, wait);
  if (--probe.waiting === 0) {
    probe.child.kill('SIGKILL');
    running = undefined;
  }
  return readiness;
}
