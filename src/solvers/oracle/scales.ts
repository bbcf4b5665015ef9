/** Sizes measured from the functions themselves, so that no method needs a constant from the user. */
import { call } from '../../core/scheduler.js';
import { minus, norm, plus, times } from '../../linalg/vector.js';
import { hasWrittenKinks, type Level } from '../../model/traits.js';
import { requireConvex, undefinedPart, type Instance } from './instance.js';
import { isFiniteTangent, project, sample, tangentOf, type Routine, type Sample } from './routine.js';

/** The relative length of a finite difference: short enough to be local, and long enough to rise above rounding. */
const NEARBY = 1e-3;
/** A gradient that changes by less than this share is constant, to rounding. */
const LINEAR = 1e-12;
const POWER_STEPS = 12;

let lastDirection: Float64Array = new Float64Array();

/** A fixed unit vector with no structure, so that it is orthogonal to no ordinary gradient. It is shared, so do not write to it. */
export function genericDirection(length: number): Float64Array {
  if (lastDirection.length === length) return lastDirection;
  const direction = new Float64Array(length);
  for (let j = 0; j < length; j++) direction[j] = ((Math.sin((j + 1) * 12.9898) * 43758.5453) % 1) + 0.1;
  return (lastDirection = times(direction, 1 / norm(direction)));
}

/** The length that distances are measured against. A typical length keeps it from vanishing at the origin. */
export function xScaleOf(x: Float64Array, typical: number): number {
  return Math.max(norm(x), NEARBY * typical);
}

export interface LocalScale {
  /** The largest gradient at or close to the point. */
  slope: number;
  /** That, and how much the gradient would change over the size of x: the size of the terms that it sums. */
  terms: number;
}

export type LocalScales = Record<Level, LocalScale>;

export function* localScales(instance: Instance, here: Sample, xScale: number): Routine<LocalScales> {
  const direction = genericDirection(here.x.length);
  let near = yield* sample(plus(here.x, direction, NEARBY * xScale));
  if (undefinedPart(near)) near = yield* sample(yield* project(near.x));
  // Across a kink the gradient jumps. A second probe, far off, tells that from curvature.
  const far = instance.problem.nonsmooth ? yield* sample(plus(here.x, direction, xScale)) : undefined;
  const scaleOf = (level: Level): LocalScale => {
    const { gradient } = here[level];
    const other = isFiniteTangent(near[level]) ? near[level].gradient : gradient;
    const sharp = instance.sharp[level].map((term) =>
      Math.max(...[here, near].map(({ x }) => norm(term.tangentAt(x).gradient))),
    );
    const slope = sharp.reduce((a, b) => a + b, Math.max(norm(gradient), norm(other)));
    const farChange = far ? norm(minus(far[level].gradient, gradient)) || 0 : Infinity;
    return { slope, terms: slope + Math.min(norm(minus(other, gradient)) / NEARBY, farChange) };
  };
  return { upper: scaleOf('upper'), lower: scaleOf('lower') };
}

interface LevelScale {
  /** The Lipschitz constant of the smooth part's gradient, as seen from the start. With kinks, slope over length. */
  curvature: number;
  /** How far from the start the gradient has changed by about its own size. */
  length: number;
}

/** `length` is a typical size of x. */
export type Scales = Record<Level, LevelScale> & { length: number };

/** Walks downhill in growing steps until the gradient has changed. Undefined for a function that looks linear. */
function* curvatureLength(level: Level, start: Sample, unit: number): Routine<number | undefined> {
  const { gradient } = start[level];
  const slope = norm(gradient);
  if (slope === 0) return undefined;
  for (let length = NEARBY * unit; length < 1e9 * unit; length *= 8) {
    const there = yield* tangentOf(level, plus(start.x, gradient, -length / slope));
    const change = norm(minus(there.gradient, gradient));
    if (!(change < slope / 8)) return length * (change < slope ? slope / change : 1);
  }
  return undefined;
}

function* levelScale(instance: Instance, level: Level, start: Sample, length: number): Routine<LevelScale> {
  const { gradient } = start[level];
  const { dimension } = instance.problem;
  const isKinked = hasWrittenKinks(instance.problem, level);
  let [curvature, slope] = [0, norm(gradient)];
  let direction = genericDirection(dimension);
  for (let step = 0; step < (isKinked ? 1 : POWER_STEPS); step++) {
    const there = yield* tangentOf(level, plus(start.x, direction, (isKinked ? 1 : 0.1) * length));
    const change = minus(there.gradient, gradient);
    const size = norm(change);
    if (!(size > LINEAR * slope && size < Infinity)) break;
    if (isKinked) slope = Math.max(slope, norm(there.gradient));
    else curvature = Math.max(curvature, size / (0.1 * length));
    direction = times(change, 1 / size);
  }
  return { curvature: Math.max(curvature, slope / length) || sharpSlope(instance, level) / length || 1, length };
}

function sharpSlope(instance: Instance, level: Level): number {
  return instance.sharp[level].reduce((total, { slope }) => total + slope, 0);
}

/** About how far x is from the kinks of the level's sharp terms, which are 0 there. */
function sharpLength(instance: Instance, level: Level, x: Float64Array): number {
  const size = instance.sharp[level].reduce((total, term) => total + Math.abs(term.tangentAt(x).value), 0);
  return size && size / sharpSlope(instance, level);
}

/** Also the first chance to notice a function that is not convex. */
export function* measureScales(instance: Instance, start: Sample): Routine<Scales> {
  const size = norm(start.x);
  const lengthOf = (level: Level): Routine<number | undefined> => call(curvatureLength(level, start, size || 1));
  const [lowerLength, upperLength] = [yield* lengthOf('lower'), yield* lengthOf('upper')];
  // A kink at the start changes the gradient at once, which says nothing about the size of x.
  const informative = (level: Level, found?: number): number =>
    found === undefined || (hasWrittenKinks(instance.problem, level) && found <= NEARBY * (size || 1)) ? 0 : found;
  const [lower, upper] = [informative('lower', lowerLength), informative('upper', upperLength)];
  const [toLowerKinks, toUpperKinks] = [
    sharpLength(instance, 'lower', start.x),
    sharpLength(instance, 'upper', start.x),
  ];
  const length = Math.max(size, lower || toLowerKinks) || upper || toUpperKinks || 1;
  for (const sign of [1, -1]) {
    const other = yield* sample(yield* project(plus(start.x, genericDirection(start.x.length), sign * length)));
    requireConvex(start, other);
  }
  return {
    length,
    lower: yield* call(levelScale(instance, 'lower', start, lower || length)),
    upper: yield* call(levelScale(instance, 'upper', start, upper || length)),
  };
}
