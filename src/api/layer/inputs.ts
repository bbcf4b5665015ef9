/** A layer's tensors as the settings of a batch. */
import type * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { isRecord, describe, isTensor } from '../../model/data.js';
import { rejectUnknownKeys, type CheckedProblem } from '../../model/problem.js';
import { isSameShape, shapeText, toShaped, unstacked, type Shape } from '../../model/shaped.js';
import { ownerIn, withNewMatrices } from '../new-matrices.js';
import { DataSettings, slotsOf } from '../sweep/data.js';
import { type SettingValue } from '../sweep/points.js';

export interface Input {
  readonly name: string;
  readonly tensor: tf.Tensor;
  /** For one instance. */
  readonly shape: Shape;
  readonly isBatched: boolean;
  readonly each: readonly Float64Array[];
}

function shapeFor(problem: CheckedProblem, name: string): Shape {
  const datum = problem.naming?.data.get(name);
  if (datum) return datum.shape;
  if (name === 'matrix') {
    const { rows, columns } = ownerIn(problem).matrix;
    return [rows, columns];
  }
  const entries = slotsOf(problem)[name]?.entries;
  return entries ? [entries.length] : [];
}

function inputOf(problem: CheckedProblem, name: string, tensor: unknown): Input {
  if (!isTensor(tensor) || tensor.dtype !== 'float32')
    throw new InputError(
      `the input ${name} must be a float32 tensor, not ${isTensor(tensor) ? tensor.dtype : describe(tensor)}`,
    );
  const [given, shape] = [toShaped(tensor, `the input ${name}`), shapeFor(problem, name)];
  // One number stands for every entry of a vector, as it does in a sweep.
  if (isSameShape(given.shape, shape) || (tensor.rank === 0 && name !== 'matrix'))
    return { name, tensor, shape: given.shape, isBatched: false, each: [given.values] };
  if (tensor.size > 0 && isSameShape(given.shape.slice(1), shape))
    return { name, tensor, shape, isBatched: true, each: unstacked(given) };
  const wanted = `${shapeText(shape)}, or [${['instances', ...shape].join(', ')}]`;
  throw new InputError(`the input ${name} has the shape ${shapeText(given.shape)}, but must have ${wanted}`);
}

export function inputsOf(problem: CheckedProblem, given: unknown): Input[] {
  if (!isRecord(given)) throw new InputError(`a layer takes an object of tensors, not ${describe(given)}`);
  const known = [...(problem.naming?.data.keys() ?? []), ...Object.keys(slotsOf(problem)), 'matrix'];
  rejectUnknownKeys(given, [...new Set(known)], 'input');
  const inputs = Object.entries(given).flatMap(([name, tensor]) =>
    tensor === undefined ? [] : inputOf(problem, name, tensor),
  );
  const isSetting = (name: string): boolean => given[name] !== undefined && !problem.naming?.data.has(name);
  if (slotsOf(problem).rhs?.key === 'sides' && isSetting('rhs') && (isSetting('rowMin') || isSetting('rowMax')))
    throw new InputError("give either rhs or the rows' bounds: they set the same numbers");
  return inputs;
}

/** The problem with an instance for each of the inputs' entries, or each of its own. */
export function batchOf(problem: CheckedProblem, inputs: readonly Input[]): CheckedProblem {
  const counts = inputs.flatMap(({ name, isBatched, each }) =>
    isBatched ? { name: `the input ${name}`, count: each.length } : [],
  );
  if (problem.batch > 1) counts.push({ name: 'the problem', count: problem.batch });
  const [first = { name: '', count: 1 }] = counts;
  const other = counts.find(({ count }) => count !== first.count);
  if (other) throw new InputError(`${other.name} has ${other.count} instances, but ${first.name} has ${first.count}`);
  const matrix = inputs.find(({ name }) => name === 'matrix' && !problem.naming?.data.has(name));
  const settings = inputs.filter((input) => input !== matrix);
  const points = Array.from({ length: first.count }, (_, k) => {
    const point: Record<string, SettingValue> = problem.batch > 1 ? { instance: k + 1 } : {};
    for (const { name, shape, isBatched, each } of settings) {
      const values = each[isBatched ? k : 0];
      point[name] = shape.length === 0 ? values[0] : values;
    }
    return point;
  });
  const batch = new DataSettings(
    problem,
    settings.map(({ name }) => name),
    points,
  ).batchOf(points);
  if (!matrix) return batch;
  const [rows, columns] = matrix.shape;
  if (!matrix.each.every((values) => values.every(Number.isFinite)))
    throw new InputError('the input matrix must be finite');
  const matrices = matrix.each.map((values) => ({ kind: 'dense', rows, columns, values }) as const);
  return withNewMatrices(
    batch,
    points.map((_, k) => matrices[matrix.isBatched ? k : 0]),
  );
}
