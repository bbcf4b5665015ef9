/** The user's own files. Each field of the form is the reading option of the same name. */
import { InputError } from '../../src/core/errors.js';
import { formatOf, READ_OPTIONS } from '../../src/formats/options.js';
import { extensionOf, isContainer } from '../../src/formats/source.js';
import type { InputFile, ReadOptions } from '../../src/index.js';
import { numberOr, type Example } from './example.js';
import { BACKEND, flag, LIMITS, METHOD, NOISE, RANKING, UPPER, type Field } from './fields.js';

export const PART = 'Array or sheet';

/** What a file of this name may be. Only its content tells a COBRA model from a matrix. */
export function formatsOf(name = ''): string[] {
  try {
    return [formatOf(name), ...(extensionOf(name) === 'mat' ? ['cobra'] : [])];
  } catch {
    // Solving says what is wrong with the name.
    return [];
  }
}

function only(formats: string, fields: Field[]): Field[] {
  const fits: Field['applies'] = ({ file }) =>
    formatsOf(file?.name).some((format) => formats.split(' ').includes(format));
  return fields.map((field) => ({ ...field, applies: (files) => fits(files) && field.applies?.(files) !== false }));
}

/** A file's field, and one for the NAME of `FILE:NAME`. */
function withPart(field: Field): Field[] {
  const { name, label } = field;
  const part: Field = {
    name: `${name}.part`,
    label: name === 'file' ? PART : `${label}: ${PART.toLowerCase()}`,
    kind: 'text',
    placeholder: 'its name',
    applies: (files) => isContainer((files[name] ?? files.file)?.name ?? ''),
  };
  return [field, part];
}

/** `part` is the NAME of `FILE:NAME`. */
export async function contentOf(file: File, part?: string): Promise<InputFile> {
  const data = await file.arrayBuffer().catch(() => {
    throw new InputError(`${file.name} cannot be read. If it has changed since you chose it, choose it again`);
  });
  return { name: part ? `${file.name}:${part}` : file.name, data };
}

function optionValue(name: string, text: string): unknown {
  if (name === 'drop' || name === 'then') return [text];
  if (name === 'digits' || name === 'noise') return numberOr(text);
  return ['header', 'intercept', 'relax', 'maximize'].includes(name) ? text === 'true' : text;
}

export const ownFile: Example = {
  title: 'Your own file',
  description:
    'Choose an MPS, LP, CSV, Excel, NumPy, MATLAB, Matrix Market or LIBSVM file, or drop it on the page. ' +
    'It stays in this browser.',
  fields: [
    ...withPart({ name: 'file', label: 'Model or data', kind: 'file' }),
    ...only('table', [flag('target', 'text', { placeholder: 'a name, or a position from 1' })]),
    ...only('matrix table', withPart(flag('rhs', 'file'))),
    UPPER,
    METHOD,
    BACKEND,
  ],
  more: [
    ...RANKING,
    ...only('matrix table libsvm', [
      NOISE,
      flag('set', 'text', { placeholder: 'nonneg, box:0,1, simplex…' }),
      ...withPart(flag('bounds', 'file')),
      flag('intercept', 'check'),
      flag('loss', 'select', { options: [['', 'squares'], ['absolute'], ['logistic']] }),
    ]),
    ...only('mps lp cobra', [flag('relax', 'check'), flag('maximize', 'check')]),
    ...withPart(flag('near', 'file')),
    ...withPart(flag('weights', 'file')),
    flag('digits', 'text'),
    ...only('matrix table', [
      flag('drop', 'text'),
      flag('header', 'select', {
        options: [
          ['', 'detect'],
          ['true', 'yes'],
          ['false', 'no'],
        ],
      }),
    ]),
    flag('decimal', 'select', { options: [['', 'detect'], ['point'], ['comma']] }),
    ...LIMITS,
  ],
  async plan({ text, files }, { readProblem }) {
    if (!files.file) throw new InputError('choose a file, or drop one on this page');
    const options: Record<string, unknown> = {};
    for (const name of READ_OPTIONS) {
      if (name in text) options[name] = optionValue(name, text[name]);
      const part = text[`${name}.part`];
      // A name with no file of its own is one more array or sheet of the main file.
      if (name in files || part) options[name] = await contentOf(files[name] ?? files.file, part);
    }
    const main = await contentOf(files.file, text['file.part']);
    const { problem, warnings, instanceNames } = await readProblem(main, options as ReadOptions);
    return { problem, labels: instanceNames, scene: { notes: warnings } };
  },
};
