/**
 * A fused step in GLSL. A fragment makes one entry of one tensor, so a phase takes a pass for its sums, and one for each
 * table. A sum is stored in parts, which its readers add up. A vector's fragments are too many for that, so the numbers
 * that they need get a pass before.
 */
import type * as tf from '@tensorflow/tfjs';
import { accumulation, Block, emptyTotal } from '../fusion/block.js';
import { partsOfResult, Unfusable, type Node } from '../fusion/graph.js';
import { placesIn, totalWidth, type Phase, type Place, type Table } from '../fusion/schedule.js';
import { callsPass, type Pass, type ShaderWriter } from '../fusion/shader-step.js';
import { runProgram, unpacked } from './program.js';

/** What every WebGL 2 device can bind. */
const MOST_INPUTS = 16;

const HELPERS = `
  float mask(bool condition) { return condition ? 1.0 : 0.0; }
  float pick(bool condition, float a, float b) { return condition ? a : b; }`;

const MAIN = `
  void main() {
    ivec2 at = getOutputCoords();
    setOutput(entryAt(at.x, at.y));
  }`;

/** A packed texel holds two rows of two entries, and zeros past the edge. */
const packedMain = (rows: number, columns: number): string => `
  void main() {
    vec4 texel = vec4(0.0);
    for (int k = 0; k < 4; k++) {
      ivec2 at = getOutputCoords() + ivec2(k / 2, k % 2);
      if (at.x < ${rows} && at.y < ${columns}) texel[k] = entryAt(at.x, at.y);
    }
    setOutput(texel);
  }`;

const partsOfSum = (sum: Node): number => Math.ceil(Math.sqrt(sum.inputs[0].width));
const getter = (tensor: string): string => `get${tensor[0].toUpperCase()}${tensor.slice(1)}`;

class Compiler {
  private passCount = 0;
  /** Of the pass that is being written. */
  private readonly inputs = new Set<string>();
  private readonly totals = new Set<string>();
  private readonly partPlaces = new Map<Node, Place>();

  constructor(
    private readonly backend: tf.MathBackendWebGL,
    private readonly places: Map<Node, Place>,
    private readonly batch: number,
    private readonly mostValues: number,
  ) {}

  passesOf({ sums, tables, calls }: Phase): Pass[] {
    const vectors = tables.flatMap(({ nodes }) => nodes).filter(({ width }) => width > 1);
    const numbers = this.numbersBehind(vectors);
    const before = numbers.length > 0 ? [{ tensor: `numbers${this.passCount}`, nodes: numbers }] : [];
    const isPacked = ({ tensor }: Table): boolean =>
      calls.some(({ call, operand }) => operand === tensor && call.isPacked);
    const passes = [...before, ...tables].map((table) => this.tablePass(table, isPacked(table)));
    return sums.length > 0 ? [...passes, this.sumsPass(sums)] : passes;
  }

  /** The numbers that these vectors use, and that need parts of sums to be added up. */
  private numbersBehind(vectors: readonly Node[]): Node[] {
    const unstored = (roots: readonly Node[], isFollowed: (node: Node) => boolean): Node[] => {
      const found = new Set(roots.filter((node) => !this.places.has(node)));
      for (const node of found) {
        if (isFollowed(node)) for (const input of node.inputs) if (!this.places.has(input)) found.add(input);
      }
      return [...found];
    };
    const needsSum = (number: Node): boolean =>
      unstored([number], ({ kind }) => kind === 'map').some(({ kind }) => kind === 'sum');
    return unstored(vectors, ({ width }) => width > 1).filter((node) => node.width === 1 && needsSum(node));
  }

