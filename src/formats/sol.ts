/** Other solvers' solution files: Gurobi's, MIPLIB's, SCIP's, HiGHS's, CBC's, GLPK's and CPLEX's. */
import { quote, type Source } from './source.js';
import { Lines, numberFault, parseNumber } from './text.js';

export interface Solution {
  /** Absent where the variables come in their order. */
  names?: string[];
  values: number[];
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
/** CBC's first line, which gives its status. */
const CBC_START = /^[A-Z][\w ()-]* - objective value/;
const REMARK = /^(#|=obj=\s|(solution status|objective value):)/i;
const PRINTED = /^(Columns$|Problem:)/;
const NO_POINT = /^(no solution available|=infeas=)/;

function readCplex(source: Source): Solution {
  const [, first, second] = source.text.split('<variables>');
  if (!first?.includes('</variables>')) source.fail('it has no whole <variables> section; it may be cut short');
  if (second) source.warn('pool', 'it holds several solutions, and the first is used');
  const solution = { names: [] as string[], values: [] as number[] };
  for (const [tag] of first.split('</variables>')[0].matchAll(/<variable\s(?:[^<>"]|"[^"<]*")*>/g)) {
    const [name, text] = [/\sname="([^"]*)"/, /\svalue="([^"]*)"/].map((pattern) => pattern.exec(tag)?.[1] ?? '');
    const value = parseNumber(text);
    solution.names.push(name.replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity]));
    solution.values.push(Number.isFinite(value) ? value : source.fail(`variable ${quote(name)}: ${numberFault(text)}`));
  }
  return solution;
}

/** After the primal values come the rows, the duals and the basis, with the same names. */
function readHighs(lines: Lines): Solution {
  const noPoint = (): never => lines.source.fail("it holds no point in HiGHS's raw style");
  while (!lines.text.startsWith('# Columns')) if (!lines.next() || lines.text.startsWith('# Dual')) noPoint();
  // A negative count marks the sparse style, with an index after each value.
  const count = lines.finite(lines.words[2] ?? '');
  const solution = { names: [] as string[], values: [] as number[] };
  while (solution.names.length < Math.abs(count)) {
    if (!lines.next()) lines.fail('the file ends among the variables; it may be cut short');
    takePair(lines, count < 0 ? lines.words.slice(0, -1) : lines.words, solution);
  }
  return solution;
}

/** `j index [status] value [dual]`, without names. Only a basic solution has the status. */
function readGlpk(lines: Lines): Solution {
  const values: number[] = [];
  let place = 2;
  do {
    const { words } = lines;
    if (words[0] === 's' && words[1] === 'bas') place = 3;
    if (words[0] !== 'j') continue;
    if (words[1] !== String(values.length + 1)) lines.fail(`expected column ${values.length + 1}`);
    values.push(lines.finite(words[place] ?? ''));
  } while (lines.next());
  return { values };
}

/** `index name value dual`. Any rows come first, with indices of their own. ** marks a value outside its bounds. */
function readCbc(lines: Lines): Solution {
  let [solution, last] = [{ names: [] as string[], values: [] as number[] }, -1];
  while (lines.next()) {
    const [index, ...words] = lines.words.slice(Number(lines.words[0] === '**'));
    if (lines.finite(index) <= last) solution = { names: [], values: [] };
    last = Number(index);
    takePair(lines, words.slice(0, -1), solution);
  }
  return solution;
}

function takePair(lines: Lines, words: string[], { names, values }: Required<Solution>): void {
  if (words.length < 2 || Number.isNaN(parseNumber(words[words.length - 1])))
    lines.fail(`expected a variable's name and its value, but found ${quote(lines.text.trim())}`);
  names.push(words.slice(0, -1).join(' '));
  values.push(lines.finite(words[words.length - 1]));
}

/** SCIP adds each variable's cost, as (obj:4). */
function readPairs(lines: Lines): Solution {
  const solution = { names: [] as string[], values: [] as number[] };
  do {
    const text = lines.text.trim();
    if (NO_POINT.test(text)) lines.fail('the solver found no point');
    if (!REMARK.test(text))
      takePair(
        lines,
        lines.words.filter((word) => !word.startsWith('(obj:')),
        solution,
      );
  } while (lines.next());
  if (solution.names.length === 0 && !/obj/i.test(lines.whole)) lines.source.fail('it lists no variables');
  return solution;
}

export function readSol(source: Source): Solution {
  const lines = new Lines(source);
  if (!lines.next()) source.fail('the file is empty');
  const first = lines.text.trim();
  if (/^<(\?xml|CPLEX)/.test(first)) return readCplex(source);
  if (first === 'Model status' || first.startsWith('# Primal solution')) return readHighs(lines);
  if (/^s (bas|ipt|mip) \d+ \d+ /m.test(source.text)) return readGlpk(lines);
  if (PRINTED.test(first))
    lines.fail("this is a solver's table for people to read: save the solution in its raw style");
  return CBC_START.test(first) ? readCbc(lines) : readPairs(lines);
}
