/** Ranges as a person reads them, and as files. */
import { toJson } from '../formats/json.js';
import type { Reading } from '../formats/read-problem.js';
import type { Ranges } from '../model/ranges.js';
import { describeEnds, describeRanges, widestFirst } from '../report/range-wording.js';
import { describeWork, figure, instanceLabel } from '../report/wording.js';
import type { InputFlags, OutputFlags, SolverFlags } from './flags.js';
import { writeReport } from './report.js';
import { writeOut } from './run.js';
import { describeCertificate } from './summary.js';
import { aligned } from './terminal.js';

const MOST_ROWS = 20;

const hasSolution = ({ low }: Ranges): boolean => !low.some(Number.isNaN);

function summarise(found: Ranges): string {
  const { status, message, names, certificate } = found;
  const [verdict, work] = [aligned([[`${status}: ${message}`]]), ['work', describeWork(found)]];
  if (!hasSolution(found))
    return [verdict, ...(certificate ? describeCertificate(certificate, names) : []), aligned([work])].join('\n');
  const facts = aligned([
    ['lower objective', figure(found.lower)],
    ['ranges', describeRanges(found)],
    ['plan', found.plan ?? ''],
    work,
  ]);
  const isCut = names.length > MOST_ROWS;
  const shown = isCut ? widestFirst(found).slice(0, MOST_ROWS) : [...names.keys()];
  if (shown.length === 0) return [verdict, facts].join('\n');
  const rows = aligned([['', 'low', 'high'], ...shown.map((j) => [`  ${names[j]}`, ...describeEnds(found, j)])]);
  return [verdict, facts, ...(isCut ? ['The widest (--out FILE writes all):'] : []), rows].join('\n');
}

/** In the form that `--bounds` reads: an empty cell is no end. */
async function toTable(all: readonly Ranges[]): Promise<string> {
  const { toCsv, withByteOrderMark } = await import('../formats/table/write.js');
  const header = all.flatMap((_, k) => ['low', 'high'].map((end) => (all.length > 1 ? `${end}${k + 1}` : end)));
  const rows = all[0].names.map((name, j) => [name, ...all.flatMap(({ low, high }) => [low[j] ?? '', high[j] ?? ''])]);
  return withByteOrderMark(`${toCsv([['name', ...header], ...rows])}\n`);
}

export async function deliverRanges(
  all: readonly Ranges[],
  file: string,
  flags: InputFlags & SolverFlags & OutputFlags,
  { problem, instanceNames }: Reading,
): Promise<void> {
  const isBatch = all.length > 1;
  all.forEach((found, k) =>
    console.log(flags.json ? toJson(found) : `${isBatch ? `instance ${k + 1}\n` : ''}${summarise(found)}`),
  );
  if (flags.out !== undefined) {
    await writeOut(flags.out, all.map(hasSolution), async (extension) =>
      extension === 'json' ? `${toJson(isBatch ? all : all[0])}\n` : toTable(all),
    );
  }
  if (flags.report === undefined) return;
  const runs = all.map((ranges, k) => ({
    label: instanceLabel(k, instanceNames),
    result: { ...ranges, upper: NaN },
    ranges,
  }));
  await writeReport(flags.report, file, flags, { problem, runs });
}
