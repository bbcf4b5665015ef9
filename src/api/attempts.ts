/** Takes a problem through its forms. An ending in a form that was read from functions is checked against those. */
import type { Verdict } from '../certify/claim.js';
import { InputError, NotConvexError } from '../core/errors.js';
import { OnDemand, type Task } from '../core/task.js';
import { FUNCTION_TOLERANCES, TOLERANCES } from '../core/tolerances.js';
import { Workspace } from '../core/workspace.js';
import { maxAbs } from '../linalg/vector.js';
import { pick } from '../model/data.js';
import { hasOwnMatrices, withMatricesOf } from '../model/own-matrices.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import type { Restatement } from '../model/restatement.js';
import type { Status } from '../model/result.js';
import { shapeOf } from '../model/sets.js';
import { isSplit } from '../model/split.js';
import { hasProximalLevel } from '../model/structure.js';
import { isConvex } from '../reductions/curvature.js';
import { domainOf } from '../reductions/formulate.js';
import { roundingOf } from '../reductions/rounding/unit.js';
import type { Route } from '../solvers/job.js';
import type { Assumption } from '../trace/convexity/convexity.js';
import { runDense } from './dense.js';
import type { Forms } from './forms.js';
import type { Attempt, Ledger } from './ledger.js';
import { runRoute } from './loop.js';
import { runStages, type Stages } from './stages.js';

export const ROUNDED = new OnDemand(() => import('./rounding.js'));

/** With more variables than this, the solvers for opaque functions have no hope where those for terms have stalled. */
const MOST_RETRIED = 1000;

const MISREAD = 'A function differs at the answer from the terms that were read from it, so it was solved as it is.';

const ONLY_STATIONARY = 'x is stationary for a level that is not convex, so another solution may be better.';

/** The endings that a function which is not convex would make untrue. */
const CONVEX_ONLY: readonly Status[] = ['optimal', 'infeasible'];

/** After a second look, a stall of known cause is the data's doing. Atoms known by their prox get no such look. */
function isWorthRetrying({ status, cause }: Verdict, problem: CheckedProblem): boolean {
  if (status !== 'stalled' || cause === 'divergence' || cause === 'verification') return false;
  return (
    levelsOf(problem).some(isSplit) || ((!cause || hasProximalLevel(problem)) && problem.dimension <= MOST_RETRIED)
  );
}

function farAlong(x: Float64Array, direction: Float64Array): Float64Array {
  const step = FUNCTION_TOLERANCES.infeasibleRadius * Math.max(1, maxAbs(x));
  // The direction's rounding would carry x over a bound at which a domain ends.
  return x.map((value, j) => (Math.abs(direction[j]) > TOLERANCES.rayDefect ? value + step * direction[j] : value));
}

function settle(
  { failuresAt, undefinedAt, substitutes }: Restatement,
  attempts: ReadonlySet<Attempt>,
  ledger: Ledger,
  assumption?: Assumption,
): void {
  const endings = ledger.endingsIn(attempts);
  const claims = endings.filter(({ verdict }) => verdict.status === 'optimal');
  const answers = new Map(claims.map(({ instance, x }) => [instance, x]));
  const farEnds = endings.flatMap(({ instance, x, verdict: { certificate } }) =>
    certificate?.direction ? [[instance, farAlong(x, certificate.direction)] as const] : [],
  );
  const failures = new Set([
    ...((answers.size > 0 && failuresAt?.(answers)) || []),
    ...(undefinedAt?.(new Map(farEnds)) ?? []),
  ]);
  const kept = endings.filter(
    ({ instance, verdict }) => CONVEX_ONLY.includes(verdict.status) && !failures.has(instance),
  );
  const doubts =
    kept.length > 0 ? assumption?.testAround(new Map(kept.map(({ instance, x }) => [instance, x]))) : undefined;
  for (const { instance, verdict, upper } of endings) {
    const isMisread = failures.has(instance);
    // Opaque steps would settle just beside a point at which the upper level is infinite.
    const mayImprove =
      failuresAt && upper !== Infinity && isWorthRetrying(verdict, pick(substitutes, instance).problem);
    if (isMisread || mayImprove) ledger.retract(instance, isMisread ? 'misread' : 'stalled');
    else {
      const doubt = verdict.status === 'optimal' && !verdict.selection?.unique && doubts?.get(instance);
      if (doubt) {
        ledger.withdraw(instance, { cause: 'nonconvexity', message: ONLY_STATIONARY });
        ledger.warn(`${doubt[0].toUpperCase()}${doubt.slice(1)}.`, instance);
      }
      ledger.confirm(instance);
    }
    if (isMisread) ledger.warn(MISREAD, instance);
  }
}

