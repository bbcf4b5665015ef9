/** A metabolic model as the COBRA Toolbox, COBRApy and RAVEN save it: a struct in a .mat file. */
import { forEachEntry, toDense, type Matrix } from '../../linalg/matrix.js';
import { numberedNames } from '../../model/problem.js';
import { ModelBuilder, type Model } from '../model.js';
import { quote, type Source } from '../source.js';
import type { MatArray } from './mat-array.js';
import { chooseVariable, failAsStruct } from './mat.js';

const REQUIRED = ['S', 'lb', 'ub', 'c'];
/** These would make it another problem: a quadratic objective, and whole numbers. */
const UNSUPPORTED = ['F', 'vartype'];

/** The fields of the reactions and of any further variables, and of the metabolites and any further constraints. */
const VARIABLES = [
  { matrix: 'S', names: 'rxns', min: 'lb', max: 'ub', cost: 'c' },
  { matrix: 'E', names: 'evars', min: 'evarlb', max: 'evarub', cost: 'evarc' },
];
const ROWS = [
  { matrices: ['S', 'E'], names: 'mets', rhs: 'b', senses: 'csense' },
  { matrices: ['C', 'D'], names: 'ctrs', rhs: 'd', senses: 'dsense' },
];

/** An empty field counts as absent. */
class Fields {
  constructor(
    readonly source: Source,
    private readonly all: Map<string, MatArray>,
  ) {}

  get(name: string): MatArray | undefined {
    const array = this.all.get(name);
    return array?.size ? array : undefined;
  }

  matrix(name: string): Matrix {
    const array = this.get(name) ?? this.source.fail(`the model has no ${name}`);
    const stored = array.numbers(name);
    const [rows, columns, ...more] = array.shape;
    const matrix: Matrix = 'sparse' in stored ? stored.sparse : { kind: 'dense', rows, columns, values: stored.values };
    if (more.length > 0) this.source.fail(`the model's ${name} has more than two dimensions`);
    if (matrix.values.some(Number.isNaN)) this.source.fail(`the model's ${name} holds NaN`);
    return matrix;
  }

  vector(name: string, length: number): Float64Array {
    this.requireLength(name, this.get(name)?.size ?? 0, length);
    return toDense(this.matrix(name)).values;
  }

  texts(name: string): string[] | undefined {
    const array = this.get(name);
    return (
      array && (array.texts() ?? this.source.fail(`the model's ${name} must be characters, or a cell array of them`))
    );
  }

  names(name: string, length: number): string[] | undefined {
    const names = this.texts(name);
    this.requireLength(name, names?.length ?? length, length);
    return names;
  }

  requireLength(name: string, found: number, length: number): void {
    if (found !== length) this.source.fail(`the model's ${name} has ${found} entries, where ${length} are needed`);
  }
}

/** `osenseStr` has replaced `osense`, which is −1 for a maximum. */
function isMaximised(fields: Fields): boolean {
  const [word] = fields.texts('osenseStr') ?? [];
  if (word === undefined) return !fields.get('osense') || fields.vector('osense', 1)[0] < 0;
  if (!/^(max|min)/i.test(word)) fields.source.fail(`the model's osenseStr must be max or min, not ${quote(word)}`);
  return /^max/i.test(word);
}

function addVariables(fields: Fields, model: ModelBuilder, group: (typeof VARIABLES)[number], count: number): void {
  const [min, max, cost] = [group.min, group.max, group.cost].map((name) => fields.vector(name, count));
  const before = model.names.length;
  const names = fields.names(group.names, count) ?? numberedNames(before + count).slice(before);
  // Two reactions may share a name, and stay two.
  names.forEach((name, j) => {
    model.names.push(name);
    model.min.push(min[j]);
    model.max.push(max[j]);
    model.cost.push(cost[j]);
  });
}

function addRows(fields: Fields, model: ModelBuilder, group: (typeof ROWS)[number], count: number): void {
  const given = fields.get(group.rhs);
  // RAVEN writes the two sides of each row as two columns.
  const width = given?.shape[0] === count && given.shape[1] === 2 ? 2 : 1;
  const rhs = given ? fields.vector(group.rhs, width * count) : new Float64Array(count);
  const senses = fields.texts(group.senses)?.join('').toUpperCase() ?? 'E'.repeat(count);
  fields.requireLength(group.senses, senses.length, count);
  const odd = /[^ELG]/.exec(senses)?.[0];
  if (odd) fields.source.fail(`the model's ${group.senses} holds ${quote(odd)}, which is not E, L or G`);
  const names = fields.names(group.names, count);
  for (let i = 0; i < count; i++) {
    const [min, max] = [
      senses[i] === 'L' ? -Infinity : rhs[width * i],
      senses[i] === 'G' ? Infinity : rhs[width * (i + 1) - 1],
    ];
    model.addRow(names?.[i] ?? `c${model.rowNames.length + 1}`, min, max);
  }
}

export const holdsStruct = (source: Source): boolean => chooseVariable(source).kind === 'struct';

/** The rows are [S E; C D], of which only S must be there. */
export function readCobra(source: Source): Model {
  const { name, open } = chooseVariable(source);
  const all = open().fields();
  const fields = new Fields(source, all);
  const missing = REQUIRED.filter((field) => !fields.get(field));
  if (missing.length > 0) failAsStruct(source, name, all, `but not a COBRA model: it lacks ${missing.join(', ')}`);
  const unsupported = UNSUPPORTED.find((field) => fields.get(field));
  if (unsupported) source.fail(`the model's field ${unsupported} is not supported`);

  const model = new ModelBuilder(source);
  model.maximize = isMaximised(fields);
  const widths = VARIABLES.map(
    ({ matrix }, k) => (fields.get(matrix) ?? (k ? fields.get('D') : undefined))?.shape[1] ?? 0,
  );
  VARIABLES.forEach((group, k) => widths[k] > 0 && addVariables(fields, model, group, widths[k]));
  for (const group of ROWS) {
    const blocks = group.matrices.map((field) => fields.get(field) && fields.matrix(field));
    const [top, count] = [model.rowNames.length, blocks.find(Boolean)?.rows];
    if (count === undefined) continue;
    addRows(fields, model, group, count);
    blocks.forEach((block, k) => {
      if (!block) return;
      if (block.rows !== count || block.columns !== widths[k])
        source.fail(
          `the model's ${group.matrices[k]} is ${block.rows} × ${block.columns}, not ${count} × ${widths[k]}`,
        );
      forEachEntry(block, (i, j, value) => value && model.entries.add(top + i, k * widths[0] + j, value));
    });
  }
  return model.build();
}
