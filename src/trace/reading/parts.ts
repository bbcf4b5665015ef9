/** What a function is read as: atoms by name, each with its data and an argument. The data describe it in Kx alone. */
import type { Atom, Domain } from '../../model/atoms/atom.js';
import { curve, flatCurve } from '../../model/atoms/curve.js';
import { groupNorm } from '../../model/atoms/group-norm.js';
import type { Grouped } from '../../model/atoms/groups.js';
import { hinge } from '../../model/atoms/hinge.js';
import { huber } from '../../model/atoms/huber.js';
import { logLoss } from '../../model/atoms/log-loss.js';
import { logSumExp } from '../../model/atoms/log-sum-exp.js';
import { maximum } from '../../model/atoms/maximum.js';
import { squares } from '../../model/atoms/squares.js';
import type { Expression } from '../../model/expression.js';
import type { Argument } from '../linear/argument.js';

/** Each has a value for every row or for every group, so that two parts of one name are joined by joining these. */
export type Data = Readonly<Record<string, Float64Array>>;

export interface Stated {
  readonly name: keyof typeof ATOMS;
  readonly data: Data;
  readonly formula?: { readonly expression: Expression; readonly domain: Domain };
}

export interface Part extends Stated {
  readonly argument: Argument;
}

/** Σ weight · left · right */
export interface Products {
  readonly left: Argument;
  readonly right: Argument;
  readonly weight: Float64Array;
}

/** A summand of the function. */
export interface Found {
  readonly parts: readonly Part[];
  readonly constant: number;
}

function grouped({ sizes, weight, offset }: Data): Grouped {
  const starts = new Int32Array(sizes.length + 1);
  sizes.forEach((size, group) => (starts[group + 1] = starts[group] + size));
  return { starts, weight, offset };
}

const ATOMS = {
  squares: ({ weight, centre }: Data) => squares(weight, centre),
  hinge: ({ below, above, kink }: Data) => hinge(below, above, kink),
  Huber: ({ weight, centre, below, above }: Data) => huber(weight, centre, below, above),
  softplus: ({ sign, weight, centre }: Data) => logLoss(sign, weight, centre),
  norms: (data: Data) => groupNorm(grouped(data), data.smoothing),
  'smoothed norms': (data: Data) => groupNorm(grouped(data), data.smoothing),
  maxima: (data: Data) => maximum(grouped(data), data.count),
  logSumExp: (data: Data) => logSumExp(grouped(data)),
  'a convex curve': (_: Data, { expression, domain }: Required<Stated>['formula']) => curve(expression, domain),
  'a curve with a flat part': ({ flatLow, flatHigh }: Data, { expression, domain }: Required<Stated>['formula']) =>
    flatCurve(expression, domain, { low: flatLow, high: flatHigh }),
};

export function atomOf({ name, data, formula }: Stated): Atom {
  return ATOMS[name](data, formula as Required<Stated>['formula']);
}

export function hasKink({ name }: Stated): boolean {
  return name === 'hinge' || name === 'norms' || name === 'maxima';
}

export function together(all: readonly Found[]): Found {
  return {
    parts: all.flatMap(({ parts }) => parts),
    constant: all.reduce((total, { constant }) => total + constant, 0),
  };
}
