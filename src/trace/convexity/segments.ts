/** The segments along which a function is tested, most telling first. Each has its two ends for every instance. */
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { absolute, clamp, dot, minus, norm, plus, rootMeanSquare, times } from '../../linalg/vector.js';
import type { TensorFunction } from '../../model/objectives.js';
import type { Rows } from '../../model/sets.js';
import { ancestorsOf, isNode, type Graph, type Node } from '../graph/node.js';
import { argumentOf } from '../linear/argument.js';
import { inputAt, scaled, sum, type Combination } from '../linear/combination.js';
import { entriesOf } from '../linear/operator.js';
import { tangentsOf, type Points } from './region.js';

export interface Segment {
  readonly from: Points;
  readonly to: Points;
  /** Set where its middle is a random point, which lies on no kink. */
  readonly isGeneric?: boolean;
}

/** Lengths, as multiples of the centre's size. */
const SCALES = [1, 10, 0.1, 100, 1e3, 3, 1e-3, 1e4, 30, 1e6];
const CURVATURE_STEPS = 25;
const KINKS = { nodes: 6, entries: 4 };

const sizeOf = (x: Float64Array): number => Math.max(1, rootMeanSquare(x));

/** Reflected at the bounds, on which a logarithm would be infinite. */
function folded(x: Float64Array, { min, max }: Rows): Float64Array {
  return x.map((value, j) => {
    const width = max[j] - min[j] || 1;
    return value < min[j]
      ? min[j] + ((min[j] - value) % width)
      : value > max[j]
        ? max[j] - ((value - max[j]) % width)
        : value;
  });
}

const moved = (centres: Points, direction: (instance: number) => Float64Array, scale: number): Points =>
  centres.map((x, i) => plus(x, direction(i), scale * sizeOf(x)));

/** Between random points, from the centre to one, and along axes. */
export function* segmentsAround(centres: Points, bounds: readonly Rows[], seed: number): Iterable<Segment> {
  const { length } = centres[0];
  const axes = noise(2 * SCALES.length, seed).map((share, k) =>
    length <= SCALES.length ? k % length : Math.floor(Math.abs(share) * length),
  );
  const along = (j: number) => (): Float64Array => new Float64Array(length).fill(1, j, j + 1);
  for (const [k, scale] of SCALES.entries()) {
    const randomPoints = (isPositive: boolean): Points => {
      const direction = noise(length, ++seed);
      const offset = isPositive ? absolute(direction) : direction;
      return moved(centres, () => offset, scale).map((x, i) => folded(x, bounds[i]));
    };
    // Positive offsets stay in the domain of a logarithm that no bound protects.
    const [first, second, positive] = [false, false, true].map(randomPoints);
    yield { from: first, to: second, isGeneric: scale <= 10 };
    yield { from: centres, to: first };
    yield { from: positive, to: randomPoints(true), isGeneric: scale <= 10 };
    yield { from: moved(centres, along(axes[k]), -scale), to: moved(centres, along(axes[k]), scale) };
    yield { from: centres, to: moved(centres, along(axes[k + SCALES.length]), k % 2 ? -scale : scale) };
    yield { from: centres, to: centres.map((x, i) => minus(times(x, 2), first[i])) };
    if (k === 0) yield { from: centres.map((x) => times(x, 0)), to: centres };
  }
}

