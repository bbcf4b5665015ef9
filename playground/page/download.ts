import type { Run } from '../messages.js';
import { markup } from './elements.js';

/** The file that the command's `--out` writes, with each of several runs under its label. */
export async function download(runs: readonly Run[], extension: string): Promise<void> {
  const { writeSolution } = await import('../../src/formats/solution.js');
  const content = await writeSolution(
    runs.map(({ label, result }) => (runs.length > 1 ? { label, ...result } : result)),
    extension,
    runs.map(({ label }) => label),
  );
  const href = URL.createObjectURL(new Blob([...content] as BlobPart[]));
  markup.element('a', { href, download: `solution.${extension}` }).click();
  URL.revokeObjectURL(href);
}
