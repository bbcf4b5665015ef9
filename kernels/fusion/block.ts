/** Writes nodes as the statements of a shader. `instance` and `column` are the shader's own variables. */
import type { Node } from './graph.js';
import { FORMULAS } from './operations.js';

export interface Dialect {
  /** What opens the declaration of a float. */
  readonly declare: string;
  /** An expression for the node's entry, if an earlier pass has stored it. */
  stored(node: Node): string | undefined;
}

const isMaximum = (sum: Node): boolean => sum.kind === 'sum' && sum.isMaximum === true;

/** What a row's sum or maximum starts from. */
export const emptyTotal = (sum: Node): string => (isMaximum(sum) ? '-3.4e38' : '0.0');

/** The statement that takes one more term into it. */
export const accumulation = (sum: Node, total: string, term: string): string =>
  `${total} = ${FORMULAS[isMaximum(sum) ? 'Maximum' : 'Add'](total, term)};`;

export class Block {
  readonly lines: string[] = [];
  private readonly names = new Map<Node, string>();

  /** A block for one column has the block around it compute the numbers. */
  constructor(
    private readonly dialect: Dialect,
    private readonly outer?: Block,
  ) {}

  inner(): Block {
    return new Block(this.dialect, this);
  }

  valueOf(node: Node): string {
    if (this.outer && node.width === 1) return this.outer.valueOf(node);
    let name = this.names.get(node);
    if (name) return name;
    const expression = this.dialect.stored(node) ?? this.formulaOf(node);
    name = `${this.outer ? 'entry' : 'number'}${this.names.size}`;
    this.names.set(node, name);
    this.lines.push(`${this.dialect.declare} ${name} = ${expression};`);
    return name;
  }

  toString(): string {
    return this.lines.join('\n');
  }

  private formulaOf(node: Node): string {
    if (node.kind === 'literal') return Math.fround(node.value).toExponential();
    if (node.kind !== 'map') throw new Error(`a ${node.kind} is used before it is stored`);
    const formula: (...inputs: string[]) => string = FORMULAS[node.operation];
    return formula(...node.inputs.map((input) => this.valueOf(input)));
  }
}
