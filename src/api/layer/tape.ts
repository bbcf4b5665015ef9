/** A recorded graph as a list of operations on single numbers, whose derivatives of any order are plain loops. */
import { sigmoid, softplus } from '../../model/atoms/log-loss.js';
import { ALIASES } from '../../trace/graph/linear-kernels.js';
import { isNode, OWN_GRADIENT, Unreadable, type Graph, type Node } from '../../trace/graph/node.js';
import { expanded, inputAt, scaled, sum, upTo, type Combination } from '../../trace/linear/combination.js';
import { candidatesAt } from '../../trace/reading/maxima.js';
import { unfolded } from '../../trace/reading/unfold.js';

export type Operation = 'input' | 'linear' | 'curve' | 'product' | 'maximum' | 'absolute' | 'select' | 'positive';

/** A function of one number, with its first three derivatives. */
export type Curve = (u: number) => [number, number, number, number];

function power(p: number): Curve {
  const term = (factor: number, u: number, exponent: number): number => factor && factor * u ** exponent;
  return (u) => [u ** p, term(p, u, p - 1), term(p * (p - 1), u, p - 2), term(p * (p - 1) * (p - 2), u, p - 3)];
}

function logisticSlopes(u: number): [number, number, number, number] {
  const [s, slope] = [sigmoid(u), sigmoid(u) * sigmoid(-u)];
  return [s, slope, slope * (1 - 2 * s), slope * (1 - 6 * slope)];
}

const logSlopes = (u: number): [number, number, number] => [1 / u, -1 / u ** 2, 2 / u ** 3];

export const CURVES: Record<string, Curve> = {
  Square: (u) => [u * u, 2 * u, 2, 0],
  Sqrt: power(0.5),
  Exp: (u) => [(u = Math.exp(u)), u, u, u],
  Expm1: (u) => [Math.expm1(u), (u = Math.exp(u)), u, u],
  Log: (u) => [Math.log(u), ...logSlopes(u)],
  Log1p: (u) => [Math.log1p(u), ...logSlopes(1 + u)],
  Sigmoid: logisticSlopes,
  Softplus: (u) => [softplus(u), ...(logisticSlopes(u).slice(0, 3) as [number, number, number])],
  Tanh(u) {
    const [, first, second, third] = logisticSlopes(2 * u);
    return [Math.tanh(u), 4 * first, 8 * second, 16 * third];
  },
  Cosh: (u) => [Math.cosh(u), Math.sinh(u), Math.cosh(u), Math.sinh(u)],
  Sinh: (u) => [Math.sinh(u), Math.cosh(u), Math.sinh(u), Math.cosh(u)],
  Cos: (u) => [Math.cos(u), -Math.sin(u), -Math.cos(u), Math.sin(u)],
  Sin: (u) => [Math.sin(u), Math.cos(u), -Math.sin(u), -Math.cos(u)],
};

const EXPONENTS: Record<string, number | undefined> = { Square: 2, Sqrt: 0.5 };

/** The sign of a − b that each tests for, and whether it then gives false. */
const COMPARISONS: Record<string, [sign: number, isNegated: boolean]> = {
  Greater: [1, false],
  Less: [-1, false],
  LessEqual: [1, true],
  GreaterEqual: [-1, true],
};

/** Each operation writes one register. The first registers are the inputs: the variables, and then the data. */
export class Tape {
  readonly operations: Operation[] = [];
  /** Register i takes `operands` from starts[i] up to starts[i + 1]. */
  readonly starts = [0];
  readonly operands: number[] = [];
  /** A linear operation's coefficients and constant. */
  readonly factors: number[] = [];
  readonly offsets: number[] = [];
  readonly curves: (Curve | undefined)[] = [];
  /** Whether a register depends on the variables. */
  readonly varies: boolean[] = [];
  /** Whether its gradient in them is the same at every point, and for all data. */
  readonly isAffine: boolean[] = [];
  /** For a norm, a logarithm or a power under 2, the registers at whose common zero it has no second derivative. */
  readonly poles = new Map<number, number[]>();
  /** For a power above 2, the registers at whose common zero it has no curvature. */
  readonly flatPowers = new Map<number, number[]>();
  readonly inputs: number;
  private typedFactors?: Float64Array;
  private readonly known = new Map<Node, ArrayLike<number>>();

  constructor(
    { x }: Graph,
    readonly dimension: number,
  ) {
    this.inputs = x.size;
    for (let j = 0; j < x.size; j++) this.varies[this.add('input', [])] = j < dimension;
    this.known.set(x, upTo(x.size));
  }

  /** `factors` in a form that is quick to copy. Ask for it only once the tape is complete. */
  get constantSlopes(): Float64Array {
    return (this.typedFactors ??= Float64Array.from(this.factors));
  }

