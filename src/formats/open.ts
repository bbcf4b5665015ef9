/** Checks a file, unpacks it and finds its encoding. */
import { InputError } from '../core/errors.js';
import { encodingOf } from './encoding.js';
import { grouped, MAX_BYTES } from './limits.js';
import { extensionOf, isContainer, Source, type InputFile } from './source.js';

export async function openSource(file: InputFile): Promise<Source> {
  const { name, data } = file ?? {};
  const content = data instanceof ArrayBuffer ? new Uint8Array(data) : data;
  if (typeof name !== 'string' || (typeof content !== 'string' && !(content instanceof Uint8Array))) {
    throw new InputError('a file must be { name, data }, with its data as a string, a Uint8Array or an ArrayBuffer');
  }
  const source: Source = new Source(name, content);
  if (content.length === 0) source.fail('the file is empty');
  if (content.length > MAX_BYTES) source.fail(`the file is too large: the limit is ${grouped(MAX_BYTES)} bytes`);
  if (typeof content === 'string' && !isContainer(name)) return source;
  const { bytes } = source;
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const plain = new Source(name, isGzip ? (await import('./inflate.js')).inflate(source, bytes) : bytes);
  const extension = extensionOf(name);
  if (extension.startsWith('xls') && isContainer(name))
    return new Source(name, plain.bytes, undefined, await (await import('./binary/workbook.js')).readSheet(plain));
  return extension === 'npy' || isContainer(name)
    ? plain
    : new Source(name, plain.bytes, await encodingOf(plain.bytes));
}
