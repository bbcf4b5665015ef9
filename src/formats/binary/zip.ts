/** Zip archives, which .npz and .xlsx files are. */
import { Uint8ArrayReader, Uint8ArrayWriter, ZipReader, ZipWriter, type FileEntry } from '@zip.js/zip.js';
import type { Source } from '../source.js';
import { failAsDamaged } from './stored.js';

/** Workers would need scripts that a page's policy may forbid. */
const OPTIONS = { useWebWorkers: false, checkCrc32: true };

export class Archive {
  private constructor(
    private readonly source: Source,
    private readonly entries: Map<string, FileEntry>,
  ) {}

  /** `fault` is for a file that is no archive. */
  static async open(source: Source, fault: string): Promise<Archive> {
    // The library takes slices for copies, which a Buffer's are not.
    const { buffer, byteOffset, length } = source.bytes;
    const reader = new ZipReader(new Uint8ArrayReader(new Uint8Array(buffer, byteOffset, length)), OPTIONS);
    const entries = await reader.getEntries().catch(() => source.fail(fault));
    return new Archive(source, new Map(entries.flatMap((entry) => (entry.directory ? [] : [[entry.filename, entry]]))));
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  /** An entry that outgrows its stated size is cut off there, as damaged. */
  async unpack(names: readonly string[]): Promise<Map<string, Uint8Array>> {
    const entries = names.map((name) => this.entries.get(name) ?? failAsDamaged(this.source));
    this.source.requireRoom(entries.reduce((total, entry) => total + entry.uncompressedSize, 0));
    const contents = new Map<string, Uint8Array>();
    for (const entry of entries) {
      const bytes = new Uint8Array(entry.uncompressedSize);
      let filled = 0;
      const write = (piece: Uint8Array): void => bytes.set(piece, (filled += piece.length) - piece.length);
      await entry.getData(new WritableStream({ write })).catch(() => failAsDamaged(this.source));
      if (filled !== bytes.length) failAsDamaged(this.source);
      contents.set(entry.filename, bytes);
    }
    return contents;
  }
}

/** Without compression. */
export async function pack(contents: Map<string, Uint8Array>): Promise<Uint8Array<ArrayBuffer>> {
  const writer = new ZipWriter(new Uint8ArrayWriter(), { ...OPTIONS, level: 0 });
  for (const [name, bytes] of contents) await writer.add(name, new Uint8ArrayReader(bytes));
  return writer.close();
}
