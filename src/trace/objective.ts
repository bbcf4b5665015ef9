/** Readings as an objective. Where that is a built-in one up to a factor and a constant, it is given as that. */
import { rescale, stacked, toDense, transpose, type SparseMatrix } from '../linalg/matrix.js';
import { filled } from '../linalg/vector.js';
import { interval } from '../model/atoms/interval.js';
import { linear } from '../model/atoms/linear.js';
import { pick } from '../model/data.js';
import type { BuiltInObjective, TermSum } from '../model/objectives.js';
import { explicit } from '../model/operator.js';
import type { Recognised } from '../model/restatement.js';
import type { Term } from '../model/term.js';
import { builtInLike } from './built-in.js';
import { digitsIn } from './digits.js';
import { Unreadable, type Graph } from './graph/node.js';
import { haveOneMatrix, isConstantRow, type Argument } from './linear/argument.js';
import { sumOfMatrices } from './linear/combination.js';
import { entriesOf, operatorOf } from './linear/operator.js';
import { product, rowsIn } from './linear/sparse-product.js';
import { atomOf, type Part, type Stated } from './reading/parts.js';
import type { Reading } from './reading/read.js';
import { blocksOf, compact, type Block } from './blocks.js';

const areEqual = (a?: Float64Array, b?: Float64Array): boolean =>
  a === b || (a?.length === b?.length && !!a?.every((value, k) => value === b?.[k]));

export type RecognisedTerms = Recognised & { objective: BuiltInObjective };

type Summands = Pick<Reading, 'parts' | 'products'>;

/** Whether two instances can be solved on one operator. */
function haveOneOperator(a: Summands, b: Summands): boolean {
  return (
    a.parts.length === b.parts.length &&
    a.products.length === b.products.length &&
    a.parts.every(({ name, argument, data }, k) => {
      const other = b.parts[k];
      return name === other.name && haveOneMatrix(argument, other.argument) && areEqual(data.sizes, other.data.sizes);
    }) &&
    a.products.every(({ left, right, weight }, k) => {
      const other = b.products[k];
      return haveOneMatrix(left, other.left) && haveOneMatrix(right, other.right) && areEqual(weight, other.weight);
    })
  );
}

/** One outcome for all instances where they share their matrices, and otherwise one for each. */
export function byOperator<Read extends Summands, Outcome>(
  readings: readonly Read[],
  outcomeOf: (alike: readonly Read[], first: number) => Outcome,
): Outcome[] {
  return readings.every((reading, k) => k === 0 || haveOneOperator(reading, readings[0]))
    ? [outcomeOf(readings, 0)]
    : readings.map((reading, instance) => outcomeOf([reading], instance));
}

function haveOneData(a: Stated, b: Stated): boolean {
  return Object.keys({ ...a.data, ...b.data }).every((key) => areEqual(a.data[key], b.data[key]));
}

export function hessianOf(graph: Graph, { products }: Reading, instance: number): SparseMatrix | undefined {
  if (products.length === 0) return undefined;
  const matrixOf = ({ combination }: Argument): SparseMatrix => entriesOf(graph, { instance, combination });
  const lefts = stacked(products.map(({ left, weight }) => rescale(matrixOf(left), weight)));
  const half = product(transpose(lefts), rowsIn(stacked(products.map(({ right }) => matrixOf(right)))));
  return sumOfMatrices(half, transpose(half));
}

function costsOf(graph: Graph, readings: readonly Reading[], first: number): Float64Array[] | undefined {
  if (readings.every((reading) => isConstantRow(reading.linear, 0))) return undefined;
  const isShared = readings.every((reading) => haveOneMatrix(reading.linear, readings[0].linear));
  return readings.slice(0, isShared ? 1 : undefined).map(({ linear: { combination } }, k) => {
    return toDense(explicit(operatorOf(graph, [{ instance: first + k, combination }]))).values;
  });
}

