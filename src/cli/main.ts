#!/usr/bin/env node
/** The `bilevel` command. A command's file declares its flags, and loads what it needs only once it runs. */
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { addAnalysisCommands } from './analyse.js';
import { addBackendsCommand } from './backends.js';
import { EXIT } from './exit.js';
import { addRangesCommand } from './ranges.js';
import { addSolveCommand } from './solve.js';
import { requireOutput, watchOutput } from './standard-output.js';
import { addSweepCommands } from './sweep.js';
import { printable } from './terminal.js';

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

const program = new Command('bilevel')
  .description("Finds the best of a problem's optimal solutions, by a second objective.")
  .version(version)
  .configureOutput({ outputError: (text, write) => write(printable(text)) })
  .exitOverride();

addSolveCommand(program);
addRangesCommand(program);
addAnalysisCommands(program);
addSweepCommands(program);
addBackendsCommand(program);

function exitCodeFor(error: unknown): number {
  // Commander has already printed its message.
  if (error instanceof CommanderError) return EXIT.badInput;
  // By name, since the built entry has its own copy of the class.
  if (error instanceof Error && error.name === 'InputError') {
    console.error(`error: ${printable(error.message)}`);
    return EXIT.badInput;
  }
  if (error instanceof RangeError && /allocation failed|Invalid (typed )?array length/i.test(error.message)) {
    console.error('error: the problem is too large for the memory of this machine');
    return EXIT.badInput;
  }
  console.error('bilevel failed through a fault of its own. Please report this:\n', error);
  return EXIT.fault;
}

watchOutput();

function fail(error: unknown): void {
  process.exitCode = exitCodeFor(error);
}

// Node exits with 0 when nothing is left to wait for, even if the command has not ended.
const abandoned = (): void => fail(new Error('the command stopped before its end'));
process.once('beforeExit', abandoned);
program
  .parseAsync()
  .catch((error: unknown) => {
    // The help and the version end with such an error, once they are printed.
    if (!(error instanceof CommanderError && error.exitCode === 0)) throw error;
  })
  .then(requireOutput)
  .catch(fail)
  .finally(() => process.off('beforeExit', abandoned));
