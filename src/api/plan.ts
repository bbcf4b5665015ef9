/** The result's `plan`, such as "l2 over dense least squares on a box: matrix-free dual steps, on cpu". */
import type { Objective } from '../model/objectives.js';
import { levelsOf, upperRank } from '../model/ranks.js';
import type { Recognised, Restatement, Substitute } from '../model/restatement.js';
import { SET_RULES } from '../model/sets.js';

function nameOf(level: Objective, read?: Recognised): string {
  if (read) {
    const isSum = typeof read.objective === 'function' || read.objective.kind === 'sum';
    return `${isSum ? read.name : nameOf(level)} (recognised)${read.hasRest ? ' + a function' : ''}`;
  }
  if (typeof level === 'function') return 'a function';
  if (level.kind === 'sum') return 'a sum of terms';
  if (level.kind === 'quadratic') return level.hessian ? 'a quadratic' : 'a linear cost';
  if (level.kind === 'norm' || level.kind === 'entropy') {
    const name =
      level.kind === 'entropy'
        ? 'entropy'
        : level.roughness
          ? 'smooth'
          : !level.l1
            ? 'l2'
            : level.l2
              ? 'elastic'
              : 'l1';
    return level.weights === undefined ? name : `weighted ${name}`;
  }
  if (level.kind === 'violation') return 'a least violation';
  const loss =
    level.kind !== 'least-squares' ? `${level.kind} loss` : level.l1Weight.some(Boolean) ? 'lasso' : 'least squares';
  return level.matrix.kind === 'function' ? `${loss} with a linear function` : `${level.matrix.kind} ${loss}`;
}

/** Each form of a problem may try the same solvers, and leave them for the same reason. The last to run stays last. */
function withoutRepeats(solvers: readonly string[]): string[] {
  return [...new Set(solvers.slice(0, -1))].filter((solver) => solver !== solvers.at(-1)).concat(solvers.slice(-1));
}

export function planOf(
  form: Substitute & Pick<Restatement, 'remarks'>,
  solvers: readonly string[],
  gpu?: string,
): string {
  const { set, slack, noise, valuesFrom, goals } = form.problem;
  const names = levelsOf(form.problem).map((level, rank) => {
    const read = rank === 0 ? form.lower : rank === upperRank(form.problem) ? form.upper : undefined;
    if (goals?.[rank]) return 'a goal (recognised)';
    return read || !valuesFrom?.[rank] ? nameOf(level, read) : `${nameOf(level)} (recognised)`;
  });
  const relaxation = noise ? ' with noise' : slack ? ' with slack' : '';
  const problem = `${names.reverse().join(' over ')}${relaxation}${set ? ` on ${SET_RULES[set.kind].name}` : ''}`;
  const work =
    solvers.length > 0 ? `${withoutRepeats(solvers).join(', then ')}, on ${gpu ? `${gpu} and ` : ''}cpu` : 'no steps';
  return [`${problem}: ${work}`, ...form.remarks].join('; ');
}
