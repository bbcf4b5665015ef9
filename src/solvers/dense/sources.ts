/** A problem's terms as the dense kernel takes them: where each number belongs, and each instance's numbers. */
import { Field, PIECE_FIELDS, type Layout, type Source } from '../../../kernels/wasm/active-set.js';
import { diagonalOf, isDiagonal, toDense, type Matrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import type { Separable } from '../../model/atoms/atom.js';
import { entriesAt, setTerms, sumOf } from '../../model/built-in.js';
import { fieldAt, pick } from '../../model/data.js';
import { curvesInEachVariable, hasIntercept, type BuiltInObjective } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import type { Form, Term } from '../../model/term.js';
import { squaresOf } from './hessian.js';

/** A term on so many rows of its own, or else on the variables. */
interface Part {
  readonly level: number;
  readonly rows: number;
  readonly hasIntercept?: boolean;
  /** Undefined where the kernel cannot take the instance. */
  at(instance: number): Stated | undefined;
}

interface Stated {
  readonly pieces: Separable;
  readonly matrix?: Float64Array;
}

interface Placed {
  readonly part: Part;
  /** The places in `PIECE_FIELDS` of those that it fills. */
  readonly fields: readonly number[];
}

/** A level's pieces on the variables take the room of so many rows. */
const ROWS_PER_LEVEL = 8;
const NOTHING: Separable = {};

/** Remembers the last value, which instances that share their input then share too. */
function once<Input, Output>(make: (input: Input) => Output): (input: Input) => Output {
  let last: { input: Input; output: Output } | undefined;
  return (input) => (last?.input === input ? last : (last = { input, output: make(input) })).output;
}

function termPart({ matrix, matrices, hasIntercept, atom }: Term, level: number): Part {
  const entriesOf = once((own: Matrix) => toDense(own).values);
  return {
    level,
    rows: matrix?.kind === 'function' ? Infinity : (matrix?.rows ?? 0),
    hasIntercept,
    at(instance) {
      const own = atom(instance);
      const pieces = own ? own.separable : NOTHING;
      // Only the set may have bounds.
      if (!pieces || (level > 0 && pieces.low !== undefined && pieces.curvature === undefined)) return undefined;
      if (!matrix) return { pieces };
      // The kernel meets the set's rows by minimising their squared violations.
      const onRows = level === 0 ? { low: pieces.low, high: pieces.high, curvature: 1 } : pieces;
      return { pieces: onRows, matrix: entriesOf(matrices ? pick(matrices, instance) : (matrix as Matrix)) };
    },
  };
}

function formPart({ hessian, matrices = [hessian], centre }: Form, level: number): Part {
  const { rows } = hessian;
  if (matrices.every(isDiagonal)) {
    const curvatureOf = once(diagonalOf);
    const at = (instance: number): Stated | undefined => {
      const [curvature, near] = [curvatureOf(pick(matrices, instance)), entriesAt(centre, instance)];
      return curvature.some((value) => value < 0) ? undefined : { pieces: { curvature, low: near, high: near } };
    };
    return { level, rows: 0, at };
  }
  const factorOf = once(squaresOf);
  const at = (instance: number): Stated | undefined => {
    const squares = factorOf(pick(matrices, instance));
    if (!squares) return undefined;
    const factor: Matrix = { kind: 'dense', rows, columns: rows, values: squares.rows };
    const near = centre === 0 ? 0 : multiply(factor, fieldAt(centre, instance, rows));
    // Lx − L · centre loses digits to a distant centre, so that value is left to be worked out from x.
    const constant = centre === 0 ? 0 : NaN;
    return { pieces: { curvature: squares.weights, low: near, high: near, constant }, matrix: squares.rows };
  };
  return { level, rows, at };
}

function partsOf(problem: CheckedProblem, levels: readonly BuiltInObjective[]): Part[] {
  const parts: Part[] = [];
  const add = (terms: readonly Term[], level: number): void => {
    for (const term of terms) if (term.matrix?.rows !== 0) parts.push(termPart(term, level));
  };
  add(setTerms(problem).terms, 0);
  levels.forEach((objective, rank) => {
    const { terms, form } = sumOf(objective, problem.dimension);
    add(terms, rank + 1);
    if (form) parts.push(formPart(form, rank + 1));
  });
  return parts;
}

/** Where the last level may tie, the tie's shortest point is taken, so that no start can change the answer. */
function tieBreaker(last: BuiltInObjective, level: number): Part | undefined {
  if (last.kind === 'norm' && curvesInEachVariable(last)) return undefined;
  const at = (instance: number): Stated => {
    const near = last.kind === 'norm' ? entriesAt(last.near, instance) : 0;
    return { pieces: { curvature: 1, low: near, high: near } };
  };
  return { level, rows: 0, at };
}

/** The kinds of piece that any of the instances has. */
function fieldsOf(part: Part, instances: readonly number[]): number[] | undefined {
  for (const instance of instances) {
    const pieces = part.at(instance)?.pieces;
    if (pieces === NOTHING) continue;
    if (!pieces) return undefined;
    const fields: number[] = [];
    for (let field = 0; field < PIECE_FIELDS.length; field++)
      if (pieces[PIECE_FIELDS[field]] !== undefined) fields.push(field);
    return fields;
  }
  return [];
}

export class Sources {
  private constructor(
    readonly layout: Layout,
    private readonly placed: readonly Placed[],
  ) {}

  /** For levels and a set that are terms. Undefined if the kernel lacks an atom, or K would have more entries than this. */
  static of(problem: CheckedProblem, instances: readonly number[], mostEntries: number): Sources | undefined {
    const { dimension } = problem;
    const levels = levelsOf(problem) as BuiltInObjective[];
    const parts = partsOf(problem, levels);
    if (!(parts.reduce((total, { rows }) => total + rows, ROWS_PER_LEVEL * levels.length) * dimension <= mostEntries))
      return undefined;
    const last = tieBreaker(levels[levels.length - 1], levels.length + 1);
    if (last) parts.push(last);
    const variables = dimension + Number(hasIntercept(problem.lower));
    const rowEnds = new Array<number>(levels.length + (last ? 2 : 1)).fill(0);
    const targets: number[] = [];
    const placed: Placed[] = [];
    const taken = new Set<number>();
    let row = 0;
    for (const part of parts) {
      const { level, rows } = part;
      const fields = fieldsOf(part, instances);
      if (!fields) return undefined;
      if (fields.length === 0 && rows === 0) continue;
      const first = rows > 0 ? rowEnds.length * variables + row : level * variables;
      for (const field of fields) {
        // Two terms of one kind on the variables would overwrite each other.
        if (rows === 0 && taken.has(first * PIECE_FIELDS.length + field)) return undefined;
        taken.add(first * PIECE_FIELDS.length + field);
        targets.push(field, first, rows || dimension);
      }
      if (rows > 0) targets.push(Field.Matrix, row, rows);
      if (part.hasIntercept) targets.push(Field.Intercept, row, rows);
      rowEnds.fill((row += rows), level);
      placed.push({ part, fields });
    }
    targets.push(Field.Start, 0, dimension);
    const layout = {
      variables,
      dimension,
      rowEnds,
      lastStated: levels.length,
      upperLevel: upperRank(problem) + 1,
      targets,
    };
    return new Sources(layout, placed);
  }

  /** Appends the instance's sources, and gives each level's constant. Undefined if the kernel cannot take the instance. */
  append(instance: number, start: Source, sources: Source[]): number[] | undefined {
    const { length } = sources;
    const constants: number[] = [];
    for (let rank = 0; rank < this.layout.lastStated; rank++) constants.push(0);
    for (const { part, fields } of this.placed) {
      const stated = part.at(instance);
      if (!stated) {
        sources.length = length;
        return undefined;
      }
      const { pieces, matrix } = stated;
      for (const field of fields) sources.push(pieces[PIECE_FIELDS[field]] ?? 0);
      if (matrix) sources.push(matrix);
      if (part.hasIntercept) sources.push(1);
      if (part.level > 0 && part.level <= constants.length) constants[part.level - 1] += pieces.constant ?? 0;
    }
    sources.push(start);
    return constants;
  }
}
