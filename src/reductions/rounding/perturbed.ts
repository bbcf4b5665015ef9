/** The problem with its rounded data rounded another way. An answer that hangs on their last digits moves with them. */
import { isShort } from '../../../kernels/float64/singles.js';
import type { Matrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { times } from '../../linalg/vector.js';
import type { Field } from '../../model/data.js';
import { digitsOf } from '../../model/digits.js';
import type { Objective } from '../../model/objectives.js';
import type { Factor } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { withLevels } from '../../model/ranks.js';
import type { Term } from '../../model/term.js';
import { unitOf } from './unit.js';

/** The fields in which a level or a set keeps data that can break a tie or a dependence. */
interface Data {
  matrix?: Factor;
  matrices?: readonly Matrix[];
  hessian?: Matrix;
  form?: { readonly hessian: Matrix };
  terms?: readonly Term[];
  cost?: Field;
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
  const movedMatrix = <M extends Factor | undefined>(matrix: M): M => {
    if (!ofMatrix || !matrix) return matrix;
    if (matrix.kind !== 'function') return { ...matrix, values: moved(matrix.values, ofMatrix) };
    // A function has no entries to move. A dependence that its rounding has broken magnifies a change in its rows' scale too.
    return matrix.withRowsChanged(times(noise(matrix.rows, 0), ofMatrix)) as M;
  };
  const { matrix, matrices, hessian, form, terms, cost }: Data = part;
  return {
    ...part,
    ...(matrix && { matrix: movedMatrix(matrix) }),
    ...(matrices && { matrices: matrices.map(movedMatrix) }),
    ...(hessian && { hessian: movedMatrix(hessian) }),
    ...(form && { form: { ...form, hessian: movedMatrix(form.hessian) } }),
    ...(terms && { terms: terms.map((term) => ({ ...term, matrix: movedMatrix(term.matrix) })) }),
    ...(typeof cost === 'object' && { cost: cost.map((values) => moved(values, ofVector)) }),
  };
}

/** The two signs give opposite changes, so one of them turns any preference that is only rounding. */
export function perturbed(problem: CheckedProblem, sign: 1 | -1): CheckedProblem {
  const moveLevel = (level: Objective): Objective => withMovedData(level, sign);
  return { ...withLevels(problem, moveLevel), set: problem.set && withMovedData(problem.set, sign) };
}
