/** From a recorded step to instructions. What is the same along a row is computed as one number. */
import type { Tensor } from '@tensorflow/tfjs';
import { viewsOf } from '../backend.js';
import type { Builtin, Call, Graph, Node } from '../../fusion/graph.js';
import { isUniform } from '../../fusion/recorder.js';
import { doublesAt, type Address, type Arena } from '../../wasm/heap.js';
import { STREAMING_WORK } from '../../wasm/threads.js';
import { Code, LINE, pitchOf, TILE, type Instruction, type Value } from './instructions.js';
import { placePanels } from './panels.js';

/** A tile reads the whole matrix. Beyond these entries the blocked product is faster, or the thin one for a short tile. */
const MOST_ENTRIES = { dense: 2 ** 19, sparse: 2 ** 17, shortTile: 2 ** 15 };
const SCALAR_WORK = 100;
/** The second operand that leaves the first as it is. */
const NEUTRAL: Partial<Record<Code, number>> = {
  [Code.Add]: 0,
  [Code.Sub]: 0,
  [Code.Multiply]: 1,
  [Code.RealDiv]: 1,
  [Code.Pow]: 1,
  [Code.Maximum]: -Infinity,
  [Code.Minimum]: Infinity,
};
/** The two extrema pass on a NaN only from their first operand, so what is constant goes second. */
const COMMUTING = [Code.Add, Code.Multiply, Code.Maximum, Code.Minimum];

/** Writes the tensor's rows to a value's place. A single row serves every instance. */
export function writeRows(value: Value, batch: number, tensor: Tensor): void {
  const [rows, pitch] = [value.isShared ? 1 : batch, pitchOf(value)];
  const [source] = viewsOf(tensor);
  const target = doublesAt(value.address as Address, rows * pitch);
  for (let row = 0; row < rows; row++) {
    const first = (row * value.width) % source.length;
    if (value.width === 1) target.fill(source[first], row * pitch, (row + 1) * pitch);
    else target.set(source.subarray(first, first + value.width), row * pitch);
  }
}

export class Translation {
  readonly instructions: Instruction[] = [];
  /** The state before the step, and after it. */
  readonly before: Value[];
  readonly after: Value[];
  /** The longest vector that a dense product takes. */
  longestOperand = 0;
  private readonly values = new Map<Node, Value>();
  private readonly results = new Map<Call, Value[]>();
  private readonly uses = new Map<Node, number>();

  constructor(
    private readonly graph: Graph,
    private readonly arena: Arena,
  ) {
    const { nodes, before, after } = graph;
    const count = (node: Node): unknown => this.uses.set(node, (this.uses.get(node) ?? 0) + 1);
    after.forEach(count);
    for (const node of nodes.toReversed()) if (this.uses.has(node)) node.inputs.forEach(count);
    this.before = before.map(({ tensor, width }) => this.stored(tensor, { width }));
    before.forEach((node, k) => this.values.set(node, this.before[k]));
    // A product with one user waits for it, since the two may be one instruction.
    for (const node of nodes) if (this.uses.has(node) && !this.isLoneProduct(node)) this.valueOf(node);
    this.after = after.map((node) => this.valueOf(node));
  }

  /** Room that no other value shares. */
  private placed(value: Value): Value {
    return { ...value, address: this.arena.doubles(pitchOf(value) * (value.isShared ? 1 : this.graph.batch)) };
  }

  private stored(tensor: Tensor, shape: Value): Value {
    const value = this.placed(shape);
    writeRows(value, this.graph.batch, tensor);
    return value;
  }

  private number(known: number): Value {
    return { width: 1, isShared: true, known, address: this.arena.doubles(Array(LINE).fill(known)) };
  }

  private constant(tensor: Tensor, width: number): Value {
    const [values] = viewsOf(tensor);
    return isUniform(values) ? this.number(values[0]) : this.stored(tensor, { width, isShared: tensor.size === width });
  }

  private emit(code: Code, length: number, inputs: Value[], output: Value = { width: length }, cost?: number): Value {
    cost ??= length * (code > Code.Tile && code < Code.Dot ? SCALAR_WORK : STREAMING_WORK);
    this.instructions.push({ code, length, inputs, outputs: [output], cost });
    return output;
  }

  private isLoneProduct(node: Node): boolean {
    return node.kind === 'map' && node.operation === 'Multiply' && this.uses.get(node) === 1;
  }

