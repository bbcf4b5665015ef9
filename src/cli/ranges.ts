/** The `ranges` command. */
import type { Command } from 'commander';
import { InputError } from '../core/errors.js';
import { exitCodeOf } from './exit.js';
import {
  addInputFlags,
  addLimitFlags,
  addOutputFlags,
  type InputFlags,
  type OutputFlags,
  type SolverFlags,
} from './flags.js';
import { printWarnings } from './terminal.js';

const UPPER_FLAGS = ['upper', 'then', 'near', 'weights'] as const;

async function run(file: string, flags: InputFlags & SolverFlags & OutputFlags): Promise<void> {
  const given = UPPER_FLAGS.find((flag) => flags[flag] !== undefined);
  if (given) throw new InputError(`ranges takes no --${given}: it covers all of the lower level's solutions`);
  if (/\.npy$/i.test(flags.out ?? '')) throw new InputError('with ranges, --out must end in .csv or .json');
  const [{ inputPaths, loadProblem }, { checkOutputs, withProgress }, { rangesBatch }, { deliverRanges }] =
    await Promise.all([
      import('./input.js'),
      import('./run.js'),
      import('../api/ranges.js'),
      import('./ranges-output.js'),
    ]);
  checkOutputs(flags, inputPaths(file, flags));
  const reading = await loadProblem(file, flags);
  const { problem, warnings } = reading;
  printWarnings(warnings);
  const found = await withProgress(flags, (options) => rangesBatch(problem, { ...options, ...{ history: false } }));
  printWarnings(found.flatMap((each) => each.warnings));
  const all = found.map((each) => ({ ...each, warnings: [...warnings, ...each.warnings] }));
  await deliverRanges(all, file, flags, reading);
  process.exitCode = exitCodeOf(found);
}

export function addRangesCommand(program: Command): void {
  const command = program
    .command('ranges')
    .description("find how far each variable can move among the lower level's solutions");
  addOutputFlags(addLimitFlags(addInputFlags(command).optionsGroup('Solving:'))).action(run);
  for (const option of command.options) {
    if (UPPER_FLAGS.some((flag) => flag === option.attributeName())) option.hideHelp();
    if (option.attributeName() === 'out') option.description = 'write the ranges as .csv or .json';
  }
}
