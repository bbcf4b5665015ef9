/**
 * A conic program near a point, as a quadratic program. Each atom is expanded at its prox of t + step · slope, so a norm
 * whose multiplier is inside its ball is held at zero, and a steep curve follows its multiplier. The variables are the
 * program's, then each norm's length, then each row's distance from where it was expanded. A cap is its tangent.
 */
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import { diagonalMatrix, isDiagonal, MatrixBuilder, withLastEntries, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import {
  absolute,
  concatenate,
  dot,
  filled,
  indicesWhere,
  minus,
  norm,
  plus,
  ratio,
  rootMeanSquare,
  times,
} from '../../linalg/vector.js';
import { capAt, inTurn, onRows, ownedBy, type Postsolve } from '../../model/answer.js';
import { emptyEnvelope } from '../../model/atoms/atom.js';
import { raiseToLargest } from '../../model/atoms/groups.js';
import { piecesOf } from '../../model/level.js';
import { clipped, sizesOf, type Point, type Program } from '../../model/program.js';
import { padded, withRows, withVariables } from '../../model/region.js';
import { tangentOf, type Block, type ConicPoint, type ConicProgram } from '../../reductions/conic-form.js';
import { widened, withCurvature, type Formulation } from '../../reductions/formulate.js';
import { CONIC } from './settings.js';

/** A prox with so short a step gives the atom's own curvature. Beyond the second, it holds its entry instead. */
const [SHORT_STEP, HELD] = [1e-300, 1e280];

/** A block's value, and its slope and curvatures in each row, where it is expanded. None is weighted. */
interface Expansion {
  readonly value: number;
  readonly point: Float64Array;
  readonly slope: Float64Array;
  /** Infinite where the row is held. */
  readonly across: Float64Array;
  /** How far the rows are from `point`, where they are not expanded at themselves. */
  readonly offsets?: Float64Array;
  readonly along?: Float64Array;
  readonly axis?: Float64Array;
}

/** A small misfit has more digits in its multiplier than in the difference that it is. */
function expandSquares({ atom, cap }: Block, t: Float64Array, sizes: Float64Array, slopes?: Float64Array): Expansion {
  const { curvature, cost } = piecesOf([atom], t.length);
  const centres = cost.map((slope, k) => slope && -slope / curvature[k]);
  const misfits = minus(t, centres).map((misfit, k) => {
    const implied = slopes && curvature[k] > 0 && t[k] !== 0 ? slopes[k] / curvature[k] : misfit;
    return Math.abs(implied - misfit) <= CONIC.newton.agreement * sizes[k] ? implied : misfit;
  });
  const slope = times(curvature, misfits);
  // The objective's squares are exact about their own centres.
  if (cap === undefined)
    return { value: 0, point: centres, slope: times(slope, 0), across: curvature, offsets: misfits };
  return { value: dot(slope, misfits) / 2, point: plus(centres, misfits), slope, across: curvature };
}

/** `slopes` are absent where the block has no weight yet. `isIdle` marks the rows that no open variable reaches. */
function expandAtom(
  { atom, tighten }: Block,
  t: Float64Array,
  sizes: Float64Array,
  isIdle: (k: number) => boolean,
  slopes?: Float64Array,
): Expansion {
  const { norms } = atom;
  const typical = (slopes && rootMeanSquare(slopes)) || 1;
  const scales = t.map((_, k) => typical + Math.abs(slopes?.[k] ?? 0));
  norms?.weight.forEach((weight, g) => scales.fill(weight || 1, norms.starts[g], norms.starts[g + 1]));
  if (norms) raiseToLargest(sizes, norms.starts);
  const share = norms ? 1 : CONIC.newton.smoothStep;
  const steps = sizes.map((size, k) => (slopes && size > 0 ? (share * size) / scales[k] : SHORT_STEP));
  const [near, own] = [emptyEnvelope(t.length), emptyEnvelope(t.length)];
  near.point.set(t);
  atom.prox?.(slopes ? plus(t, times(steps, slopes)) : t, steps, near);
  own.point.set(near.point);
  atom.prox?.(near.point, filled(t.length, SHORT_STEP), own);
  for (let k = 0; k < t.length; k++) {
    const most = (CONIC.newton.mostCurvature * scales[k]) / sizes[k];
    own.across[k] = norms && own.across[k] >= HELD ? Infinity : Math.min(own.across[k], most);
    // On a flat part a helper takes up any move, and one beyond it must cost something.
    if (tighten && own.across[k] === 0) own.across[k] = scales[k] / (sizes[k] || 1);
    if (!norms && isIdle(k)) [near.point[k], near.slope[k], own.across[k]] = [t[k], 0, scales[k] / (sizes[k] || 1)];
  }
  return { ...near, value: atom.value(near.point), across: own.across, along: own.along };
}

export interface QuadraticModel extends Formulation {
  /** Where the model was formed. Its residuals there are the conic program's. */
  readonly point: Point;
  /** The caps that have a row. Any other is met, and has no weight. */
  readonly caps: readonly number[];
  /** The share of x by which the caps' rounding and violation move it, as their multipliers show. */
  readonly error: number;
  /** The constraints' terms in the Lagrangian, as a multiple of the objective's. It has no bound where they leave no interior. */
  readonly leverage: number;
  read(point: Point): ConicPoint;
}

/** A cap with no weight gets a row only if it fails by more than this share of its terms. */
export function quadraticModel(
  conic: ConicProgram,
  at: ConicPoint,
  tolerance: number = TOLERANCES.rounding,
): QuadraticModel {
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
    const negligible =
      ROUNDING.value * rounding +
      (least === undefined ? ROUNDING.sum * Math.abs(most) : TOLERANCES.polishGoal * (most - least));
    const gap = most - value - (unseen > CONIC.newton.agreement * (most - (least ?? -Infinity)) ? unseen : 0);
    const room = Math.abs(gap) <= negligible ? 0 : gap;
    return { gradient, room, terms };
  });
  const caps = indicesWhere(
    tangents.length,
    (cap) => at.weights[cap] > 0 || !(-tangents[cap].room <= tolerance * tangents[cap].terms),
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
  const postsolves: Postsolve[] = [];
  let objectiveTerms =
    dot(absolute(base.cost), absolute(z)) +
    (base.hessian ? dot(absolute(z), multiply(sizesOf(base.hessian), absolute(z))) : 0);
  let [row, length] = [0, size];
  for (const b of blocks) {
    const [block, { point, slope, across, offsets, along, axis }] = [conic.blocks[b], expansions[b]];
    const [{ atom, first, cap }, weight] = [block, weightOf(block)];
    const slopes = cap === undefined ? cost : capRows[caps.indexOf(cap)];
    for (let k = 0; k < point.length; k++) {
      const [i, column] = [first + k, inputs + row + k];
      for (let e = all.rowStarts[i]; e < all.rowStarts[i + 1]; e++)
        modelEntries.add(row + k, all.columnIndices[e], all.values[e]);
      [targets[row + k], slopes[column]] = [point[k], slope[k]];
      if (across[k] < Infinity) curvature[column] = weight * across[k];
      else if (weight > 0) region.min[column] = region.max[column] = 0;
      x[column] = offsets?.[k] ?? 0;
      multipliers[row + k] = -weight * slope[k] - curvature[column] * x[column];
      if (cap === undefined)
        objectiveTerms += (Math.abs(multipliers[row + k]) + (atom.norms ? 0 : curvature[column] * sizes[i])) * sizes[i];
    }
    const { starts, offset } = atom.norms ?? {};
    for (let g = 0; starts && offset && along && axis && g + 1 < starts.length; g++, length++) {
      const [from, to] = [starts[g], starts[g + 1]];
      const hasLength = along[from] < across[from] && across[from] < Infinity;
      [region.min[length], region.max[length]] = [0, hasLength ? Infinity : 0];
      for (let k = from; k < to && hasLength; k++) {
        x[length] += axis[k] * (point[k] + offset[k]);
        slopes[length] += axis[k] * slope[k];
        if (axis[k] !== 0) modelEntries.add(row + k, length, -axis[k]);
        targets[row + k] = -offset[k];
      }
      // A smoothed norm has some curvature along its axis too.
      curvature[length] = hasLength ? (weight * along[from]) / (1 - along[from] / across[from]) : 0;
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
    error: ratio(moved, objectiveTerms),
    leverage: ratio(
      caps.reduce((total, cap) => total + (conic.caps[cap].name ? at.weights[cap] * tangents[cap].terms : 0), 0),
      objectiveTerms,
    ),
    read({ x: found, y }) {
      const [weights, slopes] = [times(at.weights, 0), times(at.slopes, 0)];
      const significant = TOLERANCES.multiplierNoise * objectiveTerms;
      caps.forEach(
        (cap, k) => (weights[cap] = -y[firstCap + k] * tangents[cap].terms > significant ? -y[firstCap + k] : 0),
      );
      let next = firstCap + caps.length;
      for (const { first, end } of blocks.map((b) => conic.blocks[b]))
        slopes.set(times(y.subarray(next, (next += end - first)), -1), first);
      return { z: found.slice(0, size), y: y.slice(0, firstCap), weights, slopes };
    },
  };
}
