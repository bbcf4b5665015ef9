/** Sets as regions and levels as programs, with helper variables after the problem's own. */
import {
  diagonalMatrix,
  MatrixBuilder,
  compressedRows,
  stacked,
  toSparse,
  withLastEntries,
  withValues,
  type SparseMatrix,
} from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { concatenate, dot, filled, indicesWhere, gather, minus, plus } from '../linalg/vector.js';
import { capAt, inTurn, onRows, ownedBy, type Postsolve } from '../model/answer.js';
import type { Atom } from '../model/atoms/atom.js';
import { sumOf } from '../model/built-in.js';
import { capsOf, type Capped, type Constrained } from '../model/cap.js';
import { fieldAt } from '../model/data.js';
import { Level, piecesOf, type Placed } from '../model/level.js';
import type { BuiltInObjective } from '../model/objectives.js';
import { explicit } from '../model/operator.js';
import { withParts, zeroPieces } from '../model/pieces.js';
import type { Program, Region } from '../model/program.js';
import { boxRegion, padded, withRowAtMost, withRows, withVariables } from '../model/region.js';
import { radiusOf, rowsOf, type WithSet } from '../model/sets.js';
import type { Sum, Term } from '../model/term.js';

/** The points of a region that are under some caps. */
export interface Domain {
  readonly region: Region;
  readonly caps: readonly Capped[];
  /** For the region's rows. */
  readonly postsolve: Postsolve;
}

/** The program's last rows tie its last variables to `model` times the others. */
export interface Formulation {
  readonly program: Program;
  readonly model?: SparseMatrix;
  /** The part of the program's Hessian that is on those others. */
  readonly curvature?: SparseMatrix;
  /** For the rows of `curvature`, where that is more than the objective's own. */
  readonly ofCurvature?: Postsolve;
  /** For the rows that polyhedral terms have added, numbered as in the program. */
  readonly ofPolyhedral: Postsolve;
  /** For the rows of `model`. */
  readonly ofModel?: Postsolve;
}

/**
 * Writes x − centre as the difference of two non-negative variables. The costs sum to at least Σ weight |x − centre|, up
 * to a constant.
 */
function splitSigns(region: Region, weight: Float64Array, centre: Float64Array): Program {
  const { min, max } = region;
  const split = indicesWhere(centre.length, (j) => weight[j] > 0 && min[j] < centre[j] && centre[j] < max[j]);
  const slopes = centre.map((value, j) => weight[j] * (Number(min[j] >= value) - Number(max[j] <= value)));
  const rows = new MatrixBuilder();
  split.forEach((j, i) => {
    rows.add(i, j, 1);
    rows.add(i, min.length + 2 * i, -1);
    rows.add(i, min.length + 2 * i + 1, 1);
  });
  const wider = withVariables(region, 2 * split.length, 0);
  return {
    ...(split.length ? withRows(wider, rows.build(split.length, wider.min.length), gather(centre, split)) : region),
    cost: concatenate([padded(slopes, min.length), split.flatMap((j) => [weight[j], weight[j]])]),
    hessian: undefined,
  };
}

/** Takes any set but a user's own projection. */
export function domainOf(problem: WithSet & Partial<Constrained>, instance: number): Domain {
  const rows = rowsOf(problem, instance);
  // A new identity, so that nothing remembered about it outlives the solve: the caller may change its values.
  const matrix = toSparse(rows.matrix);
  const region = { ...rows, matrix: withValues(matrix, matrix.values) };
  const origin = filled(problem.dimension, 0);
  const [l1, caps] = [radiusOf(problem, instance, 1), capsOf(problem, instance)];
  if (radiusOf(problem, instance, 2) === 0) return { region: boxRegion(origin, origin), caps, postsolve: inTurn() };
  const postsolve = onRows(0, region.matrix.rows, ownedBy('set'));
  if (l1 === Infinity) return { region, caps, postsolve };
  const split = splitSigns(region, filled(problem.dimension, 1), origin);
  return {
    region: withRowAtMost(split, split.cost, l1),
    caps,
    postsolve: inTurn(postsolve, capAt(split.matrix.rows, 'ball')),
  };
}

