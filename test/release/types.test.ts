import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

test('a program that follows the released manual, and one with named variables, type-check against the built declarations', () => {
  // The package's own name resolves through its `exports`, as it does for a user.
  const files = ['program.ts', '../api/variables-types.ts'].map((file) =>
    fileURLToPath(new URL(file, import.meta.url)),
  );
  const program = ts.createProgram(files, {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
  });
  const host = ts.createCompilerHost({});
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});
