/**
 * A function that is read once for any data. Its graph is of one instance, and takes the data as further variables.
 * That serves where the data are only added, or multiply x in a linear cost, since then every matrix stays as it is.
 */
import { MatrixBuilder, forEachEntry, toDense, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { dot, plus } from '../linalg/vector.js';
import type { TensorFunction } from '../model/objectives.js';
import { gathered, type Block } from './blocks.js';
import { Unreadable, type Graph, type Node } from './graph/node.js';
import { withoutGuards } from './guards.js';
import { levelFrom, type ReadLevel } from './level.js';
import { argumentOf, type Argument } from './linear/argument.js';
import { combinationOf, selection, upTo } from './linear/combination.js';
import { entriesOf } from './linear/operator.js';
import { hessianOf, objectiveFrom } from './objective.js';
import { flattened } from './reading/maxima.js';
import { hasKink, type Part, type Stated } from './reading/parts.js';
import { readLevel, type Reading } from './reading/read.js';

/** The functions that have a template, and how each is read from it. */
export const TEMPLATED = new WeakMap<TensorFunction, (graph: Graph) => ReadLevel | undefined>();

/** The graphs of functions that have just been recorded for one instance. Each serves one solve. */
export const RECORDED = new WeakMap<TensorFunction, Graph>();

/** A matrix's columns for x and for the data. */
interface Split {
  readonly ofX: SparseMatrix;
  readonly ofData: SparseMatrix;
}

/** Each entry of a vector is the greatest of its rows of ofX · x + ofData · data + offset. */
export interface TemplateRows extends Split {
  readonly offset: Float64Array;
  readonly owners: Int32Array;
  /** Whether each entry is one row. */
  readonly isAffine: boolean;
}

interface TemplateLevel {
  readonly reading: Reading;
  readonly parts: readonly (Split & { part: Part })[];
  readonly linear: Split;
  /** The Hessian's rows for x, and those for the data. */
  readonly form?: readonly [Split, Split];
}

const isEmpty = ({ values }: SparseMatrix): boolean => values.length === 0;

function rowsBetween(
  { columns, rowStarts, columnIndices, values }: SparseMatrix,
  first: number,
  end: number,
): SparseMatrix {
  const [from, to] = [rowStarts[first], rowStarts[end]];
  const entries = { columnIndices: columnIndices.subarray(from, to), values: values.subarray(from, to) };
  const starts = rowStarts.slice(first, end + 1).map((start) => start - from);
  return { kind: 'sparse', rows: end - first, columns, rowStarts: starts, ...entries };
}

/** The atom of t + shift, as an atom of t. */
function shifted({ name, data }: Stated, shift: Float64Array): Stated {
  const key = ['centre', 'kink', 'offset'].find((own) => own in data) as string;
  return { name, data: { ...data, [key]: plus(data[key], shift, key === 'offset' ? 1 : -1) } };
}

function orNothing<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return null;
    throw error;
  }
}

export class Template {
  /** Null where it cannot be read. */
  private level?: TemplateLevel | null;
  private rows?: TemplateRows | null;

  constructor(
    readonly graph: Graph,
    readonly dimension: number,
  ) {}

  /** The level on these data, one row for all instances or one for each. `graph` is that of the whole batch. */
  levelOn(parameters: readonly Float64Array[], written: TensorFunction, graph: Graph): ReadLevel | undefined {
    if (this.level === undefined) this.level = orNothing(() => this.readLevel());
    if (!this.level || !parameters.every((data) => data.every(Number.isFinite))) return undefined;
    const { reading, parts, linear, form } = this.level;
    const shifting = parts.every(({ ofData }) => isEmpty(ofData)) ? parameters.slice(0, 1) : parameters;
    const blocks = parts.map(({ part, ofX, ofData }): Block => ({
      matrix: ofX,
      each: shifting.map((data) => (isEmpty(ofData) ? part : shifted(part, multiply(ofData, data)))),
    }));
    const [cost, coupling] = [toDense(linear.ofX).values, form?.[0].ofData];
    const costs =
      coupling && !isEmpty(coupling) ? parameters.map((data) => plus(cost, multiply(coupling, data))) : [cost];
    const ends = (form || !isEmpty(linear.ofData) ? parameters : parameters.slice(0, 1)).map((data) => {
      const curved = form ? dot(data, multiply(form[1].ofData, data)) / 2 : 0;
      return { outer: reading.outer, constant: reading.constant + multiply(linear.ofData, data)[0] + curved };
    });
    const objective = objectiveFrom(graph, gathered(blocks, this.dimension), ends, {
      hessian: form && !isEmpty(form[0].ofX) ? form[0].ofX : undefined,
      costs: costs.some((own) => own.some(Boolean)) ? costs : undefined,
    });
    return levelFrom({ written, graph, each: [objective], hasKinks: reading.parts.some(hasKink) });
  }

  /** Undefined unless the vector's entries are affine, or maxima of affine functions. */
  rowsOf(vector: Node): TemplateRows | undefined {
    if (this.rows === undefined) this.rows = orNothing(() => this.readRows(vector));
    return this.rows ?? undefined;
  }

  private readRows(vector: Node): TemplateRows | null {
    const owners = upTo(vector.size);
    const candidates = flattened({ rows: combinationOf(vector, selection(owners, vector.size)), owners });
    if (!candidates) return null;
    const argument = argumentOf(candidates.rows);
    const isAffine = candidates.owners.length === vector.size;
    return { ...this.matricesOf(argument), offset: argument.offset, owners: candidates.owners, isAffine };
  }

  private readLevel(keepsSquares = true): TemplateLevel | null {
    const { graph, dimension } = this;
    if (withoutGuards(graph) !== graph) return null;
    const reading = readLevel(graph, 0, { keepsSquares });
    const hessian = hessianOf(graph, reading, 0);
    const form =
      hessian &&
      ([
        this.split(rowsBetween(hessian, 0, dimension)),
        this.split(rowsBetween(hessian, dimension, hessian.rows)),
      ] as const);
    // Products of the variables themselves are convex only together with the squares.
    if (keepsSquares && form && !isEmpty(form[0].ofX)) return this.readLevel(false);
    const parts = reading.parts.map((part) => ({ part, ...this.matricesOf(part.argument) }));
    const isPlain = parts.every(
      ({ part, ofX: { rowStarts }, ofData }) =>
        part.argument.offset.every(Number.isFinite) &&
        (isEmpty(ofData) || (!part.formula && rowStarts.every((start, row) => start !== rowStarts[row + 1]))),
    );
    return isPlain ? { reading, parts, linear: this.matricesOf(reading.linear), form } : null;
  }

  private matricesOf({ combination }: Argument): Split {
    return this.split(entriesOf(this.graph, { instance: 0, combination }));
  }

  private split(matrix: SparseMatrix): Split {
    const { dimension } = this;
    const [ofX, ofData] = [new MatrixBuilder(), new MatrixBuilder()];
    if (matrix.columns === dimension) return { ofX: matrix, ofData: ofData.build(matrix.rows, 0) };
    forEachEntry(matrix, (i, j, value) => (j < dimension ? ofX.add(i, j, value) : ofData.add(i, j - dimension, value)));
    return { ofX: ofX.build(matrix.rows, dimension), ofData: ofData.build(matrix.rows, matrix.columns - dimension) };
  }
}
