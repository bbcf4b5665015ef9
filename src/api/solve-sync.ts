/** A solve that cannot wait, so everything that the cpu's solvers load on demand is loaded here beforehand. */
import { InputError } from '../core/errors.js';
import { finish } from '../core/task.js';
import { checkOptions, type Options } from '../model/options.js';
import { checkProblem, type CheckedProblem, type Problem } from '../model/problem.js';
import type { Result } from '../model/result.js';
import * as nearestFit from '../solvers/least-squares/nearest-fit.js';
import * as primalDual from '../solvers/pdhg/program.js';
import { PRIMAL_DUAL } from '../solvers/program/search.js';
import { ENGINES } from '../strategies/route.js';
import * as factoring from '../strategies/factoring/factoring-engine.js';
import { CURVED, PROXIMAL_UPPER } from '../strategies/factoring/built-in.js';
import * as curved from '../strategies/factoring/curved.js';
import * as handWritten from '../strategies/factoring/hand-written/level.js';
import * as proximalUpper from '../strategies/factoring/proximal-upper.js';
import { HAND_WRITTEN } from '../strategies/factoring/level.js';
import { FILL } from '../strategies/matrix-free/cost.js';
import * as fill from '../strategies/matrix-free/fill.js';
import * as matrixFree from '../strategies/matrix-free/matrix-free-engine.js';
import * as named from '../strategies/named/named-engine.js';
import * as noMinimum from '../strategies/no-minimum.js';
import * as path from '../strategies/path/path-engine.js';
import { SECOND_LOOK } from '../strategies/review/reviewer.js';
import * as secondLook from '../strategies/review/second-look.js';
import * as tracing from '../trace/forms.js';
import { ROUNDED } from './attempts.js';
import { TRACING } from './forms.js';
import { TENSOR_PARTS } from './lazy-tensors.js';
import type { Host } from './ledger.js';
import * as rounded from './rounding.js';
import { requireSingle, solving } from './solve.js';
import * as tensorParts from './tensor-parts.js';
import type { NamedProblem, NamedResult, Variables } from './variables/types.js';

ENGINES.factoring.module = factoring;
ENGINES.nearestFit.module = nearestFit;
ENGINES.path.module = path;
ENGINES.noMinimum.module = noMinimum;
ENGINES.named.module = named;
ENGINES.matrixFree.module = matrixFree;
HAND_WRITTEN.module = handWritten;
CURVED.module = curved;
PROXIMAL_UPPER.module = proximalUpper;
PRIMAL_DUAL.module = primalDual;
FILL.module = fill;
SECOND_LOOK.module = secondLook;
ROUNDED.module = rounded;
TRACING.module = tracing;
TENSOR_PARTS.module = tensorParts;

export function solveCheckedSync(problem: CheckedProblem, options: Options, host: Host = {}): Result[] {
  const settings = checkOptions(options);
  if (settings.backend !== 'auto' && settings.backend !== 'cpu')
    throw new InputError(`solveSync runs on the cpu: for ${settings.backend}, use solve`);
  settings.backend = 'cpu';
  return finish(solving(problem, settings, { ...host, isSync: true }));
}

/** The result of `solve`, returned directly. It runs on the cpu, and nothing else runs on this thread meanwhile. */
export function solveSync<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, options?: Options): NamedResult<V, C>;
export function solveSync(problem: Problem, options?: Options): Result;
export function solveSync(problem: unknown, options: Options = {}): Result {
  return solveCheckedSync(requireSingle(checkProblem(tensorParts.flatten(problem)), 'solveBatch'), options)[0];
}
