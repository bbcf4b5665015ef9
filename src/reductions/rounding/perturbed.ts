/** The problem with its rounded data rounded another way. An answer that hangs on their last digits moves with them. */
import { isShort } from '../../../kernels/float64/singles.js';
import type { Matrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { plus, times } from '../../linalg/vector.js';
import type { Field } from '../../model/data.js';
import { digitsOf } from '../../model/digits.js';
import type { Objective } from '../../model/objectives.js';
import type { Factor } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, withLevels } from '../../model/ranks.js';
import type { Term } from '../../model/term.js';
import { unitOf } from './rows.js';

/** The fields in which a level or a set keeps data that can break a tie or a dependence. */
interface Data {
  matrix?: Factor;
  matrices?: readonly Matrix[];
  hessian?: Matrix;
  form?: { readonly hessian: Matrix };
  terms?: readonly Term[];
  cost?: Field;
  targets?: Field;
}

const SHARES = noise(1021, 0);

/** Equal numbers were rounded alike, so the change depends on the digits alone. That also keeps a Hessian symmetric. */
function moved(values: Float64Array, unit: number): Float64Array {
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const shareAt = (k: number): number => SHARES[(words[2 * k] + (words[2 * k + 1] & 0xfffff)) % SHARES.length];
  return values.map((value, k) => (isShort(value) ? value : value * (1 + unit * shareAt(k))));
}

function withMovedData<Part extends object>(part: Part, sign: number): Part {
  const digits = digitsOf(part);
  if (!digits) return part;
  const [ofMatrix, ofVector] = [digits.matrix, digits.vector].map((count) => sign * unitOf(count));
  const movedMatrix = <M extends Factor | undefined>(matrix: M): M =>
    ofMatrix && matrix && matrix.kind !== 'function' ? { ...matrix, values: moved(matrix.values, ofMatrix) } : matrix;
  const { matrix, matrices, hessian, form, terms, cost, targets }: Data = part;
  return {
    ...part,
    ...(matrix && { matrix: movedMatrix(matrix) }),
    ...(matrices && { matrices: matrices.map(movedMatrix) }),
    ...(hessian && { hessian: movedMatrix(hessian) }),
    ...(form && { form: { ...form, hessian: movedMatrix(form.hessian) } }),
    ...(terms && { terms: terms.map((term) => ({ ...term, matrix: movedMatrix(term.matrix) })) }),
    ...(typeof cost === 'object' && { cost: cost.map((values) => moved(values, ofVector)) }),
    // A function has no entries to move. A dependence that its rounding has broken magnifies a change in the targets too.
    ...(matrix?.kind === 'function' &&
      typeof targets === 'object' && {
        targets: targets.map((values) => plus(values, times(values, noise(values.length, 0)), ofMatrix)),
      }),
  };
}

/** The two signs give opposite changes, so one of them turns any preference that is only rounding. */
export function perturbed(problem: CheckedProblem, sign: 1 | -1): CheckedProblem {
  const moveLevel = (level: Objective): Objective => withMovedData(level, sign);
  return { ...withLevels(problem, moveLevel), set: problem.set && withMovedData(problem.set, sign) };
}

/** Whether a level before the last has a rounded operator among other terms, so that nothing about it can be moved. */
export function hasUnmovableData(problem: CheckedProblem): boolean {
  return levelsOf(problem)
    .slice(0, -1)
    .some(
      (level) => digitsOf(level)?.matrix && (level as Data).terms?.some(({ matrix }) => matrix?.kind === 'function'),
    );
}