/** Keeps x inside the domain of a curve of single variables, where the function is not even defined a hair outside. */
function boundsFor({ matrix, each }: Block): Term[] {
  if (!each[0].formula || matrix?.kind !== 'sparse' || matrix.values.length !== matrix.rows) return [];
  const atoms = each.map(({ data: { low, high } }) => {
    const [min, max] = [filled(matrix.columns, -Infinity), filled(matrix.columns, Infinity)];
    matrix.values.forEach((factor, row) => {
      const [j, ends] = [matrix.columnIndices[row], [low[row] / factor, high[row] / factor]];
      // An ℓ1 ball puts an atom on two parts of x, so each bound must allow zero.
      min[j] = Math.max(min[j], Math.min(0, ...ends));
      max[j] = Math.min(max[j], Math.max(0, ...ends));
    });
    return interval(min, max);
  });
  return [{ atom: (instance) => pick(atoms, instance) }];
}

function termOf({ matrix, each }: Block): Term {
  const atoms = each.map(atomOf);
  return { matrix: matrix && compact(matrix), atom: (instance) => pick(atoms, instance) };
}

function nameOf({ matrix, each: [{ name, data }] }: Block): string {
  const isAbsolute = name === 'hinge' && areEqual(data.below, data.above);
  return `${isAbsolute ? 'l1' : name}${matrix?.kind === 'function' ? ' of a linear function' : ''}`;
}

function withSharedData(block: Block): Block {
  const isShared = block.each.every((stated) => haveOneData(stated, block.each[0]));
  return isShared ? { ...block, each: block.each.slice(0, 1) } : block;
}

function finiteBlocksOf(graph: Graph, readings: readonly Summands[], first: number): Block[] {
  const blocks = blocksOf(graph, readings, first);
  const isMasked = ({ argument }: Part): boolean => !argument.offset.every(Number.isFinite);
  if (readings.some(({ parts }) => parts.some(isMasked))) throw new Unreadable('adds a constant that is not finite');
  return blocks;
}

const areShared = (blocks: readonly Block[]): boolean => blocks.every(({ each }) => each.length === 1);

/** Of the readings' parts alone, in their own units. */
export function sumOfParts(
  graph: Graph,
  readings: readonly Summands[],
  first: number,
): { sum: TermSum; names: string[] } {
  const blocks = finiteBlocksOf(graph, readings, first).map(withSharedData);
  return { sum: { kind: 'sum', terms: blocks.map(termOf), isShared: areShared(blocks) }, names: blocks.map(nameOf) };
}

/** The readings have one operator. They are all the batch's, or else that of the instance `first` alone. */
export function objectiveOf(graph: Graph, readings: readonly Reading[], first: number): RecognisedTerms {
  const ends = readings.map(({ constant, outer }) => ({ constant, outer }));
  return objectiveFrom(graph, finiteBlocksOf(graph, readings, first), ends, {
    hessian: hessianOf(graph, readings[0], first),
    costs: costsOf(graph, readings, first),
  });
}

export function objectiveFrom(
  graph: Graph,
  given: readonly Block[],
  ends: readonly Pick<Reading, 'constant' | 'outer'>[],
  { hessian, costs }: { hessian?: SparseMatrix; costs?: Float64Array[] },
): RecognisedTerms {
  const blocks = given.map(withSharedData);
  const names = [...blocks.map(nameOf), ...(hessian ? ['a quadratic'] : costs ? ['a linear cost'] : [])];
  const sum = (): BuiltInObjective => ({
    kind: 'sum',
    terms: [
      ...blocks.map(termOf),
      ...blocks.flatMap(boundsFor),
      ...(costs ? [{ atom: (instance: number) => linear(pick(costs, instance), 0, 0) }] : []),
    ],
    form: hessian && { hessian, centre: 0 },
    isShared: areShared(blocks) && (costs?.length ?? 1) === 1,
  });
  const { objective = sum(), factors = [1] } = builtInLike(blocks, hessian, costs) ?? {};
  return {
    objective: { ...objective, ...digitsIn([graph]) },
    name: [...new Set(names)].join(' + ') || 'a constant',
    valueFrom(value, instance) {
      const { constant, outer } = pick(ends, instance);
      const inner = pick(factors, instance) * value + constant;
      return outer ? outer(inner) : inner;
    },
    hasSameSlopes: ends.every(({ outer }) => !outer) && factors.every((factor) => factor === 1),
  };
}