/** Only the dense kernel takes instances together that each have their own matrices. */
function* generalAttempts(attempt: Attempt, open: readonly number[]): Iterable<Attempt> {
  if (!hasOwnMatrices(attempt.problem)) return yield attempt;
  for (const instance of open)
    yield { ...attempt, problem: withMatricesOf(attempt.problem, instance), instance, workspace: new Workspace() };
}

export interface Solvers {
  /** Whether the dense kernel gets the instances first. */
  readonly triesDense: boolean;
  routeFor(attempt: Attempt): Task<Route>;
}

/**
 * A lower level that was read as a quadratic has an exact test, which the search for a counter-example may not match.
 * Rows could keep x away from its negative curvature, and float32 data could have made a little.
 */
function* isIndefinite({ problem, instance = 0 }: Attempt): Task<boolean> {
  const { lower, dimension } = problem;
  if (typeof lower === 'function' || lower.kind !== 'quadratic' || !lower.hessian || shapeOf(problem).rows)
    return false;
  const allowance = FUNCTION_TOLERANCES.convexity * Math.sqrt(dimension);
  return (yield* isConvex(lower.hessian, domainOf(problem, instance).region, allowance)) === false;
}

function* runAttempt(attempt: Attempt, ledger: Ledger, solvers: Solvers, hasFallback: boolean): Task {
  try {
    yield* runRoute(yield* solvers.routeFor(attempt), ledger);
  } catch (error) {
    // What this form's solvers refuse, a later one's may take. An error with a cause is a function's own.
    if (!hasFallback || !(error instanceof InputError) || error.cause) throw error;
    if (error instanceof NotConvexError && (yield* isIndefinite(attempt))) throw error;
    ledger.abandon();
  }
}

function stagesOf(ledger: Ledger, solvers: Solvers, wasRead: boolean, assumption?: Assumption): Stages {
  return {
    *dense(whole, attempts) {
      if (!ledger.begin(whole)) return;
      attempts.add(whole);
      if (solvers.triesDense) yield* runDense(ledger);
    },
    *general(whole, attempts) {
      if (!ledger.begin(whole)) return;
      for (const attempt of generalAttempts(whole, ledger.openInstances())) {
        if (!ledger.begin(attempt)) continue;
        attempts.add(attempt);
        try {
          yield* runAttempt(attempt, ledger, solvers, wasRead);
        } catch (error) {
          throw assumption?.explained(error) ?? error;
        }
      }
    },
  };
}

export function* runForms({ forms, workspaceFor, convexity }: Forms, ledger: Ledger, solvers: Solvers): Task {
  for (let due = [...forms], form; !ledger.isFinished() && (form = due.shift());) {
    const assumption = convexity?.require(form);
    const remarks = [...form.remarks, ...(assumption ? [assumption.remark] : [])];
    const wasRead = form.failuresAt !== undefined;
    const isProvisional = wasRead || assumption !== undefined;
    const stages = stagesOf(ledger, solvers, wasRead, assumption);
    const attempts = new Set<Attempt>();
    for (const substitute of form.substitutes) {
      const whole = { ...substitute, remarks, workspace: workspaceFor(substitute), isProvisional };
      if (!ledger.begin(whole)) continue;
      if (roundingOf(whole.problem) === 0) yield* runStages(whole, attempts, stages);
      else yield* (yield* ROUNDED.load()).runRounded(whole, ledger, attempts, stages);
    }
    if (isProvisional) settle(form, attempts, ledger, assumption);
    if (!ledger.isFinished()) due = [...(form.successors?.() ?? []), ...due];
  }
}
