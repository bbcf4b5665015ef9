/** Why a domain has no point: its rows contradict each other, or a constraint's least value on the rest is too large. */
import type { Task } from '../../core/task.js';
import { excessAt, type Capped } from '../../model/cap.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { withoutCost } from '../../model/program.js';
import type { Domain } from '../../reductions/formulate.js';
import type { Failure } from '../../solvers/failure.js';
import { solveProgram } from '../../solvers/program/solve-program.js';
import { minimiseBuiltIn } from './built-in.js';
import type { Stage } from './minimise.js';
import { within } from './remaining.js';

export function* infeasibilityOf(domain: Domain, given: Stage): Task<Failure | undefined> {
  const stage = { ...given, observe: undefined, warm: undefined };
  const { job, instance } = stage;
  const { dimension, caps: constraints = [] } = job.problem;
  const any = yield* solveProgram(withoutCost(domain.region), { job });
  if (any.status !== 'solved') return any;
  for (const [constraint, { objective }] of constraints.entries()) {
    const place = domain.caps.findIndex((cap) => cap.objective === objective);
    const earlier = within(
      {},
      { status: 'solved', ...domain, caps: domain.caps.slice(0, place), first: any.point.x },
      [],
    );
    const least = yield* minimiseBuiltIn(objective, earlier, stage);
    const x = least.status === 'solved' && least.point.x.slice(0, dimension);
    if (!x || !(excessAt(domain.caps[place] as Capped<BuiltInObjective>, x, instance) > job.settings.tol)) continue;
    const none = new Float64Array(0);
    const unmet = { constraint, answer: { x, levels: [{ steps: least.steps ?? [] }] } };
    return { status: 'infeasible', x, rowWeights: none, involvement: none, unmet };
  }
  return undefined;
}
