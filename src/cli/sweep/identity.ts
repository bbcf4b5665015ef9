/** A short name for everything that decides a sweep's results. */
import { createHash } from 'node:crypto';
import type { Plan } from '../../api/sweep/plan.js';
import { asStored, digitsOf } from '../../model/digits.js';
import { checkOptions } from '../../model/options.js';
import { isHandWritten, type CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { matrixOf, restoredHessians } from '../../model/rounded.js';
import { hasFunctionMatrix, matricesOf } from '../../model/structure.js';
import { readInput } from '../files.js';
import { pack } from './pack.js';

/** A module's text does not show the data that it reads or draws at random, but its functions' values do. */
async function probe(problem: CheckedProblem): Promise<unknown[]> {
  const { tangentsAt } = await import('../../device/evaluation/point-function.js');
  const { verbatim } = await import('../../device/tensor/device.js');
  const x = Float64Array.from({ length: problem.dimension }, (_, j) => 1 / (j + 2));
  const written = [...levelsOf(problem), ...problem.constraints].filter((part) => typeof part === 'function');
  const images = (): unknown[] =>
    matricesOf(problem).flatMap((matrix) => (matrix.kind === 'function' ? matrix.multiply([x], false) : []));
  const tangents = (): unknown[] =>
    written.map((part) => {
      try {
        const task = tangentsAt(problem, part, 'a function', [{ instance: 0, x }]);
        for (let next = task.next(); ; next = task.next()) if (next.done) return next.value[0];
      } catch {
        // The solve will say what is wrong, and with which function.
        return null;
      }
    });
  return verbatim(() => [...tangents(), ...images()]);
}

/** It rests on the data as they came, so saving an input again, or moving it, changes nothing. */
export async function identify({ problem, sweep, options }: Plan, file: string): Promise<string> {
  const { method, parameters = {}, tol, timeLimit, maxIterations, vertex } = checkOptions(options);
  const hasCode = isHandWritten(problem) || hasFunctionMatrix(problem);
  const code = hasCode ? [readInput(file).data.toString(), await probe(problem)] : undefined;
  // A Hessian that the digits have changed shows them already, and stored sweeps of such a model have no other mark.
  const rowDigits = restoredHessians.has(matrixOf(problem.lower) ?? {}) ? undefined : digitsOf(problem.set);
  const hash = createHash('sha256');
  for (const piece of pack({
    problem: asStored(problem),
    sweep,
    method,
    parameters,
    tol,
    timeLimit,
    maxIterations,
    code,
    ...(vertex && { vertex }),
    ...(rowDigits && !rowDigits.isImplied && { rowDigits: rowDigits.matrix }),
  }))
    hash.update(piece);
  // The letter keeps a spreadsheet from taking it for a number.
  return `s${hash.digest('hex').slice(0, 15)}`;
}
