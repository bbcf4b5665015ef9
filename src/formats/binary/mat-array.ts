/** One array of a version 5 .mat file, as MathWorks' "MAT-File Format" lays it out. Its content is parsed on demand. */
import { MAX_ENTRIES } from '../limits.js';
import { quote, type Source } from '../source.js';
import {
  digitsOfType,
  failAsDamaged,
  inRowOrder,
  numbersIn,
  ownersOf,
  sizeOf,
  sparseFrom,
  stackOf,
  viewOf,
  widthOf,
  type StoredArray,
} from './stored.js';

export const MATRIX = 14;
export const COMPRESSED = 15;
const UTF8 = 16;
/** By an element's type. The last three are the code units of text. */
const NUMBER_TYPES: Record<number, string> = {
  ...{ 1: 'i1', 2: 'u1', 3: 'i2', 4: 'u2', 5: 'i4', 6: 'u4', 7: 'f4', 9: 'f8', 12: 'i8', 13: 'u8' },
  ...{ [UTF8]: 'u1', 17: 'u2', 18: 'u4' },
};

/** By an array's class. Classes 6 to 15 hold numbers. */
const KINDS = { 1: 'cell array', 2: 'struct', 4: 'text', 5: 'sparse' } as const;
const [SINGLE, OPAQUE] = [7, 17];
const FLAGS = { complex: 0x800, logical: 0x200 };

type Kind = (typeof KINDS)[keyof typeof KINDS] | 'dense' | 'object';

export interface Element {
  type: number;
  data: Uint8Array;
}

export interface MatFile {
  source: Source;
  isLittle: boolean;
}

/** Walks through the tagged elements of some bytes. */
export class Elements {
  private readonly view: DataView;

  constructor(
    private readonly file: MatFile,
    private readonly bytes: Uint8Array,
    public offset = 0,
  ) {
    this.view = viewOf(bytes);
  }

  get isDone(): boolean {
    return this.offset >= this.bytes.length;
  }

  next(): Element {
    const { bytes, view, offset, file } = this;
    if (offset + 8 > bytes.length) failAsDamaged(file.source);
    const word = view.getUint32(offset, file.isLittle);
    // Up to four bytes share their tag's two words.
    const isSmall = word >>> 16 > 0;
    const [type, start] = [word & 0xffff, offset + (isSmall ? 4 : 8)];
    const size = isSmall ? word >>> 16 : view.getUint32(offset + 4, file.isLittle);
    if (start + size > bytes.length || (isSmall && size > 4)) failAsDamaged(file.source);
    this.offset = isSmall ? offset + 8 : start + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
    return { type, data: bytes.subarray(start, start + size) };
  }

  /** MATLAB stores doubles in the narrowest type that holds them. */
  numbers({ type, data } = this.next()): Float64Array {
    const code = NUMBER_TYPES[type] ?? failAsDamaged(this.file.source);
    if (data.length / widthOf(code) > MAX_ENTRIES) stackOf(this.file.source, [data.length / widthOf(code)]);
    return numbersIn(data, code, this.file.isLittle);
  }
}

export class MatArray {
  readonly name: string = '';
  readonly kind: Kind = 'dense';
  readonly shape: number[] = [0, 0];
  private readonly flags: number = 0;
  private readonly contentAt: number = 0;

  /** The start of its bytes is enough for the name, the kind and the shape. An empty array may have none. */
  constructor(
    private readonly file: MatFile,
    private readonly bytes: Uint8Array,
  ) {
    if (bytes.length === 0) return;
    const elements = new Elements(file, bytes);
    [this.flags] = elements.numbers();
    const code = this.flags & 0xff;
    this.kind = code >= 6 && code <= 15 ? 'dense' : (KINDS[code as keyof typeof KINDS] ?? 'object');
    this.shape = code === OPAQUE ? [1, 1] : Array.from(elements.numbers());
    if (this.shape.length < 2 || !this.shape.every((length) => Number.isInteger(length) && length >= 0))
      failAsDamaged(file.source);
    this.name = new TextDecoder().decode(elements.next().data);
    this.contentAt = elements.offset;
  }

