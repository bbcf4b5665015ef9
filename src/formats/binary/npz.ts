/** NumPy's archives of arrays, and SciPy's of one sparse matrix. */
import { NumberList } from '../entries.js';
import { readNpy, readNpyWord } from '../npy.js';
import { quote, Source } from '../source.js';
import { failAsDamaged, ownersOf, sizeOf, sparseFrom, type DenseArray, type StoredArray } from './stored.js';
import { Archive } from './zip.js';

type Part = (name: string) => DenseArray;
type Triples = [rowOf: Float64Array, columnOf: Float64Array, values: Float64Array];

const SPARSE_PARTS = ['format', 'shape', 'data'];

/** CSR and CSC: each entry's line, its place in the line, and its value. BSR has a block for each. */
function compressed(source: Source, part: Part, lines: number): Triples {
  const [{ shape, values }, places] = [part('data'), part('indices').values];
  const [, height = 1, width = 1] = shape;
  const owners = ownersOf(source, part('indptr').values, lines / height, places.length);
  const block = height * width;
  const used = values.subarray(0, owners.length * block);
  if (used.length < owners.length * block) failAsDamaged(source);
  if (block === 1) return [owners, places.subarray(0, owners.length), used];
  return [
    used.map((_, k) => owners[Math.floor(k / block)] * height + Math.floor((k % block) / width)),
    used.map((_, k) => places[Math.floor(k / block)] * width + (k % width)),
    used,
  ];
}

/** Row d of the data holds the diagonal at `offsets[d]`, by column. */
function diagonals(source: Source, part: Part, [rows, columns]: number[]): Triples {
  const [{ shape, values }, offsets] = [part('data'), part('offsets').values];
  if (shape.length !== 2 || shape[0] !== offsets.length) failAsDamaged(source);
  const [rowOf, columnOf, kept] = [new NumberList(), new NumberList(), new NumberList()];
  values.forEach((value, k) => {
    const j = k % shape[1];
    const i = j - offsets[Math.floor(k / shape[1])];
    if (i < 0 || i >= rows || j >= columns) return;
    rowOf.push(i);
    columnOf.push(j);
    kept.push(value);
  });
  return [rowOf.view(), columnOf.view(), kept.view()];
}

function coordinates(part: Part, names: readonly string[]): Triples {
  const { values } = part('data');
  if (names.includes('row')) return [part('row').values, part('col').values, values];
  const both = part('coords').values;
  return [both.subarray(0, values.length), both.subarray(values.length), values];
}

async function readSparse(source: Source, archive: Archive, names: string[]): Promise<StoredArray> {
  const contents = await archive.unpack(names.map((name) => `${name}.npy`));
  const open = (name: string): Source => new Source(source.name, contents.get(`${name}.npy`) ?? failAsDamaged(source));
  const parts = new Map<string, DenseArray>();
  const part: Part = (name) => parts.get(name) ?? (parts.set(name, readNpy(open(name), true)).get(name) as DenseArray);
  const [format, stated] = [readNpyWord(open('format')), part('shape')];
  if (sizeOf(stated.shape) !== 2) source.fail('a sparse array must have two dimensions');
  const shape = Array.from(stated.values);
  const readers: Record<string, () => Triples> = {
    csr: () => compressed(source, part, shape[0]),
    bsr: () => compressed(source, part, shape[0]),
    csc() {
      const [columnOf, rowOf, values] = compressed(source, part, shape[1]);
      return [rowOf, columnOf, values];
    },
    coo: () => coordinates(part, names),
    dia: () => diagonals(source, part, shape),
  };
  if (!Object.hasOwn(readers, format))
    source.fail(`the sparse format ${quote(format)} is not read: save it with .tocsr()`);
  return { sparse: sparseFrom(source, shape, ...readers[format]()), digits: part('data').digits };
}

export async function readNpz(source: Source): Promise<StoredArray> {
  const archive = await Archive.open(source, 'this is not a .npz file, such as numpy.savez writes, or it is cut short');
  const names = archive.names.flatMap((name) => /^(.*)\.npy$/.exec(name)?.[1] ?? []);
  if (SPARSE_PARTS.every((name) => names.includes(name))) {
    if (source.part !== undefined) source.fail('the file is one sparse matrix, so give it without a name');
    return readSparse(source, archive, names);
  }
  const [bytes] = (await archive.unpack([`${source.choose(names, 'array')}.npy`])).values();
  return readNpy(new Source(source.name, bytes));
}
