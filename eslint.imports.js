// Lint rules on the direction of imports. Types and dynamic imports count too.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = dirname(fileURLToPath(import.meta.url));
/** The folders of `src/`. Each imports only from those before it. */
const LAYERS = 'core linalg model formats device trace certify reductions solvers strategies api report cli'.split(' ');

const resolve = (file, specifier) => join(dirname(file), specifier).replace(/(\.js)?$/, '.ts');

/** A rule from a function of two paths from the root, which gives any objection to the first importing the second. */
const ruleOf = (objectionTo) => ({
  create(context) {
    const file = relative(ROOT, context.filename);
    const check = ({ source }) => {
      const message = source?.value?.startsWith('.') && objectionTo(file, resolve(file, source.value));
      if (message) context.report({ node: source, message });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
});

function againstLayers(...files) {
  const [own, other] = files.map((file) => LAYERS.indexOf(relative('src', file).split(sep)[0]));
  return own >= 0 && other > own && `${LAYERS[own]} must not import from ${LAYERS[other]}.`;
}

/** An import links two files, and also two sibling folders if they lie in such. */
function linksOf(...files) {
  const [from, to] = files.map((file) => dirname(file).split(sep));
  const depth = from.findIndex((name, k) => name !== to[k]);
  return depth in to ? [files, [from, to].map((names) => join(...names.slice(0, depth + 1)))] : [files];
}

function readGraph() {
  const graph = new Map();
  for (const folder of ['src', 'kernels', 'playground']) {
    for (const name of readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith('.ts'))) {
      const file = join(folder, name);
      const { importedFiles } = ts.preProcessFile(readFileSync(join(ROOT, file), 'utf8'));
      for (const { fileName } of importedFiles.filter(({ fileName }) => fileName.startsWith('.')))
        for (const [from, to] of linksOf(file, resolve(file, fileName)))
          graph.set(from, (graph.get(from) ?? new Set()).add(to));
    }
  }
  return graph;
}

let graph;

function shortestPath(from, to) {
  graph ??= readGraph();
  const paths = new Map([[from, [from]]]);
  for (const [node, path] of paths)
    for (const next of graph.get(node) ?? []) if (!paths.has(next)) paths.set(next, [...path, next]);
  return paths.get(to);
}

function closesCircle(...files) {
  const back = linksOf(...files)
    .map(([from, to]) => shortestPath(to, from))
    .find(Boolean);
  return back && `This import closes a circle: ${[back.at(-1), ...back].join(' → ')}`;
}

export default { rules: { 'one-way': ruleOf(againstLayers), 'no-circles': ruleOf(closesCircle) } };
