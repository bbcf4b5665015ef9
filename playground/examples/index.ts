import { arm } from './arm.js';
import { editor } from './editor.js';
import type { Example } from './example.js';
import { ownFile } from './own-file.js';
import { paths } from './paths.js';
import { race } from './race.js';
import { regression } from './regression.js';
import { tomography } from './tomography.js';
import { transport } from './transport.js';

/** The page opens with the first. The browser keeps each one's settings under its key. */
export const EXAMPLES: Record<string, Example> = {
  arm,
  paths,
  race,
  tomography,
  transport,
  regression,
  editor,
  file: ownFile,
};
