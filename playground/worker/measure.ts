/** The shape of a dropped file, from which the page decides its role. */
import { isMatrixFile, readMatrices } from '../../src/formats/arrays.js';
import { openSource } from '../../src/formats/open.js';
import { InputError } from '../../src/index.js';
import { contentOf, formatsOf } from '../examples/own-file.js';
import type { Shape } from '../messages.js';

export async function shapeOf(file: File): Promise<Shape | undefined> {
  if (!isMatrixFile(file) && !formatsOf(file.name).includes('table')) return undefined;
  try {
    const source = await openSource(await contentOf(file));
    if (isMatrixFile(source)) {
      const [{ rows, columns }] = (await readMatrices(source, () => true)).matrices;
      return [rows, columns];
    }
    const table = new (await import('../../src/formats/table/read.js')).Table(source);
    return [table.texts(0).length, table.columns.length];
  } catch (error) {
    // Solving says what is wrong with the file.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
