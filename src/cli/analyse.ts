/** The commands that examine a given point. */
import type { Command } from 'commander';
import { InputError } from '../core/errors.js';
import type { Reading } from '../formats/read-problem.js';
import { EXIT, interruptible } from './exit.js';
import {
  addInputFlags,
  addLimitFlags,
  addOutputFlags,
  addSolverFlags,
  type InputFlags,
  type OutputFlags,
  type SolverFlags,
} from './flags.js';
import { printWarnings } from './terminal.js';

type Flags = InputFlags & SolverFlags & OutputFlags & { point: string };

async function load(file: string, flags: Flags): Promise<Reading & { points: Float64Array[] }> {
  const { loadPoints, loadProblem } = await import('./input.js');
  const { problem, ...reading } = await loadProblem(file, flags);
  const { points, ...ofPoints } = await loadPoints(flags.point, problem, flags);
  const warnings = [...reading.warnings, ...ofPoints.warnings];
  printWarnings(warnings);
  return { problem, points, warnings, instanceNames: reading.instanceNames ?? ofPoints.instanceNames };
}

async function runDistance(file: string, flags: Flags): Promise<void> {
  if (flags.upper !== undefined || flags.near !== undefined) {
    throw new InputError('distance takes neither --upper nor --near: its upper level is the distance from --point');
  }
  if (flags.then || flags.weights !== undefined) throw new InputError('distance takes neither --then nor --weights');
  const [{ inputPaths }, { checkOutputs, deliver, withProgress }, { distanceBatch }] = await Promise.all([
    import('./input.js'),
    import('./run.js'),
    import('../api/distance.js'),
  ]);
  checkOutputs(flags, [...inputPaths(file, flags), flags.point]);
  const { points, ...reading } = await load(file, flags);
  const results = await withProgress(flags, (options) => distanceBatch(reading.problem, points, options));
  await deliver(results, file, flags, reading);
}

async function runVerify(file: string, flags: Flags): Promise<void> {
  const [{ verifyBatch }, { toJson }, { describeVerification }] = await Promise.all([
    import('../api/verify.js'),
    import('../formats/json.js'),
    import('./verification.js'),
  ]);
  const { problem, points, warnings } = await load(file, flags);
  const { tol, timeLimit, maxIterations } = flags;
  await interruptible(async (signal) => {
    const found = await verifyBatch(problem, points, { tol, timeLimit, maxIterations, signal });
    printWarnings(found.flatMap((each) => each.warnings));
    found.forEach((each, k) => {
      if (flags.json) console.log(toJson({ ...each, warnings: [...warnings, ...each.warnings] }));
      else console.log(`${found.length > 1 ? `instance ${k + 1}\n` : ''}${describeVerification(each)}`);
    });
    const isOptimal = found.every(({ status }) => status === 'optimal');
    process.exitCode = signal.aborted ? EXIT.interrupted : isOptimal ? EXIT.solved : EXIT.stopped;
  });
}

function pointCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description);
  return addInputFlags(command.requiredOption('--point <file>', 'the point; each column is an instance'));
}

export function addAnalysisCommands(program: Command): void {
  const distance = pointCommand(program, 'distance', "find how far a point is from the lower level's solutions");
  addOutputFlags(addSolverFlags(distance)).action(runDistance);
  const verify = pointCommand(program, 'verify', 'say whether a point solves each level');
  addLimitFlags(verify.optionsGroup('Checking:'))
    .option('--json', 'print the findings as JSON, one line an instance')
    .action(runVerify);
}