/** The square matrix with empty rows and columns after it, up to the size. */
function enlarged(matrix: SparseMatrix, size: number): SparseMatrix {
  const rowStarts = new Int32Array(size + 1).fill(matrix.values.length);
  rowStarts.set(matrix.rowStarts);
  return compressedRows(size, size, rowStarts, matrix.columnIndices, matrix.values);
}

/** Adds ½ (x − near)ᵀH(x − near), less a constant. */
export function withCurvature(program: Program, curvature: SparseMatrix, near?: Float64Array): Program {
  const size = program.cost.length;
  const cost = near ? minus(program.cost, padded(multiply(curvature, near), size)) : program.cost;
  if (!program.hessian && curvature.values.length === 0) return program;
  if (!program.hessian) return { ...program, cost, hessian: enlarged(curvature, size) };
  const sum = new MatrixBuilder();
  for (const part of [program.hessian, curvature]) sum.addBlock(0, 0, part);
  return { ...program, cost, hessian: sum.build(size, size) };
}

export function widened(program: Program, region: Region, costs: ArrayLike<number> = []): Program {
  const size = region.min.length;
  const { cost, hessian } = program;
  return { ...region, cost: padded(concatenate([cost, costs]), size), hessian: hessian && enlarged(hessian, size) };
}

/** An atom on rows of a program's variables. */
export interface RowTerm {
  readonly owner: Term;
  readonly matrix: SparseMatrix;
  readonly atom: Atom;
  readonly hasIntercept?: boolean;
  /** For a lifted atom: gives its helpers their best values at the point. */
  tighten?(z: Float64Array): void;
}

/** A row with a kink is written as the kink, plus one non-negative variable and minus another. */
function withPolyhedralRows(given: Program, { matrix, atom, hasIntercept }: RowTerm): Program {
  const program = hasIntercept ? widened(given, withVariables(given, 1)) : given;
  const { cost, weight, kink, min, max } = piecesOf([atom], matrix.rows);
  const kinked = indicesWhere(matrix.rows, (i) => weight[i] > 0);
  const first = program.min.length;
  const entries = new MatrixBuilder();
  entries.addBlock(0, 0, matrix);
  for (let i = 0; hasIntercept && i < matrix.rows; i++) entries.add(i, first - 1, 1);
  kinked.forEach((i, k) => [-1, 1].forEach((sign, side) => entries.add(i, first + 2 * k + side, sign)));
  const [low, high] = [min, max].map((bounds) => bounds.map((bound, i) => (weight[i] > 0 ? kink[i] : bound)));
  const rows = entries.build(matrix.rows, first + 2 * kinked.length);
  const slopes = kinked.flatMap((i) => [weight[i] + cost[i], weight[i] - cost[i]]);
  return widened(program, withRows(withVariables(program, slopes.length, 0), rows, low, high), slopes);
}

/** The curved terms' arguments become the last variables: from their centres, where they are squares. */
function withCurvedRows(program: Program, terms: readonly RowTerm[]): Omit<Formulation, 'ofPolyhedral'> {
  const inputs = program.min.length + Number(terms.some(({ hasIntercept }) => hasIntercept));
  const blocks = terms.map(({ matrix, hasIntercept }) =>
    hasIntercept ? withLastEntries(matrix, inputs, () => inputs - 1, 1) : matrix,
  );
  const model = { ...stacked(blocks), columns: inputs };
  let end = inputs;
  const placed = terms.map(({ matrix, atom }) => ({ atom, first: end, end: (end += matrix.rows) }));
  const { cost, curvature } = new Level(zeroPieces(end), placed).piecesAt();
  const region = withRows(
    withVariables(program, end - program.min.length),
    withLastEntries(model, end, (i) => inputs + i, -1),
    cost.map((slope, k) => slope && -slope / curvature[k]).subarray(inputs),
  );
  return {
    program: withCurvature(widened(program, region), diagonalMatrix(curvature)),
    model,
    ofModel: inTurn(
      ...placed.map(({ first, end }, k) => onRows(first - inputs, end - inputs, ownedBy(terms[k].owner))),
    ),
  };
}