  private stored(node: Node): string | undefined {
    const place = this.places.get(node) ?? this.partPlaces.get(node);
    if (!place) return undefined;
    const { tensor, offset } = place;
    const at = `${offset}${node.width > 1 ? ' + column' : ''}`;
    const parts = this.places.has(node) ? partsOfResult(node) : partsOfSum(node);
    this.inputs.add(tensor);
    if (parts === 1) return `${getter(tensor)}(instance, ${at})`;
    const name = `${tensor}From${offset}`;
    this.totals.add(`float ${name}(int instance, int start) {
      float total = ${emptyTotal(node)};
      for (int part = 0; part < ${parts}; part++)
        ${accumulation(node, 'total', `${getter(tensor)}(instance, start + part * ${node.width})`)}
      return total;
    }`);
    return `${name}(instance, ${at})`;
  }

  private block(): Block {
    return new Block({ declare: 'float', stored: (node) => this.stored(node) });
  }

  private sumsPass(sums: readonly Node[]): Pass {
    const [tensor, body] = [`sums${this.passCount}`, this.block()];
    let offset = 0;
    const branches = sums.map((sum) => {
      const [[terms], loop, first] = [sum.inputs, body.inner(), offset];
      const length = Math.ceil(terms.width / partsOfSum(sum));
      loop.lines.push(accumulation(sum, 'sum', loop.valueOf(terms)));
      this.partPlaces.set(sum, { tensor, offset });
      offset += partsOfSum(sum);
      return `if (at < ${offset}) {
        int start = (at - ${first}) * ${length};
        sum = ${emptyTotal(sum)};
        for (int column = start; column < min(start + ${length}, ${terms.width}); column++) {\n${loop}\n}
      }`;
    });
    return this.pass(tensor, offset, `${body}\nfloat sum = 0.0;\n${branches.join(' else ')}\nreturn sum;`);
  }

  private tablePass(table: Table, isPacked: boolean): Pass {
    const entries = placesIn(table);
    const [numbers, body] = [this.block(), this.block()];
    const branches: string[] = [];
    for (const [node, { offset }] of entries) {
      if (node.width === 1) {
        numbers.lines.push(`if (at == ${offset}) value = ${numbers.valueOf(node)};`);
        continue;
      }
      const entry = body.inner();
      entry.lines.push(`value = ${entry.valueOf(node)};`);
      branches.push(`if (at >= ${offset} && at < ${offset + node.width}) {\nint column = at - ${offset};\n${entry}\n}`);
    }
    for (const [node, place] of entries)
      if (!isPacked && (node.kind === 'map' || node.kind === 'sum')) this.places.set(node, place);
    const code = `${body}\nfloat value = 0.0;\n${[...branches, `{\n${numbers}\n}`].join(' else ')}\nreturn value;`;
    return this.pass(table.tensor, totalWidth(table.nodes), code, isPacked);
  }

  private pass(output: string, width: number, body: string, packedOutput = false): Pass {
    const { backend, batch } = this;
    const variableNames = [...this.inputs];
    if (variableNames.length > MOST_INPUTS || batch * width > this.mostValues) throw new Unfusable();
    const userCode = `${HELPERS}
      ${[...this.totals].join('\n')}
      float entryAt(int instance, int at) {
        ${body}
      }
      ${packedOutput ? packedMain(batch, width) : MAIN}`;
    this.inputs.clear();
    this.totals.clear();
    this.passCount++;
    const program = { variableNames, outputShape: [batch, width], userCode, packedOutput };
    return (tensors) => {
      tensors[output] = runProgram(
        backend,
        program,
        variableNames.map((name) => tensors[name]),
      );
    };
  }
}

export function webglWriter(backend: tf.MathBackendWebGL, mostValues: number): ShaderWriter {
  const adopt: ShaderWriter['adopt'] = (tensor) => unpacked(backend, tensor);
  return {
    adopt,
    hostValues: ({ dataId }) => (backend.texData.get(dataId).values ?? undefined) as tf.TypedArray | undefined,
    compile({ phases, places }, batch) {
      const compiler = new Compiler(backend, new Map(places), batch, mostValues);
      return phases.flatMap((phase) => [...compiler.passesOf(phase), callsPass(phase, adopt)]);
    },
  };
}
