/** MPS and QPS, fixed and free. */
import type { Model } from '../model.js';
import { FileError, quote, type Source } from '../source.js';
import { Lines } from '../text.js';
import { fixedFields, freeFields, isRankedObjective, type Layout } from './fields.js';
import { Sections } from './sections.js';

const PLAIN = ['ROWS', 'COLUMNS', 'RHS', 'RANGES', 'BOUNDS', 'QUADOBJ', 'QMATRIX', 'ENDATA'];
const WITH_ARGUMENT = ['OBJSENSE', 'OBJSENS', 'OBJNAME', 'QSECTION', 'QCMATRIX', 'CSECTION'];

/** The section that the line starts, if it starts one. A row, column or set may be named like a section. */
function headerOf(lines: Lines, section: string): string | undefined {
  const { text } = lines;
  const isIndented = text.charCodeAt(0) <= 32;
  // Nearly every line of a large file ends here, without being split into words.
  const lastDigit = text.charCodeAt(text.length - 1) - 48;
  if (isIndented && section === 'COLUMNS' && lastDigit >= 0 && lastDigit <= 9) return undefined;
  const { words } = lines;
  if (isIndented && words.length > 2 && section) return undefined;
  const word = words[0].toUpperCase();
  // PuLP puts OBJSENSE first.
  if (word === 'NAME' && (!section || section === 'ENDATA' || section.startsWith('OBJSENS'))) return word;
  if (PLAIN.includes(word) && words.length === 1) return word;
  const isPreamble = !section || section === 'NAME' || section.startsWith('OBJ');
  if (WITH_ARGUMENT.includes(word) && (words.length <= 2 || word === 'CSECTION')) {
    return !isIndented || isPreamble || words.length === 1 ? word : undefined;
  }
  // No data line is a single word.
  return words.length === 1 && !isPreamble && !isIndented && section !== 'ENDATA' ? word : undefined;
}

function startSection(header: string, lines: Lines, sections: Sections): void {
  const argument = lines.words[1];
  if (header === 'QCMATRIX' || (header === 'QSECTION' && argument && !sections.isObjective(argument))) {
    lines.fail(`${header} ${quote(argument ?? '')} is a quadratic constraint, which is not supported`);
  }
  if (header === 'CSECTION' || ![...PLAIN, ...WITH_ARGUMENT, 'NAME'].includes(header)) {
    lines.fail(`the section ${quote(lines.words[0])} is not supported`);
  }
  if (argument && header.startsWith('OBJSENS')) sections.sense(argument);
  if (argument && header === 'OBJNAME') sections.nameObjective(argument);
}

function readData(section: string, lines: Lines, sections: Sections, layout: Layout): void {
  const split = layout === 'fixed' ? fixedFields : freeFields;
  switch (section) {
    case 'COLUMNS':
      return sections.coefficients(split(lines, 'pairs', sections));
    case 'ROWS':
      return sections.row(isRankedObjective(lines) ? lines.words : split(lines, 'row', sections));
    case 'RHS':
    case 'RANGES':
      return sections.rowValue(section, split(lines, 'pairs', sections));
    case 'BOUNDS':
      return sections.bound(split(lines, 'bound', sections));
    case 'QUADOBJ':
    case 'QSECTION':
    case 'QMATRIX':
      return sections.curvature(split(lines, 'pairs', sections), section !== 'QMATRIX');
    case 'OBJSENSE':
    case 'OBJSENS':
      return sections.sense(lines.text.trim());
    case 'OBJNAME':
      return sections.nameObjective(lines.text.trim());
    case 'ENDATA':
      return lines.warn('trailing text', 'the text after ENDATA is not read');
    default:
      lines.fail(`expected an MPS section such as ROWS, but found ${quote(lines.text.trim())}`);
  }
}

function readAs(lines: Lines, layout: Layout): Model {
  const sections = new Sections(lines);
  let section = '';
  while (lines.next()) {
    if (section === 'COLUMNS' && sections.plainCoefficients(layout)) continue;
    if (lines.holds('*') && (lines.text[0] === '*' || (lines.words[0] === '*' && !sections.isColumn('*')))) {
      if (/^\*\s*SENSE:\s*Max/i.test(lines.text)) sections.senseInComment();
      continue;
    }
    const header = headerOf(lines, section);
    if (header && section === 'ENDATA') lines.fail(`${header} comes after ENDATA, where the model has ended`);
    if (header) startSection(header, lines, sections);
    else readData(section, lines, sections, layout);
    section = header ?? section;
  }
  if (section !== 'ENDATA') lines.fail('the file ends without ENDATA; it may be cut short');
  return sections.finish();
}

/** A file that keeps to the fixed columns is read by them, since only there can a name hold a space. */
export function readMps(source: Source): Model {
  const faults: { error: FileError; reached: number }[] = [];
  for (const layout of ['fixed', 'free'] as const) {
    const lines = new Lines(source);
    try {
      return readAs(lines, layout);
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      faults.push({ error, reached: lines.number });
      source.forgetWarnings();
    }
  }
  // The layout that got further is the one that the file is in.
  const [fixed, free] = faults;
  throw (fixed.reached > free.reached ? fixed : free).error;
}
