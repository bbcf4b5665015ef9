/** The bounds and rows of the set that an ending rests on. */
import { ROUNDED_DATA } from '../../core/tolerances.js';
import { forEachEntry } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { absolute, maxAbs, sum, zeroVectors } from '../../linalg/vector.js';
import type { Result } from '../../model/result.js';
import type { Rows } from '../../model/sets.js';
import { AT_MAX, AT_MIN, FIXED, FREE, type Kink } from './kink.js';
import { MatrixRow, sumsAt } from './rows.js';

export type Ending = Pick<Result, 'x' | 'status' | 'certificate'>;

/** A point, or the far end of a ray, from where every finite bound looks like zero. */
export class Place {
  private readonly floor: number;

  constructor(
    readonly x: Float64Array,
    readonly isRay: boolean,
  ) {
    this.floor = ROUNDED_DATA.cancelled * maxAbs(x);
  }

  /** −1 below the bound, 0 on it and 1 above it, for a value that sums terms of this size. */
  sideOf(value: number, terms: number, stated: number): number {
    if (!Number.isFinite(stated)) return -Math.sign(stated);
    const bound = this.isRay ? 0 : stated;
    return Math.abs(value - bound) <= ROUNDED_DATA.onBound * (terms + Math.abs(bound)) ? 0 : Math.sign(value - bound);
  }

  /** What stands in for a variable's terms. */
  sizeOf(j: number): number {
    return Math.abs(this.x[j]) + this.floor;
  }
}

export interface ActiveRow {
  readonly row: MatrixRow;
  readonly bound: number;
  readonly kink: Kink;
}

export interface Face {
  /** Absent where the set is empty. */
  readonly place?: Place;
  /** By variable. */
  readonly kinks: Kink[];
  /** The bound of each variable that is on one, and otherwise zero. */
  readonly corner: number[];
  readonly active: ActiveRow[];
  /** Set where no point is known to meet the active rows. */
  readonly mayDisagree?: boolean;
}

/** −1 at the least value, 1 at the greatest, and 0 between. */
type SideOf = (k: number) => number;

function faceWith({ matrix, min, max, rowMin, rowMax }: Rows, unit: number, ofVariable: SideOf, ofRow: SideOf): Face {
  const boundOn = (side: number, least: number, most: number): Omit<ActiveRow, 'row'> | undefined => {
    if (least === most) return { bound: least, kink: FIXED };
    const bound = side < 0 ? least : most;
    return side !== 0 && Number.isFinite(bound) ? { bound, kink: side < 0 ? AT_MIN : AT_MAX } : undefined;
  };
  const face: Face = { kinks: [], corner: [], active: [] };
  for (let j = 0; j < matrix.columns; j++) {
    const on = boundOn(ofVariable(j), min[j], max[j]);
    face.kinks.push(on?.kink ?? FREE);
    face.corner.push(on?.bound ?? 0);
  }
  for (let i = 0; i < matrix.rows; i++) {
    const on = boundOn(ofRow(i), rowMin[i], rowMax[i]);
    if (on) face.active.push({ row: new MatrixRow(matrix, i, unit), ...on });
  }
  return face;
}

function faceOfContradiction(rows: Rows, weights: Float64Array, unit: number, small: number): Face {
  const [values, terms] = zeroVectors(rows.matrix.columns, rows.matrix.columns);
  forEachEntry(rows.matrix, (i, j, entry) => {
    values[j] += entry * weights[i];
    terms[j] += Math.abs(entry * weights[i]);
  });
  const ofVariable: SideOf = (j) => (Math.abs(values[j]) > small * terms[j] ? values[j] : 0);
  return { ...faceWith(rows, unit, ofVariable, (i) => -weights[i]), mayDisagree: true };
}

/** What holds at every point, beside one that is in general position. */
export function faceOfEquations(rows: Rows, unit: number): Face {
  const between: SideOf = () => 0;
  const place = new Place(noise(rows.matrix.columns, 1), false);
  return { ...faceWith(rows, unit, between, between), place, mayDisagree: true };
}

/** `unit` is the rounding of the rows, and a multiplier under `small` of its terms is nearly zero. */
export function faceOf(rows: Rows, { x, status, certificate }: Ending, unit: number, small: number): Face {
  const { matrix, min, max, rowMin, rowMax } = rows;
  if (status === 'infeasible')
    return faceOfContradiction(rows, certificate?.rowWeights ?? new Float64Array(matrix.rows), unit, small);
  const ray = certificate?.direction?.subarray(0, x.length);
  const place = new Place(ray ?? x, ray !== undefined);
  const sideOf = (value: number, size: number, least: number, most: number): number =>
    place.sideOf(value, size, least) <= 0 ? -1 : Number(place.sideOf(value, size, most) >= 0);
  const { values, terms } = sumsAt(matrix, place.x);
  const ofVariable: SideOf = (j) => sideOf(place.x[j], place.sizeOf(j), min[j], max[j]);
  const face = faceWith(rows, unit, ofVariable, (i) => sideOf(values[i], terms[i], rowMin[i], rowMax[i]));
  return { ...face, place };
}

/** On the surface of an ℓ1 ball, the facet on which the variables that are zero have this sign. */
export function onFacet(face: Face, radius: number, sign: number): Face {
  const { place } = face;
  const length = place ? sum(absolute(place.x)) : 0;
  if (!place || place.sideOf(length, length, radius) < 0) return face;
  const sides = place.x.map((value, j) => place.sideOf(value, place.sizeOf(j), 0));
  const [left, right] = sign > 0 ? AT_MIN : AT_MAX;
  const facet = { kind: 'dense', rows: 1, columns: sides.length, values: sides.map((side) => side || sign) } as const;
  return {
    ...face,
    kinks: face.kinks.map((kink, j) => (sides[j] ? kink : [kink[0] + left, kink[1] + right])),
    active: [{ row: new MatrixRow(facet, 0, 0), bound: radius, kink: AT_MAX }],
  };
}
