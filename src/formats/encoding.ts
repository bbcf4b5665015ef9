/** Bytes to text. */

const SAMPLE_BYTES = 4096;
const WESTERN = 'windows-1252';

/** Only what is not ASCII tells encodings apart, so the sample starts there, and most files need none. */
export async function encodingOf(bytes: Uint8Array): Promise<string | undefined> {
  let at = 0;
  while (at < bytes.length && bytes[at] > 0 && bytes[at] < 128) at++;
  if (at === bytes.length) return undefined;
  const { analyse } = await import('chardet');
  // A table has too few words to tell one code page from another, so only the verdicts on Unicode count.
  const matches = analyse(bytes.subarray(at - (at % 2), at + SAMPLE_BYTES));
  return matches.find(({ name }) => /^UTF-(8|16)/.test(name))?.name ?? WESTERN;
}

/** Undefined for what is not text in that encoding. */
export function decode(bytes: Uint8Array, encoding?: string): string | undefined {
  try {
    // Except in a stream, some releases of Node take Windows-1252 for Latin-1, which has no €.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: encoding === WESTERN });
  } catch {
    return undefined;
  }
}

/** With every line ended by "\n". */
export function tidied(given: string): string {
  // DOS programs end a file with Ctrl-Z.
  let text = given.endsWith('\x1a') ? given.slice(0, -1) : given;
  if (text.includes('\r')) text = text.replace(/\r{1,2}\n|\r/g, '\n');
  // What word processors and web pages put in place of a space or a minus sign, or leave unseen.
  return text
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/[\u2009\u202f]/g, ' ')
    .replaceAll('\u00a0', ' ')
    .replaceAll('\u2212', '-');
}
