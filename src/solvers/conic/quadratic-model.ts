/**
 * A conic program near a point, as a quadratic program. The variables are the program's, then each norm's length, then each
 * row's distance from where it was expanded. A cap is its tangent.
 */
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import {
  diagonalMatrix,
  diagonalOf,
  isDiagonal,
  MatrixBuilder,
  withLastEntries,
  type SparseMatrix,
} from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import {
  absolute,
  concatenate,
  dot,
  filled,
  indicesWhere,
  maxAbs,
  norm,
  plus,
  ratio,
  rootMeanSquare,
  sum,
  times,
} from '../../linalg/vector.js';
import { capAt, inTurn, onRows, ownedBy, type Postsolve } from '../../model/answer.js';
import { entryOf } from '../../model/atoms/atom.js';
import { clipped, sizesOf, type Point, type Program } from '../../model/program.js';
import { padded, withRows, withVariables } from '../../model/region.js';
import { tangentOf, type Block, type ConicPoint, type ConicProgram } from '../../reductions/conic-form.js';
import { widened, withCurvature, type Formulation } from '../../reductions/formulate.js';
import { expandAtom, expandSquares, snapToFlat } from './expansion.js';
import { CONIC } from './settings.js';

/** The slopes whose terms add only rounding to a cap's value, beside the median. A square's term goes with its slope's square. */
function faintAmong(values: Float64Array, areSquares = true): (k: number) => boolean {
  const least = (areSquares ? Math.sqrt(Number.EPSILON) : ROUNDING.sum) * absolute(values).sort()[values.length >> 1];
  return (k) => Math.abs(values[k]) < least;
}

const toEdge = ({ low, high }: NonNullable<Block['atom']['smooth']>['domain'], k: number, t: number): number =>
  Math.max(0, Math.min(t - entryOf(low, k), entryOf(high, k) - t));

export interface QuadraticModel extends Formulation {
  /** Where the model was formed. Its residuals there are the conic program's. */
  readonly point: Point;
  /** The caps that have a row. Any other is met, and has no weight. */
  readonly caps: readonly number[];
  /** Set where its norms were not expanded exactly. */
  readonly isRough: boolean;
  /** The share of x by which the caps' rounding and violation move it, as their multipliers show. */
  readonly error: number;
  /** The constraints' terms in the Lagrangian, as a multiple of the objective's. It has no bound where they leave no interior. */
  readonly leverage: number;
  /** The least slack that holds x back, as a share of its level's terms. */
  readonly thinnest: number;
  read(point: Point): ConicPoint;
}

/** How far a model departs from the program, so that its own solution is easier to find. */
export interface Liberties {
  /** A cap with no weight gets a row only if it fails by more than this share of its terms. */
  readonly excess: number;
  /** Smaller entries of a norm's axis are left out. They would wreck the scaling, and only the curvature depends on them. */
  readonly axis: number;
  /**
   * The curvature that holds a norm at its apex, over its slope and size. Where apexes imply each other, equations would
   * let the multipliers leave their balls. A finite one keeps them near the last, as in the method of multipliers.
   */
  readonly apex: number;
  /** A proximal term on each norm's length, in the same scale. Along a ray of solutions, the least error would lead to the apex. */
  readonly length: number;
}

