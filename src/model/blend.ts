/** Weighted sums of levels. A level under a bound on another is minimised as such a sum. */
import { diagonalMatrix, MatrixBuilder } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { filled, minus, times } from '../linalg/vector.js';
import { linear } from './atoms/linear.js';
import { scaled } from './atoms/scaled.js';
import { sumOf } from './built-in.js';
import { fieldAt } from './data.js';
import { piecesOf } from './level.js';
import type { BuiltInObjective, Objective, TermSum } from './objectives.js';
import type { Form, Term } from './term.js';

export interface Weighted<O extends Objective = Objective> {
  readonly objective: O;
  readonly weight: number;
}

export type Blend = readonly Weighted[];

export function alone(objective: Objective): Blend {
  return [{ objective, weight: 1 }];
}

export function isBuiltIn(blend: Blend): blend is readonly Weighted<BuiltInObjective>[] {
  return blend.every(({ objective }) => typeof objective !== 'function');
}

function hasKinksOnVariables({ matrix, atom }: Term, dimension: number, instance: number): boolean {
  const own = matrix ? undefined : atom(instance);
  return own !== undefined && piecesOf([own], dimension).weight.some(Boolean);
}

/** The forms about the first one's centre, with the linear terms that this leaves of the others. */
function joinedForms(forms: readonly (Form & { weight: number })[], instance: number): Pick<TermSum, 'terms' | 'form'> {
  if (forms.length === 0) return { terms: [] };
  const { rows } = forms[0].hessian;
  const centre = fieldAt(forms[0].centre, instance, rows);
  const entries = new MatrixBuilder();
  const terms = forms.map(({ hessian, weight, centre: own }): Term => {
    entries.addBlock(0, 0, hessian, weight);
    const slopes = times(multiply(hessian, minus(centre, fieldAt(own, instance, rows))), weight);
    return { atom: () => linear(slopes, centre, 0) };
  });
  return { terms, form: { hessian: entries.build(rows, rows), centre: [centre] } };
}

/** One objective for the instance, up to a constant. The first weight is 1. */
export function blended(
  blend: readonly Weighted<BuiltInObjective>[],
  dimension: number,
  instance: number,
): BuiltInObjective {
  if (blend.length === 1) return blend[0].objective;
  const sums = blend.map(({ objective, weight }) => ({ ...sumOf(objective, dimension), weight }));
  let isKinked = false;
  const terms = sums.flatMap(({ terms: own, weight }) =>
    own.map((term): Term => {
      const atom = term.atom(instance);
      const hasKinks = hasKinksOnVariables(term, dimension, instance);
      // An entry has one kink at most, so a second one gets rows of its own.
      const matrix = hasKinks && isKinked ? diagonalMatrix(filled(dimension, 1)) : term.matrix;
      isKinked ||= hasKinks;
      return { ...term, origin: term, matrix, atom: () => atom && (weight === 1 ? atom : scaled(atom, weight)) };
    }),
  );
  const forms = sums.flatMap(({ form, weight }) => (form ? [{ ...form, weight }] : []));
  const { terms: shifts, form } = joinedForms(forms, instance);
  return { kind: 'sum', terms: [...terms, ...shifts], form, isShared: false, parts: blend };
}

export function partsOf(objective: BuiltInObjective): readonly Weighted<BuiltInObjective>[] {
  return (objective.kind === 'sum' && objective.parts) || [{ objective, weight: 1 }];
}
