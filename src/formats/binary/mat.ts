/** MATLAB's .mat files of version 5, which `save -v6` and `save -v7`, Octave and SciPy write. */
import { eachPiece, inflate } from '../inflate.js';
import { quote, quoteSome, type Source } from '../source.js';
import { COMPRESSED, Elements, MatArray, MATRIX, type Element, type MatFile } from './mat-array.js';
import { failAsDamaged, viewOf, type StoredArray } from './stored.js';

const HEADER_BYTES = 128;
const TAG_BYTES = 8;
/** Enough of a compressed array for its name and shape. */
const START_BYTES = 1024;
const VERSION_5 = 0x100;

/** A variable, or a field of one. Only the one that is chosen is unpacked. */
export interface Variable {
  name: string;
  kind: MatArray['kind'];
  open(): MatArray;
}

function openFile(source: Source): MatFile {
  const { bytes } = source;
  const mark = String.fromCharCode(...bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES));
  const isLittle = mark === 'IM';
  const isMarked = isLittle || mark === 'MI';
  if (isMarked && viewOf(bytes).getUint16(HEADER_BYTES - 4, isLittle) === VERSION_5) return { source, isLittle };
  const isHdf5 = isMarked || /^MATLAB 7\.3|^.HDF/.test(String.fromCharCode(...bytes.subarray(0, 10)));
  const fault = isHdf5 ? 'this is a version 7.3 .mat file, which is HDF5' : 'this is not a version 5 .mat file';
  return source.fail(`${fault}: save it with save(FILE, '-v7'), or with scipy.io.savemat`);
}

function unpacked(file: MatFile, { data }: Element): MatArray {
  return new MatArray(file, new Elements(file, inflate(file.source, data)).next().data);
}

function variableIn(file: MatFile, element: Element): Variable {
  const { source, isLittle } = file;
  if (element.type === MATRIX) {
    const array = new MatArray(file, element.data);
    return { name: array.name, kind: array.kind, open: () => array };
  }
  if (element.type !== COMPRESSED) failAsDamaged(source);
  let start: Uint8Array = new Uint8Array();
  eachPiece(source, element.data, (piece) => !(start = piece), START_BYTES);
  if (start.length < TAG_BYTES) failAsDamaged(source);
  const { name, kind } = new MatArray(file, start.subarray(TAG_BYTES));
  const open = (): MatArray => {
    source.requireRoom(viewOf(start).getUint32(4, isLittle));
    return unpacked(file, element);
  };
  return { name, kind, open };
}

/** The one that `FILE:NAME` names, where NAME may go on into a struct, as in `model.S`. */
export function chooseVariable(source: Source): Variable {
  const file = openFile(source);
  const all: Variable[] = [];
  for (const elements = new Elements(file, source.bytes, HEADER_BYTES); !elements.isDone;)
    all.push(variableIn(file, elements.next()));
  // The data of MATLAB's objects come last, with no name.
  const named = all.filter(({ name }) => name);
  const usable = named.filter(({ kind }) => kind !== 'text' && kind !== 'cell array');
  const [first, ...path] = source.part?.split('.') ?? [];
  const offered = first === undefined && usable.length > 0 ? usable : named;
  const chosen = source.choose(
    offered.map(({ name }) => name),
    'array',
    first,
  );
  return path.reduce(
    (outer, field): Variable => {
      const fields =
        outer.kind === 'struct' ? outer.open().fields() : source.fail(`${quote(outer.name)} is not a struct`);
      const array = fields.get(source.choose([...fields.keys()], 'field', field)) as MatArray;
      return { name: `${outer.name}.${field}`, kind: array.kind, open: () => array };
    },
    offered.findLast(({ name }) => name === chosen) as Variable,
  );
}

export function failAsStruct(source: Source, name: string, fields: Map<string, MatArray>, fault: string): never {
  const numeric = [...fields].flatMap(([field, { isNumeric }]) => (isNumeric ? `${name}.${field}` : []));
  const advice = numeric.length > 0 ? `; for one of its arrays, write FILE:NAME with ${quoteSome(numeric)}` : '';
  return source.fail(`${quote(name)} is a struct, ${fault}${advice}`);
}

export function readMat(source: Source): StoredArray {
  const { name, kind, open } = chooseVariable(source);
  const array = open();
  if (kind === 'struct') failAsStruct(source, name, array.fields(), 'not an array');
  const { shape } = array;
  // MATLAB's convention puts the instance last. Otherwise the right-hand side's length shows that.
  if (array.isNumeric && shape.length === 3 && shape[0] === shape[1]) {
    source.fail(
      `the instance may be the first or the last of ${shape.join(' × ')}: save it as .npy, with the instance first`,
    );
  }
  return array.numbers(name);
}