  /** A register for each row. Throws `Unreadable` at a kernel that it has no derivatives for. */
  registersOf(combination: Combination): number[] {
    const { parts, offset } = expanded(unfolded(combination), () => true);
    const all = [...parts].map(([node, matrix]) => ({ registers: this.entriesOf(node), ...matrix }));
    return Array.from(offset, (constant, row) => {
      const [operands, factors]: number[][] = [[], []];
      for (const { registers, rowStarts, columnIndices, values } of all) {
        for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
          operands.push(registers[columnIndices[k]]);
          factors.push(values[k]);
        }
      }
      const isPlain = operands.length === 1 && factors[0] === 1 && constant === 0;
      return isPlain ? operands[0] : this.add('linear', operands, factors, constant);
    });
  }

  private add(operation: Operation, operands: number[], factors?: number[], offset = 0, curve?: Curve): number {
    operands.forEach((operand, k) => {
      this.operands.push(operand);
      this.factors.push(factors?.[k] ?? 0);
    });
    this.starts.push(this.operands.length);
    this.offsets.push(offset);
    this.curves.push(curve);
    this.varies.push(operands.some((operand) => this.varies[operand]));
    const isPlain = (operand: number): boolean =>
      !this.varies[operand] || (operation === 'linear' && this.isAffine[operand]);
    this.isAffine.push(operands.every(isPlain));
    return this.operations.push(operation) - 1;
  }

  private entriesOf(node: Node): ArrayLike<number> {
    if (!this.known.has(node)) this.known.set(node, this.translate(node));
    return this.known.get(node) as ArrayLike<number>;
  }

  private translate(node: Node): number[] {
    const { kernel, inputs, size } = node;
    const all = upTo(size);
    const entrywise = (make: (operands: number[], entry: number) => number): number[] => {
      const each = Object.keys(inputs).map((name) => this.registersOf(inputAt(node, name, all)));
      return Array.from(all, (entry) =>
        make(
          each.map((registers) => registers[entry]),
          entry,
        ),
      );
    };
    if (kernel in CURVES) return entrywise(([u]) => this.addCurve(u, CURVES[kernel], EXPONENTS[kernel]));
    if (kernel === 'Pow' && !isNode(inputs.b))
      return entrywise(([u, p]) => this.addCurve(u, power(this.offsets[p]), this.offsets[p]));
    if (kernel === 'Multiply' || kernel === 'LogicalAnd') return entrywise((pair) => this.add('product', pair));
    if (kernel === 'Select') return entrywise((operands) => this.add('select', operands));
    if (kernel === 'LogicalNot') return entrywise((truth) => this.add('linear', truth, [-1], 1));
    if (ALIASES.has(kernel) || (kernel === 'Cast' && inputs.x.dtype === 'bool')) return entrywise(([u]) => u);
    if (kernel in COMPARISONS) {
      const [sign, isNegated] = COMPARISONS[kernel];
      const gaps = scaled(sum(inputAt(node, 'a', all), scaled(inputAt(node, 'b', all), -1)), sign);
      const truths = this.registersOf(gaps).map((gap) => this.add('positive', [gap]));
      return isNegated ? truths.map((truth) => this.add('linear', [truth], [-1], 1)) : truths;
    }
    const candidates = candidatesAt(node, all);
    if (!candidates) throw new Unreadable(kernel === OWN_GRADIENT ? 'brings its own gradient' : `uses ${node.called}`);
    const groups = Array.from(all, (): number[] => []);
    this.registersOf(candidates.rows).forEach((register, k) => groups[candidates.owners[k]].push(register));
    return groups.map((group) => this.add(kernel === 'Abs' ? 'absolute' : 'maximum', group));
  }

  private addCurve(operand: number, curve: Curve, exponent = NaN): number {
    const register = this.add('curve', [operand], undefined, 0, curve);
    if (!this.varies[register]) return register;
    const components = exponent > 0 && !this.isAffine[operand] ? this.componentsOf(operand) : undefined;
    const [bases, degree] = components ? [components, 2 * exponent] : [[operand], exponent];
    if (degree > 2) this.flatPowers.set(register, bases);
    const isSteep = degree < 2 && (degree > 1 || (degree === 1 && components));
    if (isSteep || curve === CURVES.Log) this.poles.set(register, bases);
    return register;
  }

  /** What is squared, if the register is a sum of squares. */
  private componentsOf(register: number): number[] | undefined {
    const operands = this.operands.slice(this.starts[register], this.starts[register + 1]);
    if (this.curves[register] === CURVES.Square) return operands;
    if (this.operations[register] !== 'linear' || this.offsets[register] !== 0) return undefined;
    const each = operands.map((operand) => this.componentsOf(operand));
    return each.every((own) => own !== undefined) ? each.flat() : undefined;
  }
}
