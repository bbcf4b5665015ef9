/** The user's own files. Each field of the form is the reading option of the same name. */
import { READ_OPTIONS, type ReadOptions } from '../../src/formats/options.js';
import { readProblem } from '../../src/formats/read-problem.js';
import type { InputFile } from '../../src/formats/source.js';
import { InputError } from '../../src/core/errors.js';
import { METHODS } from '../../src/model/options.js';
import { numberOr, type Example } from './example.js';

/** `part` is the NAME of `FILE:NAME`. */
async function contentOf(file: File, part?: string): Promise<InputFile> {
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
  methods: METHODS,
  async plan({ text, files }) {
    if (!files.file) throw new InputError('choose a file, or drop one on this page');
    const options: Record<string, unknown> = {};
    for (const name of READ_OPTIONS) {
      if (name in text) options[name] = optionValue(name, text[name]);
      const part = text[`${name}.part`];
      // A name with no file of its own is one more array or sheet of the main file.
      if (name in files || part) options[name] = await contentOf(files[name] ?? files.file, part);
    }
    const { problem, warnings } = await readProblem(
      await contentOf(files.file, text['file.part']),
      options as ReadOptions,
    );
    return { trials: [{ problem }], notes: warnings };
  },
};
