import { defineConfig } from 'vitest/config';

/** These count on several reports from one small solve, which only the general solvers give. */
const GENERAL_ONLY = ['test/api/loop.test.ts'];
/** Small problems go to the dense kernel, so these run again without it, for the solvers that large ones get. */
const BOTH = [
  'test/{certify,reductions,solvers,strategies/factoring}/**/*.test.ts',
  'test/api/{analysis,levels,matrices,prepare,ranges,slack,variables}.test.ts',
  'test/trace/solving.test.ts',
];

export default defineConfig({
  test: {
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: 'auto', include: ['test/**/*.test.ts'], exclude: ['test/package/**', ...GENERAL_ONLY] },
      },
      {
        extends: true,
        test: {
          name: 'general',
          include: [...GENERAL_ONLY, ...BOTH],
          exclude: ['test/solvers/dense/**'],
          setupFiles: ['test/support/without-dense.ts'],
        },
      },
    ],
  },
});
