/** `bilevel sweep`. */
import { batchesOf, type Cutting } from '../../api/sweep/batches.js';
import { Plan } from '../../api/sweep/plan.js';
import { defaultRanking } from '../../api/sweep/rank.js';
import { runBatch, type Host, type SweepPoint } from '../../api/sweep/run.js';
import { InputError } from '../../core/errors.js';
import { requireBackend } from '../../device/backends/choose.js';
import { EXIT, exitCodeOf, interruptible } from '../exit.js';
import { checkWritable } from '../files.js';
import { inputPaths, loadProblem } from '../input.js';
import { isModule } from '../module.js';
import { parseAddress } from '../queue/address.js';
import { checkReportPath, writeReport } from '../report.js';
import { solverOptions } from '../solver-options.js';
import { requireOutput } from '../standard-output.js';
import type { SweepFlags } from './flags.js';
import { printWarnings, StatusLine } from '../terminal.js';
import { Warnings } from '../warnings.js';
import { identify } from './identity.js';
import {
  csvRows,
  JSON_LINES,
  JSON_WITH_HISTORY,
  type RecordFormat,
  outcomeOf,
  RECORD_VERSION,
  type Outcome,
} from './records.js';
import { ReportedPoints } from './report.js';
import { ResultsFile } from './results-file.js';
import { resume, type Resumed } from './resume.js';
import { settingPaths, SettingsReader } from './settings.js';
import { messageWithLimit } from './stopped.js';
import { progressBar, rankedTable } from './table.js';

const MILLISECONDS_BETWEEN_BARS = 200;

function checkFlags(file: string, flags: SweepFlags): void {
  const { vary, list, out, report, queue, backend, rhs, near, weights } = flags;
  if (!vary && list === undefined && (rhs ?? near ?? weights) === undefined && !isModule(file)) {
    throw new InputError('say what to sweep over, with --vary NAME=VALUES or --list FILE');
  }
  if (queue !== undefined) parseAddress(queue);
  if (queue !== undefined && backend) throw new InputError('with --queue each worker has its own --backend');
  const inputs = [...inputPaths(file, flags), ...settingPaths(flags)];
  if (report !== undefined) checkReportPath(report, inputs);
  if (out === undefined) return;
  if (flags.history && /\.csv$/i.test(out)) throw new InputError('a .csv file has no room for --history: use .jsonl');
  if (!/\.(jsonl|csv)$/i.test(out)) throw new InputError(`--out must end in .jsonl or .csv, and ${out} does not`);
  checkWritable(out, inputs);
}

async function runHere(plan: Plan, cutting: Cutting, host: Host): Promise<void> {
  await requireBackend(host.backend);
  for (const indices of await batchesOf(plan, cutting)) await runBatch(plan, indices, host);
}

/** Solves the points that are not among the outcomes yet, behind a progress bar. */
async function solveRest(
  plan: Plan,
  flags: SweepFlags,
  outcomes: ReadonlyMap<number, Outcome>,
  onPoint: Host['onPoint'],
  line: StatusLine,
): Promise<void> {
  const { queue, backend, batchSize } = flags;
  const startedAt = performance.now();
  let step: number | undefined;
  const bar = (): string =>
    progressBar(outcomes.size, plan.points.length, (performance.now() - startedAt) / 1000, step);
  const timer = setInterval(() => line.update(bar), MILLISECONDS_BETWEEN_BARS);
  const onProgress: Host['onProgress'] = line.isShown ? ({ iterations }) => void (step = iterations) : undefined;
  const cutting = { batchSize, isDone: (index: number) => outcomes.has(index) };
  try {
    await interruptible(async (signal) => {
      if (queue === undefined) return runHere(plan, cutting, { backend, signal, onPoint, onProgress });
      const { dispatch } = await import('../queue/dispatch.js');
      return dispatch(parseAddress(queue), plan, cutting, { signal, onPoint, onNote: (note) => line.print(note) });
    });
  } finally {
    clearInterval(timer);
    line.clear();
  }
}

