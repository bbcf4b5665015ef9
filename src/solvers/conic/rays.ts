/**
 * Looks for a ray along which a conic program's objective falls for ever, as a logistic or a Poisson loss may. Newton
 * steps would follow it until the slope rounds to zero. One linear program decides: among the directions in which no
 * recession function is positive, it finds one that a tangent inside each curve of the objective falls along.
 */
import { recessionCone } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { MatrixBuilder } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { filled, norm, times } from '../../linalg/vector.js';
import type { Tails } from '../../model/atoms/atom.js';
import { tailsOf } from '../../model/atoms/tails.js';
import type { Program } from '../../model/program.js';
import { withRows, withVariables } from '../../model/region.js';
import type { Block, ConicProgram } from '../../reductions/conic-form.js';
import { scale } from '../../reductions/scaling.js';
import type { Job } from '../job.js';
import { descentRay } from '../program/no-solution.js';

/** A norm is at most the sum of its entries' sizes, so a ray for that sum is one for the norm. */
function tailsIn({ atom, first, end }: Block): Tails[] {
  const { norms } = atom;
  if (!norms) return Array.from({ length: end - first }, (_, k) => tailsOf(atom, k));
  const lengthOf = (g: number): number => norms.starts[g + 1] - norms.starts[g];
  return Array.from(norms.weight, (weight, g) =>
    Array<Tails>(lengthOf(g)).fill({ left: -weight, right: weight }),
  ).flat();
}

/** Whether a curve of the objective has a side on which it could fall for ever, without any linear term's help. */
export function mayFade({ blocks, program: { min, max } }: ConicProgram): boolean {
  const isOpen = ({ left, right, inner }: Tails): boolean =>
    inner !== undefined && (left > -Infinity || right < Infinity);
  const isBounded = min.every((bound, j) => Number.isFinite(bound + max[j]));
  return (
    !isBounded && blocks.some((block) => block.cap === undefined && block.atom.smooth && tailsIn(block).some(isOpen))
  );
}

/** Each norm's rows are a multiple of their values at the guess plus a rest, so that its bound is tight along the guess. */
function rayProgram({ program, model, blocks, caps }: ConicProgram, guess?: Float64Array): Program {
  const outputs = guess && multiply(model, guess);
  const entries = new MatrixBuilder();
  const [rowMin, rowMax]: number[][] = [[], []];
  const [cost, slopes] = [[...program.cost], [program, ...caps].map((own) => [...own.cost])];
  const { rowStarts, columnIndices, values } = model;
  for (const block of blocks) {
    const [own, isObjective] = [slopes[(block.cap ?? -1) + 1], block.cap === undefined];
    const radial = new Map<number, [column: number, entry: number]>();
    block.atom.norms?.weight.forEach((weight, g) => {
      const [from, to] = block.atom.groups?.subarray(g, g + 2) ?? [];
      const along = outputs?.subarray(block.first + from, block.first + to);
      const length = along && weight > 0 && norm(along);
      if (!length) return;
      along.forEach((value, k) => radial.set(from + k, [cost.length, -value / length]));
      own[cost.length] = weight;
      cost.push(isObjective ? weight : 0);
    });
    tailsIn(block).forEach(({ left, right, inner }, k) => {
      const [isOpenLeft, isOpenRight] = [left > -Infinity, right < Infinity];
      const slope = isOpenLeft ? left : isOpenRight ? right : 0;
      const add = (column: number, value: number): void => {
        own[column] += slope * value;
        if (isObjective && (isOpenLeft || isOpenRight)) cost[column] += (inner ?? slope) * value;
        if (left !== right) entries.add(rowMin.length, column, value);
      };
      for (let at = rowStarts[block.first + k]; at < rowStarts[block.first + k + 1]; at++)
        add(columnIndices[at], values[at]);
      const [column, entry] = radial.get(k) ?? [];
      if (column !== undefined && entry) add(column, entry);
      if (left === right) return;
      // With two finite slopes, a further variable is at least the row's positive part.
      if (isOpenLeft && isOpenRight) {
        entries.add(rowMin.length, cost.length, -1);
        own[cost.length] = right - left;
        cost.push(isObjective && inner === undefined ? right - left : 0);
      }
      rowMin.push(isOpenLeft ? -Infinity : 0);
      rowMax.push(isOpenRight && !isOpenLeft ? Infinity : 0);
    });
  }
  for (const own of slopes) {
    own.forEach((slope, j) => slope && entries.add(rowMin.length, j, slope));
    rowMin.push(-Infinity);
    rowMax.push(0);
  }
  const wide = withVariables(recessionCone(program), cost.length - program.cost.length, 0);
  const hessians = [program.hessian ?? [], ...caps.map(({ forms }) => forms.map(({ hessian }) => hessian))].flat();
  const flat = hessians.reduce((region, hessian) => withRows(region, hessian, filled(hessian.rows, 0)), wide);
  const rows = entries.build(rowMin.length, cost.length);
  return {
    ...withRows(flat, rows, Float64Array.from(rowMin), Float64Array.from(rowMax)),
    cost: Float64Array.from(cost),
  };
}

/** The program's own variables come first. */
export function* rayOf(conic: ConicProgram, job: Job, guess?: Float64Array): Task<Float64Array | undefined> {
  const { program, units } = yield* scale(rayProgram(conic, guess));
  // The plan lists the solvers of the levels, and not that of this program.
  const ray = yield* descentRay(program, { ...job, describe: () => undefined });
  return ray && times(ray, units.x);
}
