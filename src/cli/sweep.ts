import { Option, type Command } from 'commander';
import { RANKINGS } from '../api/sweep/rank.js';
import {
  addInputFlags,
  addSolverFlags,
  backendOption,
  historyOption,
  numberThat,
  repeated,
  reportOption,
} from './flags.js';
import type { WorkerFlags } from './queue/worker.js';
import type { SweepFlags } from './sweep/flags.js';

export function addSweepCommands(program: Command): void {
  const count = numberThat((value) => Number.isSafeInteger(value) && value > 0, 'a whole number above 0');
  const sweep = program
    .command('sweep')
    .description('solve a problem at many settings, and rank them')
    .optionsGroup('The points:')
    .option('--vary <name=values>', 'an axis of the grid: A,B,C or FROM:TO:COUNT[:log] or @FILE', repeated)
    .option('--list <file>', 'a table with a column for each setting and a row for each point');
  addSolverFlags(addInputFlags(sweep))
    .option('--batch-size <count>', 'the most points that run together (default: as many as fit)', count)
    .option('--queue <url>', 'have the workers at redis://HOST solve the batches')
    .optionsGroup('Output:')
    .option('--json', 'print each point as a line of JSON, as it ends')
    .option('--out <file>', 'add each point to a .jsonl or .csv file, and resume from it')
    .addOption(historyOption())
    .addOption(reportOption())
    .addOption(new Option('--rank-by <figure>', "what orders the table's optimal points").choices(RANKINGS))
    .action(async (file: string, flags: SweepFlags) => (await import('./sweep/run.js')).runSweep(file, flags));

  const seconds = numberThat((value) => value >= 1 && value <= 86_400, 'a number of seconds from 1 to 86400');
  program
    .command('worker')
    .description("solve batches from a sweep's queue, until stopped")
    .requiredOption('--queue <url>', 'the server, as redis://HOST')
    .addOption(backendOption())
    .option('--stall-after <seconds>', 'a batch goes to another worker once its own is silent this long', seconds, 30)
    .action(async (flags: WorkerFlags) => (await import('./queue/worker.js')).runWorker(flags));
}