interface Output extends Resumed {
  saved?: ResultsFile;
}

const linesFor = ({ history }: SweepFlags): RecordFormat => (history === undefined ? JSON_LINES : JSON_WITH_HISTORY);

async function openOutput(plan: Plan, file: string, flags: SweepFlags): Promise<Output> {
  const { out, json } = flags;
  if (out === undefined) {
    const sweep = json ? (await identify(plan, file)).hash : '';
    return { stamp: { version: RECORD_VERSION, sweep }, finished: new Map() };
  }
  const [identity, count] = [await identify(plan, file), plan.points.length];
  const saved = new ResultsFile(out, /\.csv$/i.test(out) ? csvRows(plan) : linesFor(flags), count);
  const resumed = await resume(saved, identity, plan, file);
  const [held, stopped] = [saved.earlier.size, saved.earlier.size - resumed.finished.size];
  const again = stopped > 0 ? `, of which ${stopped} stopped at a lower limit and will be solved again` : '';
  if (held > 0) console.error(`resuming: ${out} holds ${held} of the ${count} points${again}`);
  return { saved, ...resumed };
}

export async function runSweep(file: string, flags: SweepFlags): Promise<void> {
  checkFlags(file, flags);
  const { problem, warnings, instanceNames } = await loadProblem(file, flags);
  const reader = new SettingsReader(file, problem, flags);
  const { json, report } = flags;
  const plan = new Plan(problem, await reader.read(), {
    ...solverOptions(flags),
    history: flags.history ?? report !== undefined,
  });
  printWarnings([...warnings, ...reader.warnings]);

  const count = plan.points.length;
  const { saved, stamp, finished: outcomes } = await openOutput(plan, file, flags);

  const line = new StatusLine();
  const ranking = flags.rankBy ?? defaultRanking(plan);
  const reported = new ReportedPoints(plan, ranking);
  if (report !== undefined) saved?.eachPoint((point) => reported.addSolution(point));
  const labelsOf = (index: number): ReturnType<typeof reader.labelled> => reader.labelled(plan.points[index]);
  const pointWarnings = new Warnings(
    (index) =>
      `at ${Object.entries(labelsOf(index))
        .map((pair) => pair.join('='))
        .join(', ')}`,
  );
  const onPoint = (solved: SweepPoint): void => {
    const point = { ...solved, settings: reader.labelled(solved.settings), message: messageWithLimit(solved, plan) };
    // A cancelled point is not saved, so that the next run takes it up.
    if (point.status !== 'cancelled') saved?.add(stamp, point);
    outcomes.set(point.index, outcomeOf(point));
    if (report !== undefined) reported.add(point);
    pointWarnings.add(point.index, point.warnings);
    if (!json) return;
    line.clear();
    process.stdout.write(`${linesFor(flags).write(stamp, point)}\n`);
    // With no file either, further points would be solved for nothing.
    if (!saved) requireOutput();
  };
  try {
    if (outcomes.size < count) await solveRest(plan, flags, outcomes, onPoint, line);
  } finally {
    saved?.close();
  }

  const solverWarnings = pointWarnings.lines(count);
  printWarnings(solverWarnings);
  const all = [...outcomes.values()];
  if (!json) console.log(rankedTable(all, plan, ranking, labelsOf));
  if (report !== undefined && all.length > 0) {
    await writeReport(report, file, flags, {
      ...(await reported.content(all, labelsOf, instanceNames)),
      problem,
      warnings: [...warnings, ...reader.warnings, ...solverWarnings],
      isListed: (warning) => pointWarnings.covers(warning),
      paths: settingPaths(flags),
    });
  }
  process.exitCode = all.length < count ? EXIT.interrupted : exitCodeOf(all);
  if (process.exitCode === EXIT.interrupted && saved) console.error('The same command resumes this sweep.');
}
