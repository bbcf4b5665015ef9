/** Keeps tf.js out of a bundle's first chunks. Wherever `solveSync` is loaded, as it is in Node, nothing waits here. */
import { finish, finishWaiting, OnDemand } from '../core/task.js';
import { isRecord } from '../model/data.js';
import { isNamed } from './variables/types.js';

export const TENSOR_PARTS = new OnDemand(() => import('./tensor-parts.js'));

/** For a problem that has been through `whenLoaded`. */
export function tensorParts(): NonNullable<typeof TENSOR_PARTS.module> {
  return finish(TENSOR_PARTS.load());
}

/** In a problem that is not checked yet, or in any of its parts. */
function holdsFunctionMatrix(part: unknown): boolean {
  if (Array.isArray(part)) return part.some(holdsFunctionMatrix);
  if (!isRecord(part)) return false;
  const { kind, lower, upper, secondary, objective, matrix } = part;
  return kind === 'function' || holdsFunctionMatrix([lower, upper, secondary, objective, matrix]);
}

export function mustWait(problem: unknown): boolean {
  return !TENSOR_PARTS.module && (isNamed(problem) || holdsFunctionMatrix(problem));
}

/** A copy of the caller's arrays and plain objects. Built-in objectives and sets have copied theirs already. */
export function snapshot<T>(value: T): T {
  if (Array.isArray(value)) return value.map(snapshot) as T;
  if (ArrayBuffer.isView(value)) return (value as unknown as Float64Array).slice() as T;
  if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype || typeof value.kind === 'string')
    return value;
  return Object.fromEntries(Object.entries(value).map(([key, own]) => [key, snapshot(own)])) as T;
}

/** Makes the call at once if it can. Otherwise it later gets the arguments, a problem first, as they are now. */
export async function whenLoaded<Given extends unknown[], Outcome>(
  call: (...given: Given) => Outcome | Promise<Outcome>,
  ...given: Given
): Promise<Outcome> {
  if (!mustWait(given[0])) return call(...given);
  const copies = snapshot(given);
  await finishWaiting(TENSOR_PARTS.load());
  return call(...copies);
}
