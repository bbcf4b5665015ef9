import type { Command } from 'commander';
import {
  addInputFlags,
  addOutputFlags,
  addSolverFlags,
  historyOption,
  type InputFlags,
  type OutputFlags,
  type SolverFlags,
} from './flags.js';
import { printWarnings } from './terminal.js';

async function run(file: string, flags: InputFlags & SolverFlags & OutputFlags): Promise<void> {
  const [{ inputPaths, loadProblem }, { checkOutputs, deliver, withProgress }, { solveBatch }] = await Promise.all([
    import('./input.js'),
    import('./run.js'),
    import('../api/solve.js'),
  ]);
  checkOutputs(flags, inputPaths(file, flags));
  const reading = await loadProblem(file, flags);
  printWarnings(reading.warnings);
  const results = await withProgress(flags, (options) => solveBatch(reading.problem, options));
  await deliver(results, file, flags, reading);
}

export function addSolveCommand(program: Command): void {
  const command = program.command('solve').description("find the best of a problem's optimal solutions");
  addOutputFlags(addSolverFlags(addInputFlags(command)))
    .addOption(historyOption())
    .action(run);
}
