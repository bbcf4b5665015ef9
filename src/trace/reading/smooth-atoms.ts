/** Functions of one number that have no quadratic pieces: softplus, however it is spelt, and strictly convex curves. */
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../core/tolerances.js';
import { gather, indicesWhere, minus } from '../../linalg/vector.js';
import { entryOf } from '../../model/atoms/atom.js';
import { softplus } from '../../model/atoms/log-loss.js';
import { applied, constantOf, jetOf, partsOf, shiftedBy, withLeaves, type Expression } from '../../model/expression.js';
import { isConstantRow, rowsAt, varyingRows, type Argument } from '../linear/argument.js';
import type { Found, Part } from './parts.js';
import { endOf, insideOf, piecesAt } from './piecewise.js';

/** Where a softplus is tested, in its own units. Its plain spellings lose their digits beyond these. */
const SOFTPLUS_POINTS = [-9, -2.5, -0.6, 0.3, 1.7, 8];
/** There it is tested more loosely, for a second bend or a cap. */
const FAR_POINTS = [16, ...Array.from({ length: 20 }, (_, k) => 64 * 4 ** k)].flatMap((t) => [t, -t]);
/** With its bend farther than this from the origin, a softplus is flat there to the last digit, as a masked one is. */
const FARTHEST_BEND = 700;
/** Convexity is tested at distances 2^k from each cut: closely on the first rows, and coarsely on the rest. */
const SAMPLING = { farthest: 24, closeRows: 16, closeStep: 0.5, coarseStep: 12 };

const BENDING = new Set(['exp', 'expm1', 'sigmoid', 'softplus', 'cosh', 'power']);

/** Works out something for each row, or once if they all have one function. Undefined if that is, for any. */
function byRow<T>(
  expression: Expression,
  rows: number,
  find: (row: number) => T | undefined,
): ((row: number) => T) | undefined {
  const found: T[] = [];
  for (let row = 0; row < (expression.isUniform ? 1 : rows); row++) {
    const one = find(row);
    if (one === undefined) return undefined;
    found.push(one);
  }
  return (row) => found[expression.isUniform ? 0 : row];
}

/** Zero, and where the operand of each smooth step is zero or turns. A bump far from the origin lies at one of these. */
function centresOf(expression: Expression, row: number): number[] {
  const steps = [...partsOf(expression)].filter(({ operation }) => BENDING.has(operation));
  const pieces = steps.flatMap(({ inputs }) => piecesAt(inputs[0], row) ?? []);
  return [...new Set([0, ...pieces.map(({ a, b, c }) => (a ? -b / (2 * a) : -c / b)).filter(Number.isFinite)])];
}

/** φ(u) = weight · softplus(rate · (u − centre)) + least. Then φ′²/φ″ = weight · exp(rate · (u − centre)). */
function softplusAt(
  expression: Expression,
  row: number,
): Record<'weight' | 'rate' | 'centre' | 'least', number> | undefined {
  const [first, second] = [0.25, 0.75].map((u) => jetOf(expression, row, u));
  const [p, q] = [first, second].map(([, slope, curvature]) => Math.log((slope * slope) / curvature));
  const rate = 2 * (q - p);
  const weight = first[1] / rate / (1 - first[2] / (rate * first[1]));
  const centre = 0.25 - (p - Math.log(weight)) / rate;
  const least = jetOf(expression, row, centre)[0] - weight * Math.LN2;
  const missAt = (t: number): number =>
    Math.abs((jetOf(expression, row, centre + t / rate)[0] - least) / weight - softplus(t));
  if (!(weight > 0 && SOFTPLUS_POINTS.every((t) => missAt(t) <= TOLERANCES.sameCurve))) return undefined;
  const differsAt = (t: number): boolean =>
    missAt(t) < Infinity && missAt(t) > FUNCTION_TOLERANCES.reading * Math.abs(t);
  if (FAR_POINTS.some(differsAt)) return undefined;
  const hasPower = [...partsOf(expression)].some(({ operation }) => operation === 'power');
  const bumps = hasPower ? centresOf(expression, row).map((u) => rate * (u - centre)) : [];
  if (bumps.some((t) => Math.abs(t) > 1 && differsAt(t))) return undefined;
  // The fit's own rounding is no part of the function.
  const near = (value: number, plain: number, size: number): number =>
    Math.abs(value - plain) <= TOLERANCES.sameCurve * size ? plain : value;
  return {
    weight: near(weight, 1, 1),
    rate: near(rate, Math.sign(rate), 1),
    centre: near(centre, 0, 1 / Math.abs(rate)),
    least: near(least, 0, weight),
  };
}

/** The rows that depend on x, and what the others add up to. */
function varyingPart(
  all: Argument,
  formula: Expression,
  weights: Float64Array,
): [Argument, Expression, Float64Array, number] {
  const rows = varyingRows(all);
  const constant = weights.reduce(
    (total, weight, row) =>
      isConstantRow(all, row) ? total + weight * jetOf(formula, row, all.offset[row])[0] : total,
    0,
  );
  const expression = withLeaves(formula, (leaf) =>
    typeof leaf.values === 'number' ? leaf : constantOf(gather(leaf.values, rows)),
  );
  return [rowsAt(all, rows), expression, gather(weights, rows), constant];
}

