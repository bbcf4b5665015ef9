/** The check of a conic program's faint directions, whose slopes the steep ones hide from its residuals. */
import { allowedError } from '../../certify/certificate.js';
import { given, type Task } from '../../core/task.js';
import { MatrixBuilder, stacked } from '../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { concatenate, filled, indicesWhere, maxAbs, plus, times } from '../../linalg/vector.js';
import { linear } from '../../model/atoms/linear.js';
import { scaled } from '../../model/atoms/scaled.js';
import { Level } from '../../model/level.js';
import { withParts, zeroPieces } from '../../model/pieces.js';
import { padded } from '../../model/region.js';
import { tangentOf, type ConicPoint, type ConicProgram } from '../../reductions/conic-form.js';
import type { Job } from '../job.js';
import { refineLevel } from '../reduced-gradient/level.js';
import type { Refined } from '../reduced-gradient/refine.js';

function* turn(): Task {
  yield 0;
}

/** Refines the Lagrangian's minimiser on the tangents of the caps that hold. A point comes only where it has moved. */
export function* refineFaint(
  conic: ConicProgram,
  at: ConicPoint,
  { problem, settings }: Job,
): Task<Refined & { point?: ConicPoint }> {
  const { program, model, blocks } = conic;
  const { z, weights } = at;
  const caps = indicesWhere(weights.length, (cap) => weights[cap] > 0);
  const formGradient = (cap: number, x: Float64Array): Float64Array =>
    conic.caps[cap].forms.reduce(
      (total, form) => plus(total, padded(tangentOf(form, x).gradient, x.length)),
      times(x, 0),
    );
  const tangents = new MatrixBuilder();
  caps.forEach((cap, k) => {
    const slopes = filled(model.rows, 0);
    for (const { first, end } of blocks.filter((block) => block.cap === cap))
      slopes.set(at.slopes.subarray(first, end), first);
    const values = plus(
      plus(conic.caps[cap].cost, formGradient(cap, z)),
      multiplyTransposed(model, slopes),
      1 / weights[cap],
    );
    tangents.addBlock(k, 0, { kind: 'dense', rows: 1, columns: z.length, values });
  });
  const capRows = tangents.build(caps.length, z.length);
  const matrix = stacked([program.matrix, model, capRows]);
  const firstOutput = z.length + program.matrix.rows;
  const [min, max] = [-Infinity, Infinity].map((open) =>
    concatenate([
      open < 0 ? program.min : program.max,
      open < 0 ? program.rowMin : program.rowMax,
      filled(model.rows, open),
      multiply(capRows, z),
    ]),
  );
  const cost = caps.reduce((total, cap) => plus(total, conic.caps[cap].cost, weights[cap]), program.cost);
  const placed = blocks.flatMap(({ atom, first, end, cap }) => {
    const weighted = cap === undefined ? atom : weights[cap] > 0 && scaled(atom, weights[cap]);
    return weighted ? [{ atom: weighted, first: firstOutput + first, end: firstOutput + end }] : [];
  });
  const hasForms = program.hessian || caps.some((cap) => conic.caps[cap].forms.length > 0);
  const gradientAt = (x: Float64Array): Task<Float64Array> =>
    given(
      caps.reduce(
        (total, cap) => plus(total, formGradient(cap, x), weights[cap]),
        program.hessian ? multiply(program.hessian, x) : times(x, 0),
      ),
    );
  const level = new Level(withParts(zeroPieces(min.length), { min, max }), [
    { atom: linear(cost, 0, 0), first: 0, end: z.length },
  ]);
  const { tol } = settings;
  const goal = { tol, allowed: allowedError(problem, tol), size: maxAbs(z) };
  const found = yield* refineLevel(
    level.plus(...placed),
    z.slice(),
    { matrix, gradientAt: hasForms ? gradientAt : undefined, pause: turn },
    goal,
  );
  if (found.status !== 'moved') return found;
  const { multipliers } = found;
  const y = times(multipliers.subarray(z.length, firstOutput), -1);
  return {
    ...found,
    point: {
      z: found.z.slice(0, z.length),
      y,
      weights,
      slopes: multipliers.slice(firstOutput, firstOutput + model.rows),
    },
  };
}
