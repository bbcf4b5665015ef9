/** A level under caps as a conic program: the polyhedral terms of all of them become rows, and the curved ones stay atoms. */
import { diagonalMatrix, isDiagonal, stacked, withLastEntries, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { dot, minus } from '../linalg/vector.js';
import { inTurn, type Postsolve } from '../model/answer.js';
import { sumOf } from '../model/built-in.js';
import type { Capped } from '../model/cap.js';
import { fieldAt } from '../model/data.js';
import { piecesOf, type Placed } from '../model/level.js';
import type { BuiltInObjective } from '../model/objectives.js';
import type { Program, Region } from '../model/program.js';
import { boxRegion, padded, withVariables } from '../model/region.js';
import type { Sum, Term } from '../model/term.js';
import { lifted, widened, type Lifted, type RowTerm } from './formulate.js';

/** ½ (x − centre)ᵀH(x − centre), on the problem's own variables. */
export interface CentredForm {
  readonly hessian: SparseMatrix;
  readonly centre: Float64Array;
}

/** cost · z + constant + its forms + its blocks ≤ most. */
export interface CapRow extends Capped<BuiltInObjective> {
  readonly cost: Float64Array;
  readonly constant: number;
  readonly forms: readonly CentredForm[];
}

/** A curved term, on rows of the model: squares, smooth functions or norms. */
export interface Block extends Placed, Pick<RowTerm, 'owner' | 'tighten'> {
  /** The cap that it is part of. Absent for the objective. */
  readonly cap?: number;
}

/** Minimise the program's objective plus its blocks, on its region and under the caps. */
export interface ConicProgram {
  readonly program: Program;
  readonly model: SparseMatrix;
  readonly blocks: readonly Block[];
  readonly caps: readonly CapRow[];
  /** For the rows that polyhedral terms have added. */
  readonly ofPolyhedral: Postsolve;
  /** The objective's Hessian, where the judge takes multipliers for its rows. */
  readonly hessian?: SparseMatrix;
}

/** A point of a conic program, with its multipliers. */
export interface ConicPoint {
  readonly z: Float64Array;
  /** For the region's rows. */
  readonly y: Float64Array;
  readonly weights: Float64Array;
  /** The blocks' slopes in the model's rows, times their caps' weights. */
  readonly slopes: Float64Array;
}

/** A cap's squares keep their centres, since its value matters and a cost in their place would cancel. */
function withoutSquares({ terms, form }: Sum, dimension: number, instance: number): [Sum, CentredForm[]] {
  const forms = form ? [{ hessian: form.hessian, centre: fieldAt(form.centre, instance, dimension) }] : [];
  const isStraight = (term: Term): boolean => {
    const atom = term.matrix ? undefined : term.atom(instance);
    const { curvature, cost } = piecesOf(atom ? [atom] : [], dimension);
    if (!curvature.some(Boolean)) return true;
    forms.push({ hessian: diagonalMatrix(curvature), centre: cost.map((slope, j) => slope && -slope / curvature[j]) });
    return false;
  };
  return [{ terms: terms.filter(isStraight) }, forms];
}

/** An intercept is one more variable. */
function withIntercepts(region: Region, terms: readonly RowTerm[]): [Region, RowTerm[]] {
  const column = region.min.length;
  const own = terms.map((term): RowTerm => {
    if (!term.hasIntercept) return term;
    const { matrix, atom } = term;
    const tighten = (z: Float64Array): void => void (z[column] = atom.bestShift?.(multiply(matrix, z)) ?? 0);
    return { ...term, matrix: withLastEntries(matrix, column + 1, () => column, 1), tighten };
  });
  return [withVariables(region, Number(terms.some(({ hasIntercept }) => hasIntercept))), own];
}

/** The objective is on its region already. */
export function withCaps(
  objective: Pick<Lifted, 'program'> & Partial<Lifted>,
  capped: readonly Capped<BuiltInObjective>[],
  dimension: number,
  instance: number,
): ConicProgram {
  let region: Region = objective.program;
  const [matrices, blocks]: [SparseMatrix[], Block[]] = [[], []];
  const postsolves = objective.ofPolyhedral ? [objective.ofPolyhedral] : [];
  const addBlocks = (curved: readonly RowTerm[], cap?: number): void => {
    const [wider, terms] = withIntercepts(region, curved);
    region = wider;
    for (const { matrix, atom, owner, tighten } of terms) {
      const first = blocks.at(-1)?.end ?? 0;
      matrices.push(matrix);
      blocks.push({ atom, owner, tighten, cap, first, end: first + matrix.rows });
    }
  };
  addBlocks(objective.curved ?? []);
  const caps = capped.map((cap, k): CapRow => {
    const [rest, forms] = withoutSquares(sumOf(cap.objective, dimension), dimension, instance);
    const { program, ofPolyhedral, curved, constant } = lifted(rest, region, dimension, instance);
    region = program;
    postsolves.push(ofPolyhedral);
    addBlocks(curved, k);
    return { ...cap, cost: program.cost, constant, forms };
  });
  const { min, max } = region;
  return {
    program: widened(objective.program, region),
    model: stacked([boxRegion(min, max).matrix, ...matrices]),
    blocks,
    caps: caps.map((cap) => ({ ...cap, cost: padded(cap.cost, min.length) })),
    ofPolyhedral: inTurn(...postsolves),
  };
}

export function conicForm(
  objective: BuiltInObjective,
  region: Region,
  caps: readonly Capped<BuiltInObjective>[],
  dimension: number,
  instance: number,
): ConicProgram {
  const sum = sumOf(objective, dimension);
  const hessian = sum.form && !isDiagonal(sum.form.hessian) ? sum.form.hessian : undefined;
  return { ...withCaps(lifted(sum, region, dimension, instance), caps, dimension, instance), hessian };
}

/** Its value and its gradient at the leading entries of z. */
export function tangentOf(
  { hessian, centre }: CentredForm,
  z: Float64Array,
): { value: number; gradient: Float64Array } {
  const offset = minus(z.subarray(0, centre.length), centre);
  const gradient = multiply(hessian, offset);
  return { value: dot(offset, gradient) / 2, gradient };
}