export function quadraticModel(conic: ConicProgram, at: ConicPoint, liberties: Liberties): QuadraticModel {
  const { program: base, model: all } = conic;
  const z = clipped(base, at.z);
  for (const { atom, tighten } of conic.blocks) if (atom.smooth) tighten?.(z);
  const size = z.length;
  const weightOf = ({ cap }: Block): number => (cap === undefined ? 1 : at.weights[cap]);
  const outputs = multiply(all, z);
  const typical = rootMeanSquare(z);
  const floor = TOLERANCES.sizeFloor * typical;
  const sizes = multiply(
    sizesOf(all),
    z.map((value) => Math.abs(value) + floor),
  );
  const openness = multiply(
    sizesOf(all),
    base.min.map((bound, j) => Number(bound < base.max[j])),
  );
  const expansions = conic.blocks.map((block) => {
    const { atom, first, end } = block;
    const t = outputs.subarray(first, end);
    const slopes = weightOf(block) > 0 ? times(at.slopes.subarray(first, end), 1 / weightOf(block)) : undefined;
    if (slopes) snapToFlat(block, t, sizes.subarray(first, end), slopes);
    if (!atom.prox) return expandSquares(block, t, sizes.subarray(first, end), slopes);
    return expandAtom(block, t, sizes.subarray(first, end), (k) => openness[first + k] === 0, slopes);
  });

  const blocksOf = conic.caps.map((): number[] => []);
  conic.blocks.forEach(({ cap }, b) => cap !== undefined && blocksOf[cap].push(b));
  const tangents = conic.caps.map(({ cost, constant, forms, most, least }, cap) => {
    const own = forms.map((form) => tangentOf(form, z));
    const gradient = own.reduce((total, form) => plus(total, padded(form.gradient, size)), cost);
    let value = own.reduce((total, form) => total + form.value, constant + dot(cost, z));
    let terms = Math.abs(most) + dot(absolute(gradient), absolute(z));
    let [rounding, unseen] = [terms, 0];
    for (const b of blocksOf[cap]) {
      const { atom, first, end } = conic.blocks[b];
      const own = dot(absolute(expansions[b].slope), sizes.subarray(first, end));
      value += expansions[b].value;
      terms += own;
      rounding += atom.prox ? own : expansions[b].value;
      // What the rows have yet to meet must not leave the point itself outside.
      const drift = atom.prox ? 0 : atom.value(outputs.subarray(first, end)) - expansions[b].value;
      unseen += Math.max(0, drift - ROUNDING.gradient * norm(times(expansions[b].slope, sizes.subarray(first, end))));
    }
    const unresolved =
      ROUNDING.value * rounding +
      (least === undefined ? ROUNDING.sum * Math.abs(most) : TOLERANCES.polishGoal * (most - least));
    const gap = most - value - (unseen > CONIC.newton.agreement * (most - (least ?? -Infinity)) ? unseen : 0);
    const room = Math.abs(gap) <= unresolved ? 0 : gap;
    // At a cone's apex every term may be zero, and the cap still holds x back.
    return { gradient, room, terms, span: terms + rootMeanSquare(z) * sum(absolute(gradient)) };
  });
  const caps = indicesWhere(
    tangents.length,
    (cap) => at.weights[cap] > 0 || !(-tangents[cap].room <= liberties.excess * tangents[cap].terms),
  );
  const blocks = [
    ...indicesWhere(conic.blocks.length, (b) => conic.blocks[b].cap === undefined),
    ...caps.flatMap((cap) => blocksOf[cap]),
  ];

  const groups = blocks.reduce((count, b) => count + (conic.blocks[b].atom.norms?.weight.length ?? 0), 0);
  const rows = blocks.reduce((count, b) => count + expansions[b].point.length, 0);
  const [inputs, columns] = [size + groups, size + groups + rows];
  const region = withVariables(base, groups + rows);
  const [x, cost, curvature] = [padded(z, columns).slice(), padded(base.cost, columns).slice(), filled(columns, 0)];
  const [targets, multipliers] = [filled(rows, 0), filled(rows, 0)];
  const [modelEntries, capEntries] = [new MatrixBuilder(), new MatrixBuilder()];
  const capRows = caps.map((cap) => padded(tangents[cap].gradient, columns).slice());
  // In a cap's row, a faint slope would give its variable a huge unit. As a cost it has the same effect at the end.
  const moveToCost = (cap: number, column: number): void => {
    const slopes = capRows[caps.indexOf(cap)];
    if (at.weights[cap] > 0) [cost[column], slopes[column]] = [cost[column] + at.weights[cap] * slopes[column], 0];
  };
  for (const cap of caps) {
    for (const { hessian } of conic.caps[cap].forms.filter((form) => isDiagonal(form.hessian))) {
      const diagonal = diagonalOf(hessian);
      const curved = indicesWhere(diagonal.length, (j) => diagonal[j] > 0);
      const isFaint = faintAmong(Float64Array.from(curved, (j) => tangents[cap].gradient[j] / Math.sqrt(diagonal[j])));
      curved.forEach((j, k) => isFaint(k) && moveToCost(cap, j));
    }
  }
  const postsolves: Postsolve[] = [];
  let objectiveTerms =
    dot(absolute(base.cost), absolute(z)) +
    (base.hessian ? dot(absolute(z), multiply(sizesOf(base.hessian), absolute(z))) : 0);
  let [row, length, isRough] = [0, size, false];
  for (const b of blocks) {
    const [block, { point, slope, across, offsets, along, axis }] = [conic.blocks[b], expansions[b]];
    const [{ atom, first, cap }, weight] = [block, weightOf(block)];
    const slopes = cap === undefined ? cost : capRows[caps.indexOf(cap)];
    const steepest = (atom.norms && maxAbs(atom.norms.weight)) || 1;
    const isFaint = faintAmong(times(slope, sizes.subarray(first, block.end)), !atom.smooth);
    for (let k = 0; k < point.length; k++) {
      const [i, column] = [first + k, inputs + row + k];
      for (let e = all.rowStarts[i]; e < all.rowStarts[i + 1]; e++)
        modelEntries.add(row + k, all.columnIndices[e], all.values[e]);
      targets[row + k] = point[k];
      slopes[column] = slope[k];
      const isRounding = across[k] < Infinity && Math.abs(slope[k]) <= ROUNDING.sum * across[k] * sizes[i];
      if (cap !== undefined && (isFaint(k) || isRounding)) moveToCost(cap, column);
      const own = across[k] < Infinity ? across[k] : (liberties.apex * steepest) / (sizes[i] || 1);
      if (own < Infinity) curvature[column] = weight * own;
      else if (weight > 0) region.min[column] = region.max[column] = 0;
      isRough ||= own < across[k];
      x[column] = offsets?.[k] ?? 0;
      multipliers[row + k] = -weight * slope[k] - curvature[column] * x[column];
      // Near the edge of its domain, a curve keeps its curvature only over its own distance from there.
      const span = atom.norms
        ? 0
        : atom.smooth
          ? Math.min(sizes[i], toEdge(atom.smooth.domain, k, point[k]))
          : sizes[i];
      if (cap === undefined) objectiveTerms += (Math.abs(multipliers[row + k]) + curvature[column] * span) * sizes[i];
    }
    const { starts, offset } = atom.norms ?? {};
    for (let g = 0; starts && offset && along && axis && g + 1 < starts.length; g++, length++) {
      const [from, to] = [starts[g], starts[g + 1]];
      const hasLength = along[from] < across[from] && across[from] < Infinity;
      [region.min[length], region.max[length]] = [0, hasLength ? Infinity : 0];
      for (let k = from; k < to && hasLength; k++) {
        if (Math.abs(axis[k]) <= liberties.axis) {
          isRough ||= Math.abs(axis[k]) > TOLERANCES.polishGoal;
          // Across the axis, the same model is a square about zero.
          const column = inputs + row + k;
          [x[column], slopes[column], cost[column], targets[row + k]] = [point[k] + offset[k], 0, 0, -offset[k]];
          continue;
        }
        x[length] += axis[k] * (point[k] + offset[k]);
        slopes[length] += axis[k] * slope[k];
        modelEntries.add(row + k, length, -axis[k]);
        targets[row + k] = -offset[k];
      }
      // A smoothed norm has some curvature along its axis too.
      curvature[length] = hasLength ? (weight * along[from]) / (1 - along[from] / across[from]) : 0;
      if (hasLength && liberties.length > 0) {
        curvature[length] += (weight * liberties.length * steepest) / (sizes[first + from] || 1);
        isRough = true;
      }
      cost[length] -= curvature[length] * x[length];
    }
    postsolves.push(onRows(row, (row += point.length), ownedBy(block.owner)));
  }

  // A slope that is only the rounding of a zero would set its variable's unit, if it is the column's one entry.
  for (const [k, values] of capRows.entries()) {
    const least = Number.EPSILON * tangents[caps[k]].terms;
    for (let j = 0; j < size; j++) if (Math.abs(values[j]) * (Math.abs(z[j]) + typical) < least) values[j] = 0;
  }
  capRows.forEach((values, k) => capEntries.addBlock(k, 0, { kind: 'dense', rows: 1, columns, values }));
  const bounds = Float64Array.from(caps, (cap, k) => dot(capRows[k], x) + tangents[cap].room);
  const model = modelEntries.build(rows, inputs);
  const withCapRows = withRows(region, capEntries.build(caps.length, columns), filled(caps.length, -Infinity), bounds);
  const whole = withRows(
    withCapRows,
    withLastEntries(model, columns, (i) => inputs + i, -1),
    targets,
  );
  let program: Program = { ...widened(base, whole), cost };
  const hessians: [SparseMatrix, number][] = conic.hessian ? [[conic.hessian, 1]] : [];
  for (const cap of caps) {
    for (const { hessian } of conic.caps[cap].forms) {
      const weighted = { ...hessian, values: times(hessian.values, at.weights[cap]) };
      program = withCurvature(program, weighted, z.subarray(0, hessian.rows));
      if (!isDiagonal(hessian)) hessians.push([hessian, at.weights[cap]]);
    }
  }
  const leading = withCurvature(program, diagonalMatrix(curvature.slice(0, inputs)));
  const firstCap = base.matrix.rows;
  const ofCaps = caps.map((cap, k) => capAt(firstCap + k, conic.caps[cap].owner));
  const moved = caps.reduce(
    (total, cap) => total + at.weights[cap] * (Math.abs(tangents[cap].room) + Number.EPSILON * tangents[cap].terms),
    0,
  );
  return {
    program: withCurvature(leading, diagonalMatrix(curvature.fill(0, 0, inputs))),
    model: rows > 0 ? model : undefined,
    curvature: leading.hessian,
    ofPolyhedral: inTurn(conic.ofPolyhedral, ...ofCaps),
    ofModel: inTurn(...postsolves),
    ofCurvature:
      hessians.length > 0
        ? (w, into) => hessians.forEach(([hessian, weight]) => into.add(hessian, w.subarray(0, hessian.rows), weight))
        : undefined,
    point: { x, y: concatenate([at.y, caps.map((cap) => -at.weights[cap]), multipliers]) },
    caps,
    isRough,
    error: ratio(moved, objectiveTerms),
    leverage: ratio(
      caps.reduce((total, cap) => total + (conic.caps[cap].name ? at.weights[cap] * tangents[cap].terms : 0), 0),
      objectiveTerms,
    ),
    thinnest: caps.reduce((share, cap) => {
      const { most, least = -Infinity } = conic.caps[cap];
      return Math.min(share, (most - least) / tangents[cap].terms);
    }, 1),
    read({ x: found, y }) {
      const [weights, slopes] = [times(at.weights, 0), times(at.slopes, 0)];
      const significant = TOLERANCES.multiplierNoise * objectiveTerms;
      caps.forEach(
        (cap, k) =>
          (weights[cap] = -y[firstCap + k] * tangents[cap].span >= significant ? Math.max(0, -y[firstCap + k]) : 0),
      );
      let next = firstCap + caps.length;
      for (const { first, end } of blocks.map((b) => conic.blocks[b]))
        slopes.set(times(y.subarray(next, (next += end - first)), -1), first);
      return { z: found.slice(0, size), y: y.slice(0, firstCap), weights, slopes };
    },
  };
}