  get size(): number {
    return sizeOf(this.shape);
  }

  get isNumeric(): boolean {
    return this.kind === 'dense' || this.kind === 'sparse';
  }

  /** `name` is what messages call it. */
  numbers(name: string): StoredArray {
    const { file, shape, flags, kind } = this;
    const { source } = file;
    if (!this.isNumeric) {
      const advice = kind === 'object' ? ': for a table, save table2array of it' : '';
      source.fail(`${quote(name)} is MATLAB's ${kind}, not an array of numbers${advice}`);
    }
    if (flags & FLAGS.complex) source.fail(`${quote(name)} is complex, and only real arrays are read`);
    const content = this.content();
    if (kind === 'sparse') return this.sparse(content);
    stackOf(source, shape);
    const values = content.numbers();
    if (values.length !== this.size) failAsDamaged(source);
    return { shape, values: inRowOrder(values, shape), digits: digitsOfType((flags & 0xff) === SINGLE ? 'f4' : 'f8') };
  }

  /** Of a struct that is not an array of them. */
  fields(): Map<string, MatArray> {
    if (this.size !== 1) this.file.source.fail(`the struct is an array of ${this.size}: save one of them by itself`);
    const content = this.content();
    const [[length], names] = [content.numbers(), content.next().data];
    if (!(length >= 1)) failAsDamaged(this.file.source);
    const fields = new Map<string, MatArray>();
    for (let at = 0; at < names.length; at += length) {
      fields.set(new TextDecoder().decode(names.subarray(at, at + length)).split('\0')[0], this.inner(content));
    }
    return fields;
  }

  /** The rows of a matrix of characters, or the texts in a cell array. Undefined for anything else. */
  texts(): string[] | undefined {
    if (this.kind === 'text') return this.lines();
    if (this.kind !== 'cell array') return undefined;
    const [content, texts] = [this.content(), [] as string[]];
    while (texts.length < this.size) {
      const cell = this.inner(content);
      if (cell.kind !== 'text' && cell.size > 0) return undefined;
      texts.push(cell.lines().join(''));
    }
    return texts;
  }

  private content(): Elements {
    return new Elements(this.file, this.bytes, this.contentAt);
  }

  private inner(content: Elements): MatArray {
    const { type, data } = content.next();
    return type === MATRIX ? new MatArray(this.file, data) : failAsDamaged(this.file.source);
  }

  private lines(): string[] {
    if (this.size === 0) return [];
    const content = this.content();
    const element = content.next();
    const characters =
      element.type === UTF8
        ? Array.from(new TextDecoder().decode(element.data))
        : Array.from(content.numbers(element), (code) =>
            String.fromCodePoint(code >= 0 && code <= 0x10ffff ? Math.floor(code) : 0),
          );
    const [rows] = this.shape;
    if (rows > characters.length) failAsDamaged(this.file.source);
    const lines = Array.from({ length: rows }, () => '');
    characters.forEach((character, k) => (lines[k % rows] += character));
    return lines.map((line) => line.trimEnd());
  }

  private sparse(content: Elements): StoredArray {
    const { source } = this.file;
    const [rowOf, starts, element] = [content.numbers(), content.numbers(), content.next()];
    const columnOf = ownersOf(source, starts, this.shape[1], rowOf.length);
    const count = columnOf.length;
    // MATLAB tags the bytes of a logical matrix as doubles.
    const isBytes = this.flags & FLAGS.logical && element.data.length <= rowOf.length;
    const values = isBytes ? Float64Array.from(element.data) : content.numbers(element);
    return { sparse: sparseFrom(source, this.shape, rowOf.subarray(0, count), columnOf, values.subarray(0, count)) };
  }
}