/** Σ weight · φ(u), for positive weights. */
export function softplusAtom(all: Argument, formula: Expression, allWeights: Float64Array): Found | undefined {
  const [argument, expression, weights, constant] = varyingPart(all, formula, allWeights);
  // A cut elsewhere, as clipping makes, could lie beyond the points that are tested.
  const hasOneFormula = (row: number): boolean =>
    !!piecesAt(expression, row)
      ?.slice(1)
      .every(({ from }) => from === 0);
  const fitAt = byRow(expression, weights.length, (row) =>
    hasOneFormula(row) ? softplusAt(expression, row) : undefined,
  );
  if (!fitAt) return undefined;
  const rates = weights.map((_, row) => Math.abs(fitAt(row).rate));
  const data = {
    sign: weights.map((_, row) => -Math.sign(fitAt(row).rate)),
    weight: weights.map((weight, row) => weight * fitAt(row).weight),
    centre: rates.map((rate, row) => rate * (fitAt(row).centre - argument.offset[row])),
  };
  if (!data.centre.every((centre) => Math.abs(centre) <= FARTHEST_BEND)) return undefined;
  return {
    parts: [{ name: 'softplus', argument: rowsAt(argument, [...rates.keys()], rates), data }],
    constant: weights.reduce((total, weight, row) => total + weight * fitAt(row).least, constant),
  };
}

function samplesIn(from: number, to: number, step: number, centres: readonly number[]): number[] {
  const points = [insideOf(from, to)];
  for (let power = -SAMPLING.farthest; power <= SAMPLING.farthest; power += step)
    for (const end of [from, to, ...centres]) points.push(end - 2 ** power, end + 2 ** power);
  return [...new Set(points)].filter((u) => u > from && u < to).sort((p, q) => p - q);
}

/**
 * The interval on which a row's function is finite, if it is strictly convex there but for one flat piece. Between two cuts it is analytic, so
 * it is either straight throughout or nowhere.
 */
function domainAt(
  expression: Expression,
  row: number,
): Record<'low' | 'high' | 'inside' | 'flatLow' | 'flatHigh', number> | undefined {
  const pieces = piecesAt(expression, row) ?? [];
  const isFinite = (k: number): boolean =>
    !Number.isNaN(jetOf(expression, row, insideOf(pieces[k].from, endOf(pieces, k)))[0]);
  const kept = indicesWhere(pieces.length, isFinite);
  if (kept.length === 0 || kept[kept.length - 1] - kept[0] >= kept.length) return undefined;
  const step = row < SAMPLING.closeRows ? SAMPLING.closeStep : SAMPLING.coarseStep;
  const centres = centresOf(expression, row);
  let [last, inside]: [{ u: number; value: number; slope: number }?, number?] = [];
  let flat: [number, number] | undefined;
  for (const k of kept) {
    const [from, to] = [pieces[k].from, endOf(pieces, k)];
    const [start, middle] = [last?.slope, insideOf(from, to)];
    let [least, most] = [Infinity, -Infinity];
    for (const u of samplesIn(from, to, step, centres)) {
      const [value, slope] = jetOf(expression, row, u);
      if (!Number.isFinite(value + slope)) continue;
      if (last) {
        const [rise, run] = [value - last.value, u - last.u];
        const size = Math.abs(value) + Math.abs(last.value) + (Math.abs(slope) + Math.abs(last.slope)) * run;
        const slack = FUNCTION_TOLERANCES.convexity * size + TOLERANCES.rounding;
        if (rise < last.slope * run - slack || rise > slope * run + slack) return undefined;
        // Across a cut the points are so close that a kink which bends downwards shows only in the slopes.
        const drop = last.u < from ? last.slope - slope : 0;
        if (drop > FUNCTION_TOLERANCES.convexity * Math.abs(slope) + TOLERANCES.rounding) return undefined;
      }
      if (inside === undefined || (start === undefined && Math.abs(u - middle) < Math.abs(inside - middle))) inside = u;
      [last, least, most] = [{ u, value, slope }, Math.min(least, slope), Math.max(most, slope)];
    }
    if (least === 0 && most === 0 && (flat?.[1] ?? from) === from) flat = [flat?.[0] ?? from, to];
    else if (!(most - least > TOLERANCES.rounding * Math.abs(most))) return undefined;
  }
  const [low, high] = [pieces[kept[0]].from, endOf(pieces, kept[kept.length - 1])];
  if (inside === undefined || (flat?.[0] === low && flat[1] === high)) return undefined;
  return { low, high, inside, flatLow: flat?.[0] ?? inside, flatHigh: flat?.[1] ?? inside };
}

/** Σ weight · φ(u), for positive weights. */
export function curveAtom(all: Argument, formula: Expression, allWeights: Float64Array): Found | undefined {
  const [argument, expression, weights, constant] = varyingPart(all, formula, allWeights);
  const domainOf = byRow(expression, weights.length, (row) => domainAt(expression, row));
  if (!domainOf) return undefined;
  const { offset } = argument;
  const whole = applied('times', constantOf(weights), shiftedBy(expression, offset));
  const [low, high, inside, flatLow, flatHigh] = (['low', 'high', 'inside', 'flatLow', 'flatHigh'] as const).map(
    (key) =>
      minus(
        weights.map((_, row) => domainOf(row)[key]),
        offset,
      ),
  );
  // The constants are listed as data too, which is how instances are compared.
  const constants = [...partsOf(whole)].map(({ values }, k) => [k, weights.map((_, row) => entryOf(values, row))]);
  const data = { ...Object.fromEntries(constants), low, high, flatLow, flatHigh };
  const part: Part = {
    name: flatLow.some((end, row) => end < flatHigh[row]) ? 'a curve with a flat part' : 'a convex curve',
    argument,
    data,
    formula: { expression: whole, domain: { low, high, inside } },
  };
  return { parts: [part], constant };
}
