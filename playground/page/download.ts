import type { Run } from '../messages.js';
import { markup } from './elements.js';

/** The same file as the command's `--out` writes. */
export async function download(runs: readonly Run[], extension: string): Promise<void> {
  const { writeSolution } = await import('../../src/formats/solution.js');
  const content = await writeSolution(
    runs.map(({ result }) => result),
    extension,
  );
  const href = URL.createObjectURL(new Blob([...content] as BlobPart[]));
  markup.element('a', { href, download: `solution.${extension}` }).click();
  URL.revokeObjectURL(href);
}
