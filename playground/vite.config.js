import { readFileSync } from 'node:fs';
import { defineConfig } from 'vite';

const { browser } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const nodeOnly = Object.keys(browser).map((built) => built.replace(/^\.\/dist(.*)\.js$/, '$1.ts'));

/** The playground is built from the sources, so the package's `browser` field is applied to those. */
const leaveOutNode = {
  name: 'leave-out-node',
  load: (id) => (nodeOnly.some((source) => id.endsWith(source)) ? '' : undefined),
};

/** `solveSync` has to import what other solves load on demand. */
const rolldownOptions = { checks: { bundlerTimings: false, ineffectiveDynamicImport: false } };

export default defineConfig({
  base: './',
  build: {
    chunkSizeWarningLimit: 2000,
    modulePreload: { polyfill: false },
    rolldownOptions,
  },
  worker: { format: 'es', plugins: () => [leaveOutNode], rolldownOptions },
  preview: {
    host: '127.0.0.1',
    // These let the cpu backend use threads.
    headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' },
  },
});
