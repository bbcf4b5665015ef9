import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import imports from './eslint.imports.js';

const KNOWS_NODE = ['src/cli/**', 'src/device/backends/node/**'];

const forbidImports = (group, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] });

export default defineConfig(
  { ignores: ['**/dist', 'api', '**/*.generated.ts'] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node } },
  // AssemblyScript has 64-bit integers.
  {
    files: ['kernels/wasm/assembly/**/*.ts'],
    rules: { 'no-loss-of-precision': 'off', '@typescript-eslint/no-extraneous-class': 'off' },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts', 'kernels/**/*.ts', 'playground/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts'],
    ignores: KNOWS_NODE,
    rules: forbidImports(['node:*'], 'The library also runs in browsers.'),
  },
  {
    files: ['src/**/*.ts', 'kernels/**/*.ts', 'playground/**/*.ts'],
    plugins: { imports },
    rules: { 'imports/one-way': 'error', 'imports/no-circles': 'error', 'no-duplicate-imports': 'error' },
  },
  {
    files: ['kernels/**/*.ts'],
    rules: forbidImports(['node:*', '**/src/**'], 'Kernels depend on neither Node nor the solver.'),
  },
);
