import * as tf from '@tensorflow/tfjs';
import Module, { createRequire } from 'node:module';
import { join } from 'node:path';

/** The folder that build.sh has made. Without it, the tests of `cuda` are skipped. */
export const CUDA_FOLDER = process.env.TFJS_NODE_GPU;

/** Lets this process and its children find the package, on the machine that machine.cjs poses as. */
export function useTensorFlow() {
  const machine = join(import.meta.dirname, 'machine.cjs');
  process.env.NODE_PATH = join(CUDA_FOLDER, 'node_modules');
  process.env.NODE_OPTIONS = `--require ${JSON.stringify(machine)}`;
  Module._initPaths();
  createRequire(import.meta.url)(machine);
  tf.env().set('PROD', true);
}
