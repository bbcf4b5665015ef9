/** `npm run bench`: runs the files in rows/, prints their tables, and with --write puts them in the docs. */
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import * as prettier from 'prettier';
import { provenance } from './harness/machine.mjs';
import { section, targetsTable, updatePage } from './harness/page.mjs';
import { isolated } from './harness/processes.mjs';

const ROWS = new URL('rows/', import.meta.url);
const PAGE = fileURLToPath(new URL('../docs/benchmarks.md', import.meta.url));
const allRows = readdirSync(ROWS)
  .filter((file) => file.endsWith('.mjs'))
  .map((file) => file.slice(0, -'.mjs'.length));

const checked = (holds, complaint, convert) => (text) => {
  if (!holds(convert(text))) throw new InvalidArgumentError(complaint);
  return convert(text);
};
const existingPath = checked(existsSync, 'It does not exist.', resolve);
const count = checked((runs) => Number.isInteger(runs) && runs > 0, 'It must be a whole number above 0.', Number);
const share = checked((scale) => scale > 0 && scale <= 1, 'It must be above 0 and at most 1.', Number);

const program = new Command('npm run bench --')
  .argument('[rows...]', `any of ${allRows.join(', ')} (default: all)`)
  .option('--backend <name>', 'where our solves run', 'cpu')
  .option('--problems <folder>', 'real linear programs, as .mps or .lp files', existingPath)
  .option('--answers <file>', 'their minimum-norm solutions, as a JSON list of { name, x }', existingPath)
  .option('--networks <folder>', 'metabolic networks, as .mps or .lp files', existingPath)
  .option('--only <text>', 'of those problems, or of the features, the ones whose names contain this')
  .option('--runs <count>', 'the most runs behind each median', count, 5)
  .option('--scale <share>', 'shrinks the generated problems, for a quick look', share, 1)
  .option('--no-peers', 'times our solver alone')
  .option('--write', 'refreshes those of these rows that docs/benchmarks.md shows')
  .parse();
const { write, ...settings } = program.opts();
const names = program.args.length > 0 ? program.args : allRows;

const unknown = names.find((name) => !allRows.includes(name));
if (unknown) program.error(`error: there is no row "${unknown}"; the rows are ${allRows.join(', ')}`);
if (write && (settings.scale < 1 || !settings.peers || settings.only)) {
  program.error('error: --write records whole rows, so it cannot go with --scale, --only or --no-peers');
}

if (settings.backend !== 'cpu') {
  const { device, reason } = isolated(import.meta.resolve('./harness/machine.mjs'), 'findDevice', settings.backend);
  if (!device) program.error(`error: cannot run on ${settings.backend}: ${reason}`);
  settings.device = device;
}

const format = async (text) => prettier.format(text, { ...(await prettier.resolveConfig(PAGE)), filepath: PAGE });

async function runRow(name) {
  const scratch = mkdtempSync(join(tmpdir(), 'bilevel-bench-'));
  try {
    const { default: row } = await import(new URL(`${name}.mjs`, ROWS));
    return await row({ ...settings, scratch });
  } catch (error) {
    process.exitCode = 1;
    return { skipped: `it failed.\n${error.stack}` };
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

// With a listener, Ctrl-C waits for the row to remove its scratch folder.
process.on('SIGINT', () => process.exit(130));

const reports = [];
for (const name of names) {
  const start = performance.now();
  const outcome = await runRow(name);
  if (outcome.skipped) {
    console.error(`${name} has no table: ${outcome.skipped}\n`);
    continue;
  }
  const report = { name, targets: [], ...outcome, provenance: provenance(name, settings, outcome.flags) };
  reports.push(report);
  console.log(await format(section(report)));
  console.error(`${name} took ${((performance.now() - start) / 1000).toFixed(0)} s\n`);
  if (write) writeFileSync(PAGE, await format(updatePage(readFileSync(PAGE, 'utf8'), report)));
}
if (reports.some(({ targets }) => targets.length > 0)) console.log(await format(targetsTable(reports)));
