/** The types of a problem with named variables, from which TypeScript infers its names and shapes. */
import type { Tensor } from '@tensorflow/tfjs';
import { isRecord, type FieldInput } from '../../model/data.js';
import type { StatedObjective, TensorFunction } from '../../model/objectives.js';
import type { Problem } from '../../model/problem.js';
import type { SlackInput } from '../../model/ranks.js';
import type { Result } from '../../model/result.js';
import type { Nested, Shape, ShapedInput } from '../../model/shaped.js';
import type { Comparison } from '../written/comparisons.js';

/** A shape alone has no bounds. A bound is a number, or anything that broadcasts to the shape. */
export type Variables = Readonly<Record<string, Shape | { shape: Shape; min?: ShapedInput; max?: ShapedInput }>>;

export type Tensors<Names extends string> = Readonly<Record<Names, Tensor>>;

type Written<V, Data extends string, Output> = (
  variables: Tensors<keyof V & string>,
  data: Tensors<NoInfer<Data>>,
) => Output;

/** A built-in objective takes the flat point. */
type Level<V, Data extends string> = Written<V, Data, Tensor> | Exclude<StatedObjective, TensorFunction>;
type Ranked<V, Data extends string> = Level<V, Data> | { objective: Level<V, Data>; slack?: SlackInput };

/** A value for each variable, or the flat point. */
export type Point<V> = Readonly<Record<keyof V, ShapedInput>> | FieldInput;

/** A problem that is written for one instance, in variables that have names and shapes. */
export interface NamedProblem<
  V extends Variables = Variables,
  D extends string = string,
  I extends string = string,
  C extends string = string,
> extends Pick<Problem, 'slack' | 'noise' | 'set' | 'nonsmooth'> {
  variables: V;
  /** Functions get them as tensors in double precision. */
  data?: Readonly<Record<D, ShapedInput>>;
  /** Data with an entry for each instance. */
  instances?: Readonly<Record<I, Exclude<ShapedInput, number>>>;
  lower: Level<V, D | I>;
  upper: Level<V, D | I> | readonly Ranked<V, D | I>[];
  secondary?: readonly Ranked<V, D | I>[];
  /** Each returns `atMost`, `atLeast` or `equal`. */
  constraints?: Readonly<Record<C, Written<V, D | I, Comparison>>>;
  start?: Point<NoInfer<V>> | readonly Point<NoInfer<V>>[];
}

export type NamedLowerProblem<V extends Variables, D extends string, I extends string, C extends string> = Omit<
  NamedProblem<V, D, I, C>,
  'upper'
> &
  Partial<Pick<NamedProblem<V, D, I, C>, 'upper'>>;

type ArrayOf<S> = S extends readonly []
  ? number
  : S extends readonly [unknown, ...infer Rest]
    ? ArrayOf<Rest>[]
    : Nested;

export interface NamedResult<V = Variables, C extends string = string> extends Result {
  values: { -readonly [Name in keyof V]: ArrayOf<V[Name] extends { shape: infer S } ? S : V[Name]> };
  prices?: Record<C, Nested>;
}

export const isNamed = (problem: unknown): problem is NamedProblem =>
  isRecord(problem) && problem.variables !== undefined;
