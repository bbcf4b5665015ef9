/** Reads one instance's value as a sum, from its last steps back to the affine ones. */
import { dot, times } from '../../linalg/vector.js';
import { OWN_GRADIENT, Unreadable, type Graph } from '../graph/node.js';
import { argumentOf, type Argument } from '../linear/argument.js';
import { combinationOf, inputAt, mixed, rowOf, selection, sum, type Combination } from '../linear/combination.js';
import { readCurves, type Curve } from './curves.js';
import { readLogSumExp } from './log-sum-exp.js';
import { readLargest, readMaxima } from './maxima.js';
import { parabolaOf, readNorms } from './norms.js';
import { peeled, type Peeled } from './outer.js';
import { together, type Found, type Products } from './parts.js';
import { quadraticPieces } from './piecewise-atoms.js';
import { lastLeafOf, unfolded, without, type Leaf } from './unfold.js';
import { isEntrywiseKernel, univariateAt } from './univariate.js';

/** outer(parts + products + linear + constant), of which `products` and `linear` count without their offsets. */
export interface Reading extends Found, Pick<Peeled, 'outer'> {
  readonly products: readonly Products[];
  readonly linear: Argument;
  /** Set where `outer` is flat up to some value of the sum. */
  readonly isFlat?: boolean;
}

export function valueIn({ x, value }: Graph, instance: number): Combination {
  return combinationOf(value, selection([instance], x.shape[0]));
}

class Reader {
  private readonly found: Found[] = [];
  private readonly products: Products[] = [];
  private curves: Curve[] = [];

  /** What has yet to be read. In the end that is the linear part. */
  constructor(private rest: Combination) {}

  read(keepsSquares: boolean): Omit<Reading, 'outer'> {
    for (let leaf; (leaf = lastLeafOf((this.rest = unfolded(this.rest))));) {
      this.rest = without(this.rest, leaf);
      if (this.readLeaf(leaf)) continue;
      const { node } = leaf;
      if (node.kernel === OWN_GRADIENT) throw new Unreadable('brings its own gradient');
      const hasRule = isEntrywiseKernel(node) || ['Max', 'MaxPool', 'TopK'].includes(node.kernel);
      throw new Unreadable(`uses ${node.kernel}${hasRule ? ' in a way that is not known to be convex' : ''}`);
    }
    if (this.products.length > 0 && !keepsSquares)
      this.curves = this.curves.filter((curve) => !this.readAsProducts(curve));
    const [atoms, rest] = readCurves(this.curves, this.rest);
    const { parts, constant } = together([...this.found, atoms]);
    const linear = argumentOf(rest);
    return { parts, products: this.products, linear, constant: constant + linear.offset[0] };
  }

  private readLeaf({ node, matrix: { columnIndices: entries, values: weights } }: Leaf): boolean {
    const add = (found: Found | undefined): boolean => !!found && this.found.push(found) > 0;
    const { kernel } = node;
    if (kernel === 'Sqrt' && add(readNorms(node, entries, weights))) return true;
    const { argument, expression } = univariateAt(node, entries) ?? {};
    if (argument && expression) return this.curves.push({ argument, expression, weights, node }) > 0;
    if (kernel === 'TopK') return add(readLargest(node, entries, weights));
    if (kernel === 'Multiply' && node.dtype === 'float32') {
      const sides = ['a', 'b'].map((name) => unfolded(inputAt(node, name, entries)));
      return !sides.some(lastLeafOf) && this.addProducts(argumentOf(sides[0]), argumentOf(sides[1]), weights);
    }
    if (kernel !== 'Log' && kernel !== 'Log1p') return add(readMaxima(node, entries, weights));
    const [found, outside] = readLogSumExp(node, entries, weights) ?? [];
    if (outside) this.rest = sum(this.rest, outside);
    return add(found);
  }

  private addLinear(weights: Float64Array, { combination }: Argument): void {
    this.rest = sum(this.rest, mixed(rowOf(weights), combination));
  }

  /** (Lx + l)(Rx + r) = Lx · Rx + r (Lx + l) + l (Rx + r) − l r */
  private addProducts(left: Argument, right: Argument, weight: Float64Array): true {
    this.products.push({ left, right, weight });
    this.addLinear(times(weight, right.offset), left);
    this.addLinear(times(weight, left.offset), right);
    this.found.push({ parts: [], constant: -dot(weight, times(left.offset, right.offset)) });
    return true;
  }

  /** Cross terms are convex only together with the squares. */
  private readAsProducts({ argument, expression, weights }: Curve): boolean {
    const piecesOf = quadraticPieces(expression);
    const parabolas = Array.from(weights, (_, row) => parabolaOf(piecesOf(row)));
    if (!parabolas.every((parabola) => parabola !== undefined)) return false;
    const [a, b, c] = (['a', 'b', 'c'] as const).map((key) =>
      weights.map((weight, row) => weight * parabolas[row][key]),
    );
    this.addLinear(b, argument);
    this.found.push({ parts: [], constant: c.reduce((total, value) => total + value) });
    return this.addProducts(argument, argument, a);
  }
}

export interface Manner {
  /** Otherwise squares join any products in one quadratic form. */
  readonly keepsSquares?: boolean;
  /** Set where the value may be a hinge of a sum that has to be peeled off too. */
  readonly mayBeFlat?: boolean;
}

/** The combination has one row. */
export function readValue(value: Combination, { keepsSquares = false, mayBeFlat = false }: Manner = {}): Reading {
  const read = (peelsHinges: boolean): Reading => {
    const { inner, outer } = peeled(value, peelsHinges);
    return { ...new Reader(inner).read(keepsSquares), outer, isFlat: peelsHinges };
  };
  try {
    return read(false);
  } catch (error) {
    if (!mayBeFlat || !(error instanceof Unreadable)) throw error;
    return read(true);
  }
}

export function readLevel(graph: Graph, instance: number, manner?: Manner): Reading {
  return readValue(valueIn(graph, instance), manner);
}
