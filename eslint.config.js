import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of `src/`. Each imports only from those before it, and that goes for types too. */
const LAYERS = 'core linalg model formats device trace certify reductions solvers strategies api report cli'.split(' ');
const KNOWS_NODE = ['src/cli/**', 'src/device/backends/node/**'];

const forbidImports = (group, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] });

/** Every relative import in a layer is resolved, so that dynamic ones and deep folders are covered. */
const oneWayImports = {
  create(context) {
    const layerOf = (path) =>
      LAYERS.indexOf(relative(join(dirname(fileURLToPath(import.meta.url)), 'src'), path).split(sep)[0]);
    const own = layerOf(context.filename);
    const check = ({ source }) => {
      if (own < 0 || !source?.value?.startsWith('.')) return;
      const other = layerOf(join(dirname(context.filename), source.value));
      if (other > own)
        context.report({ node: source, message: `${LAYERS[own]} must not import from ${LAYERS[other]}.` });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};

export default defineConfig(
  { ignores: ['**/dist', 'api', '**/*.generated.ts'] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node } },
  // AssemblyScript has 64-bit integers.
  { files: ['kernels/wasm/assembly/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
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
    files: ['src/**/*.ts'],
    plugins: { layers: { rules: { 'one-way': oneWayImports } } },
    rules: { 'layers/one-way': 'error', 'no-duplicate-imports': 'error' },
  },
  {
    files: ['kernels/**/*.ts'],
    rules: forbidImports(['node:*', '**/src/**'], 'Kernels depend on neither Node nor the solver.'),
  },
);