/** Along a direction of negative curvature, if conjugate gradients on the Hessian meet one (Steihaug, 1983). */
export function* segmentsAlongCurvature(
  written: TensorFunction,
  centres: Points,
  bounds: readonly Rows[],
  mostSteps: number,
): Iterable<Segment> {
  const steps = centres.map((x) => FUNCTION_TOLERANCES.hessian.step * sizeOf(x));
  const runs = centres.map((centre, i) => {
    const { min, max } = bounds[i];
    const isFree = (j: number): boolean => max[j] - min[j] > 2 * steps[i];
    const onFree = (vector: Float64Array): Float64Array => vector.map((value, j) => (isFree(j) ? value : 0));
    const x = centre.map((value, j) => (isFree(j) ? clamp(value, min[j] + steps[i], max[j] - steps[i]) : value));
    const residual = onFree(noise(x.length, 11));
    return { x, onFree, residual, direction: residual, largest: 0, isOpen: true, isNegative: false };
  });
  const unit = (i: number): Float64Array => times(runs[i].direction, 1 / (norm(runs[i].direction) || 1));
  const bases = runs.map(({ x }) => x);
  const count = Math.min(mostSteps, CURVATURE_STEPS, 2 * bases[0].length);
  for (let step = 0; step < count && runs.some(({ isOpen }) => isOpen); step++) {
    const [behind, ahead] = [-1, 1].map(
      (side) =>
        tangentsOf(
          written,
          bases.map((x, i) => plus(x, unit(i), side * steps[i])),
        ).gradients,
    );
    runs.forEach((run, i) => {
      if (!run.isOpen) return;
      const image = run.onFree(times(minus(ahead[i], behind[i]), 0.5 / steps[i]));
      const curvature = dot(image, unit(i));
      run.largest = Math.max(run.largest, norm(image));
      // Curvature any fainter may be the rounding of a matrix that is only semidefinite.
      run.isNegative = curvature < -FUNCTION_TOLERANCES.convexity * run.largest;
      run.isOpen = curvature > 0;
      if (!run.isOpen) return;
      const squares = dot(run.residual, run.residual);
      run.residual = plus(run.residual, image, -squares / (curvature * norm(run.direction)));
      run.direction = plus(run.residual, run.direction, dot(run.residual, run.residual) / squares);
    });
  }
  if (!runs.some(({ isNegative }) => isNegative)) return;
  const direction = (i: number): Float64Array => times(unit(i), Number(runs[i].isNegative));
  for (const scale of [1e-3, 0.03, 1])
    yield { from: moved(bases, direction, -scale), to: moved(bases, direction, scale) };
}

const SWITCHES = new Set(
  'Greater GreaterEqual Less LessEqual Equal NotEqual Maximum Step Relu Abs Square Exp Sigmoid Tanh Softplus Erf'.split(
    ' ',
  ),
);

/** What is zero where some entries of the node change their formula, or bend most. */
function switchOf(node: Node, entries: Int32Array): Combination {
  if (!node.inputs.b) return inputAt(node, 'x', entries);
  return sum(inputAt(node, 'a', entries), scaled(inputAt(node, 'b', entries), -1));
}

/** To, from and across the points where a comparison or a bump of affine functions lies, which no random point would hit. */
export function* segmentsAtSwitches(graph: Graph, centres: Points): Iterable<Segment> {
  const [batch, dimension] = graph.x.shape;
  const isSwitch = ({ kernel, inputs }: Node): boolean =>
    SWITCHES.has(kernel) && Object.values(inputs).every((input) => !isNode(input) || input.isAffine);
  const nodes = (isNode(graph.value) ? ancestorsOf([graph.value]) : []).filter(isSwitch);
  const comparisonsFirst = nodes.sort((a, b) => Number(b.dtype === 'bool') - Number(a.dtype === 'bool'));
  for (const node of comparisonsFirst.slice(0, KINKS.nodes)) {
    const count = Math.min(KINKS.entries, node.size / batch);
    const entries = Int32Array.from({ length: count }, (_, k) => (k * node.size) / batch / count);
    const { combination, offset } = argumentOf(switchOf(node, entries));
    let rows;
    try {
      rows = entriesOf(graph, { instance: 0, combination });
    } catch {
      // The first entries are not the first instance's, or their rows are too long to form.
      continue;
    }
    const { rowStarts, columnIndices, values } = rows;
    for (let row = 0; row < entries.length; row++) {
      const last = rowStarts[row + 1] - 1;
      if (last < rowStarts[row]) continue;
      const j = columnIndices[last];
      const hits = centres.map((x) => {
        let rest = offset[row];
        for (let k = rowStarts[row]; k < last; k++) rest += values[k] * x[columnIndices[k]];
        return x.with(j, -rest / values[last]);
      });
      const axis = new Float64Array(dimension).fill(1, j, j + 1);
      const [before, after] = [-0.1, 0.1].map((scale) => moved(hits, () => axis, scale));
      yield { from: before, to: after };
      yield { from: centres, to: hits };
      yield { from: hits, to: row % 2 ? before : after };
    }
  }
}
