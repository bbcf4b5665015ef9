/**
 * A problem as a sweep's hash sees it. Stored files rest on these names and their order, so when the model changes,
 * this file translates. A field that is added here must be absent when it is not used.
 */
import type { BuiltInObjective, TermSum } from '../../model/objectives.js';
import type { Factor } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Rank, Slack } from '../../model/ranks.js';
import type { ConvexSet } from '../../model/sets.js';

/** Terms are read from functions only during a solve. */
type Part = Exclude<BuiltInObjective, TermSum> | ConvexSet | Factor;

const FIT = ['kind', 'matrix', 'matrices', 'targets', 'intercept'] as const;

const FIELDS = {
  dense: ['kind', 'rows', 'columns', 'values'],
  sparse: ['kind', 'rows', 'columns', 'rowStarts', 'columnIndices', 'values'],
  function: ['name', 'rows', 'columns', 'kind'],
  'least-squares': [...FIT, 'l1Weight'],
  logistic: FIT,
  absolute: FIT,
  violation: ['kind', 'matrix', 'matrices', 'rowMin', 'rowMax'],
  quadratic: ['kind', 'cost', 'constant', 'near', 'negated', 'hessian', 'matrices'],
  norm: ['kind', 'l1', 'l2', 'roughness', 'near', 'weights'],
  entropy: ['kind', 'near', 'weights'],
  box: ['kind', 'min', 'max'],
  simplex: ['kind', 'total'],
  'l1-ball': ['kind', 'radius'],
  'l2-ball': ['kind', 'radius'],
  'bounded-ball': ['kind', 'norm', 'radius', 'min', 'max'],
  'half-space': ['kind', 'normal', 'offset'],
  affine: ['kind', 'matrix', 'matrices', 'rhs'],
  polyhedron: ['kind', 'matrix', 'matrices', 'rowMin', 'rowMax', 'min', 'max', 'rowNames'],
  projection: ['kind'],
} as const satisfies { [P in Part as P['kind']]: readonly (keyof P)[] };

/** Functions are described by their transcripts, and a fit's row names by the settings that use them. */
type Covered<P extends Part> = (typeof FIELDS)[P['kind']][number] | 'digits' | 'project' | 'rowNames';
type Unlisted = { [P in Part as P['kind']]: Exclude<keyof P, Covered<P>> }[Exclude<Part['kind'], 'function'>];

/** Compiles only while no field of the model is left out, which would let a changed problem pass for the same. */
type Complete<Described, Missing> = [Missing] extends [never] ? Described : never;

function describeField(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(describeField);
  return value instanceof Object && 'kind' in value ? describePart(value as Part) : value;
}

function describePart(part: Part): Complete<object, Unlisted> {
  const fields = FIELDS[part.kind].map((name) => [name, describeField(Reflect.get(part, name))]);
  const digits = 'digits' in part ? part.digits : undefined;
  const described: Record<string, unknown> = Object.fromEntries(fields);
  return { ...described, digits: digits && [digits.matrix, digits.vector, !!digits.isImplied] };
}

const describeSlack = (slack?: Slack): Record<keyof Slack, unknown> | undefined =>
  slack && { absolute: slack.absolute, relative: slack.relative };

const describeRank = ({ objective, slack }: Rank): Record<keyof Rank, unknown> => ({
  objective: describeField(objective),
  slack: describeSlack(slack),
});

/** It shares the problem's typed arrays. Functions stay in their places, and JSON leaves them out. */
export function describeProblem(
  problem: CheckedProblem,
): Record<Exclude<keyof CheckedProblem, 'valuesFrom' | 'goals' | 'caps' | 'stableInstances'>, unknown> {
  return {
    dimension: problem.dimension,
    batch: problem.batch,
    upper: describeField(problem.upper),
    lower: describeField(problem.lower),
    slack: describeSlack(problem.slack),
    noise: problem.noise,
    secondary: problem.secondary?.map(describeRank),
    upperSlack: describeSlack(problem.upperSlack),
    later: problem.later?.map(describeRank),
    set: describeField(problem.set),
    constraints: problem.constraints,
    start: problem.start,
    nonsmooth: problem.nonsmooth,
    names: problem.names,
    naming: problem.naming && [...problem.naming.data].map(([name, { shape, each }]) => [name, shape, each]),
  };
}