  private valueOf(node: Node): Value {
    const value = this.values.get(node) ?? this.translated(node);
    this.values.set(node, value);
    return value;
  }

  /** With all its entries, even where they are one number. */
  private spreadOut(node: Node, width = node.width): Value {
    const value = this.valueOf(node);
    return value.width === width ? value : this.emit(Code.Tile, width, [value]);
  }

  private translated(node: Node): Value {
    if (node.kind === 'literal') return this.number(node.value);
    if (node.kind === 'given') return this.constant(node.tensor, node.width);
    if (node.kind === 'result') return this.resultsOf(node.call)[node.index];
    if (node.kind === 'map') return this.mapped(Code[node.operation], node.inputs);
    const [terms] = node.inputs;
    if (node.isMaximum) return this.emit(Code.Largest, terms.width, [this.spreadOut(terms)], { width: 1 });
    const isDot = this.isLoneProduct(terms) && terms.inputs.every((factor) => this.valueOf(factor).width > 1);
    const ones = (): Value => ({
      width: terms.width,
      isShared: true,
      address: this.arena.doubles(new Float64Array(terms.width).fill(1)),
    });
    const factors = isDot ? terms.inputs.map((factor) => this.valueOf(factor)) : [this.spreadOut(terms), ones()];
    return this.emit(Code.Dot, terms.width, factors, { width: 1 });
  }

  private mapped(code: Code, nodes: readonly Node[]): Value {
    const emitted = (chosen: Code, inputs: Value[]): Value =>
      this.emit(chosen, Math.max(...inputs.map(({ width }) => width)), inputs);
    if ((code === Code.Add || code === Code.Sub) && this.isLoneProduct(nodes[1])) {
      const inputs = [nodes[0], ...nodes[1].inputs].map((node) => this.valueOf(node));
      return emitted(code === Code.Add ? Code.AddProduct : Code.SubProduct, inputs);
    }
    const inputs = nodes.map((node) => this.valueOf(node));
    const constancy = ({ known, isShared, width }: Value): number =>
      [known !== undefined, isShared, width === 1].filter(Boolean).length;
    if (COMMUTING.includes(code) && constancy(inputs[0]) > constancy(inputs[1])) inputs.reverse();
    const isNeutral = code in NEUTRAL && inputs[1].known === NEUTRAL[code];
    return code === Code.Tile || isNeutral ? inputs[0] : emitted(code, inputs);
  }

  private resultsOf(call: Call): Value[] {
    const known = this.results.get(call);
    if (known) return known;
    const widths = this.graph.nodes.flatMap((node) => (node.kind === 'result' && node.call === call ? node.width : []));
    const operand = this.spreadOut(call.operand);
    const own = call.builtin && this.inPlaceOf(call.builtin, operand, widths[0]);
    const outputs = own ? [own] : widths.map((width) => ({ width }));
    if (!own) this.instructions.push({ work: call, length: operand.width, inputs: [operand], outputs, cost: 0 });
    this.results.set(call, outputs);
    return outputs;
  }

  private inPlaceOf(builtin: Builtin, operand: Value, width: number): Value | undefined {
    const inner = operand.width;
    if (builtin.kind === 'threshold') {
      const inputs = [operand, this.constant(builtin.totals, 1)];
      return this.emit(Code.Threshold, inner, inputs, this.placed({ width: 1 }));
    }
    const withMatrix = (address: Address): Value[] => [operand, { width: 1, isShared: true, address }];
    if (builtin.kind === 'sparse') {
      const { rowStarts, columnIndices, values, entries } = builtin.matrix;
      if (entries > MOST_ENTRIES.sparse) return undefined;
      const arrays = this.arena.ints([rowStarts, columnIndices, values]);
      return this.emit(Code.Sparse, width, withMatrix(arrays), { width }, STREAMING_WORK * (entries + width));
    }
    if (inner * width > MOST_ENTRIES[this.graph.batch < TILE - 1 ? 'shortTile' : 'dense']) return undefined;
    const [innerStride, outputStride] = builtin.isTransposed ? [1, inner] : [width, 1];
    const panels = placePanels(
      this.arena,
      viewsOf(builtin.matrix)[0].slice(),
      [inner, innerStride],
      [width, outputStride],
    );
    this.longestOperand = Math.max(this.longestOperand, inner);
    return this.emit(Code.Dense, width, withMatrix(panels), { width }, 2 * inner * width);
  }
}