/** A sum as a program, but for its curved terms on rows. */
export interface Lifted extends Pick<Formulation, 'program' | 'ofPolyhedral'> {
  readonly curved: readonly RowTerm[];
  /** What the program's cost leaves out of the polyhedral terms. */
  readonly constant: number;
}

export function lifted({ terms, form }: Sum, region: Region, dimension: number, instance: number): Lifted {
  const [onVariables, rowTerms]: [Placed[], RowTerm[]] = [[], []];
  let end = region.min.length;
  for (const term of terms) {
    const [atom, matrix] = [term.atom(instance), term.matrix && toSparse(explicit(term.matrix))];
    if (!atom) continue;
    if (!matrix) onVariables.push({ atom, first: 0, end: dimension });
    else if (!atom.lifting) rowTerms.push({ owner: term, matrix, atom, hasIntercept: term.hasIntercept });
    else {
      const { matrix: columns, rows, helpers, bestAt } = atom.lifting;
      const first = end;
      onVariables.push({ atom: helpers, first, end: (end += columns.columns) });
      rowTerms.push({
        owner: term,
        matrix: withLastEntries(matrix, end, (i) => first + columns.columnIndices[i], -1),
        atom: rows,
        tighten: (z) => z.set(bestAt(multiply(matrix, z)), first),
      });
    }
  }
  const wider = withVariables(region, end - region.min.length);
  const level = new Level(withParts(zeroPieces(end), { min: wider.min, max: wider.max }), onVariables);
  const { cost, curvature, weight, kink, min, max } = level.piecesAt();
  const split = splitSigns({ ...wider, min, max }, weight, kink);
  let program = withCurvature(
    { ...split, cost: plus(split.cost, padded(cost, split.cost.length)) },
    diagonalMatrix(curvature),
  );
  let constant = level.valueAt(kink) - dot(kink, program.cost);
  if (form) program = withCurvature(program, form.hessian, fieldAt(form.centre, instance, dimension));
  const curved = rowTerms.filter(
    ({ matrix, atom }) => atom.prox || piecesOf([atom], matrix.rows).curvature.some(Boolean),
  );
  const parts: Postsolve[] = [];
  for (const term of rowTerms.filter((one) => !curved.includes(one))) {
    const first = program.matrix.rows;
    program = withPolyhedralRows(program, term);
    constant += term.atom.value(piecesOf([term.atom], term.matrix.rows).kink);
    parts.push(onRows(first, program.matrix.rows, ownedBy(term.owner)));
  }
  return { program, ofPolyhedral: inTurn(...parts), curved, constant };
}

/** For a piecewise quadratic objective. */
export function formulate(
  objective: BuiltInObjective,
  region: Region,
  dimension: number,
  instance: number,
): Formulation {
  const { program, ofPolyhedral, curved } = lifted(sumOf(objective, dimension), region, dimension, instance);
  return {
    program,
    ofPolyhedral,
    curvature: program.hessian,
    ...(curved.length > 0 && withCurvedRows(program, curved)),
  };
}

/** For all of a program's rows, from that for the region on which it was formulated. */
export function postsolveOf(
  { program, model, ofPolyhedral, ofModel = inTurn() }: Formulation,
  ofRegion: Postsolve,
): Postsolve {
  const { rows } = program.matrix;
  return inTurn(ofRegion, ofPolyhedral, onRows(rows - (model?.rows ?? 0), rows, ofModel));
}
