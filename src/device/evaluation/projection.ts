/** The Euclidean projection onto each set, as batched tensor ops. */
import * as tf from '@tensorflow/tfjs';
import { asCall, recordedOrCalled } from '../../../kernels/fusion/record.js';
import { InputError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { toDense } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { rowBasis, solveCoefficients } from '../../linalg/row-basis.js';
import { minus, norm } from '../../linalg/vector.js';
import { fieldAt, instanceCount } from '../../model/data.js';
import { shapeOf, type ConvexSet } from '../../model/sets.js';
import type { AffineSet } from '../../model/sets/affine.js';
import type { BoundedBall } from '../../model/sets/bounded.js';
import type { ProjectionSet } from '../../model/sets/projection.js';
import { callFunction } from '../tensor/callers-tensors.js';
import { blame, requireShape } from './differentiate.js';
import type { Resources } from './resources.js';
import { rowDot, rowNorm, rowSum, quotientOrZero, softThreshold, type Rows } from './rows.js';

export type Project = (x: Rows) => Rows;

const BISECTIONS = 54;

/** The θ at which Σ max(x − θ, 0) = total. */
function thresholdFor(totals: tf.Tensor2D, { device }: Resources): Project {
  const threshold = (x: Rows): Rows => device.target.threshold(x as tf.Tensor2D, totals);
  return asCall(1, threshold, () => ({ run: (x) => [threshold(x)], builtin: { kind: 'threshold', totals } }));
}

function* ontoAffine({ matrix, rhs }: AffineSet, resources: Resources): Task<Project> {
  const factors = yield* rowBasis(toDense(matrix));
  const targets = Array.from({ length: instanceCount(rhs) }, (_, instance) => {
    const wanted = fieldAt(rhs, instance, matrix.rows);
    const coordinates = solveCoefficients(factors, wanted);
    if (norm(minus(multiply(factors.coefficients, coordinates), wanted)) <= 1e-9 * norm(wanted)) return coordinates;
    throw new InputError('the affine set is empty: its equations contradict each other');
  });
  if (factors.rank === 0) return (x) => x;
  const basis = resources.operator(factors.basis);
  const target = resources.field(targets, factors.rank);
  return (x) => tf.sub(x, basis.applyTransposed(tf.sub(basis.apply(x as tf.Tensor2D), target)));
}

/** The ball's multiplier shrinks x before it is clipped, and the norm falls as it grows. So it is found by bisection. */
function ontoBoundedBall(set: BoundedBall, dimension: number, resources: Resources): Project {
  const [low, high] = [set.min, set.max].map((bound) => resources.field(bound, dimension));
  const radius = resources.column(set.radius);
  return (x) => {
    const largest = tf.max(tf.abs(x), 1, true);
    const pointAt = (kept: Rows): Rows =>
      tf.minimum(
        tf.maximum(set.norm === 2 ? tf.mul(x, kept) : softThreshold(x, tf.mul(largest, tf.sub(1, kept))), low),
        high,
      );
    let kept: Rows = tf.zerosLike(radius);
    for (let bit = 0; bit < BISECTIONS; bit++) {
      const trial = tf.minimum(tf.add(kept, 2 ** -bit), 1);
      const point = pointAt(trial);
      kept = tf.where(tf.lessEqual(set.norm === 2 ? rowNorm(point) : rowSum(tf.abs(point)), radius), trial, kept);
    }
    return pointAt(kept);
  };
}

function ontoOwn({ project }: ProjectionSet): Project {
  const name = 'the projection';
  return (x) => {
    try {
      return requireShape(callFunction(project, x), x.shape, name, 'one point for each row of x');
    } catch (error) {
      throw blame(name, error);
    }
  };
}

/** Of any other set only the variables' bounds count: projecting onto rows would cost as much as solving on it. */
export function* createProjection(set: ConvexSet | undefined, dimension: number, resources: Resources): Task<Project> {
  switch (set?.kind) {
    case undefined:
      return (x) => x;
    case 'simplex': {
      const threshold = thresholdFor(resources.column(set.total), resources);
      return (x) => tf.relu(tf.sub(x, threshold(x)));
    }
    case 'l1-ball': {
      const threshold = thresholdFor(resources.column(set.radius), resources);
      return (x) => softThreshold(x, tf.relu(threshold(tf.abs(x))));
    }
    case 'l2-ball': {
      const radius = resources.column(set.radius);
      return (x) => tf.mul(x, quotientOrZero(radius, tf.maximum(rowNorm(x), radius)));
    }
    case 'bounded-ball':
      return ontoBoundedBall(set, dimension, resources);
    case 'half-space': {
      const normal = resources.field(set.normal, dimension);
      const offset = resources.column(set.offset);
      return (x) => {
        const excess = tf.relu(tf.sub(rowDot(x, normal), offset));
        return tf.sub(x, tf.mul(normal, tf.div(excess, rowDot(normal, normal))));
      };
    }
    case 'affine':
      return yield* ontoAffine(set, resources);
    case 'projection':
      return (x) => recordedOrCalled(x, [dimension], (at) => [ontoOwn(set)(at)])[0];
    default: {
      const { min = -Infinity, max = Infinity } = shapeOf({ set, dimension });
      const [low, high] = [min, max].map((bound) => resources.bound(bound, dimension));
      return max === Infinity ? (x) => tf.maximum(x, low) : (x) => tf.minimum(tf.maximum(x, low), high);
    }
  }
}
