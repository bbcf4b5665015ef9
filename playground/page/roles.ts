/** Which of the dropped files is the model or the matrix, and which its right-hand side. */
import { formatsOf } from '../examples/own-file.js';
import type { Shape } from '../messages.js';

export interface Measured {
  file: File;
  shape?: Shape;
}

export interface Roles {
  main: Measured;
  rhs?: Measured;
  unused: Measured[];
}

const isArray = ({ file }: Measured): boolean => formatsOf(file.name).some((format) => /matrix|table/.test(format));
const isModel = (each: Measured): boolean => !isArray(each) && formatsOf(each.file.name).length > 0;

/** One row with an entry for each of the other's rows. */
const isRowFor = ({ shape }: Measured, { shape: other }: Measured): boolean =>
  !!shape && !!other && shape[0] === 1 && shape[1] > 1 && shape[1] === other[0];

/** A row of totals may make one of them longer. Without both shapes, solving decides. */
function fits(rhs: Measured, matrix: Measured): boolean {
  return !rhs.shape || !matrix.shape || Math.abs(rhs.shape[0] - matrix.shape[0]) <= 1 || isRowFor(rhs, matrix);
}

/** A model comes first, and otherwise the widest array is the matrix. */
export function rolesOf(files: readonly Measured[]): Roles {
  const widthOf = (each: Measured): number =>
    files.some((other) => isRowFor(each, other)) ? 1 : (each.shape?.[1] ?? Number.MAX_VALUE);
  const arrays = files.filter(isArray).sort((a, b) => widthOf(b) - widthOf(a));
  const main = files.find(isModel) ?? arrays[0] ?? files[0];
  const candidates = isArray(main) ? arrays.filter((each) => each !== main && fits(each, main)) : [];
  const rhs = candidates.length === 1 ? candidates[0] : undefined;
  return { main, rhs, unused: files.filter((each) => each !== main && each !== rhs) };
}

/** One column cannot be a problem, so dropped by itself it is meant for the matrix that is there. */
export function isRightHandSide(dropped: Measured, present: Measured): boolean {
  return isArray(present) && (dropped.shape?.[1] === 1 || isRowFor(dropped, present)) && fits(dropped, present);
}

export function describeRoles({ main, rhs, unused }: Roles): string {
  const nameOf = ({ file, shape }: Measured): string => file.name + (shape ? ` (${shape.join(' × ')})` : '');
  const sentences = [
    rhs && `${nameOf(main)} is the matrix, and ${nameOf(rhs)} its right-hand side.`,
    !rhs && unused.length > 0 && `${nameOf(main)} is the model or data.`,
    unused.length > 0 && `Not used: ${unused.map(nameOf).join(', ')}. To give a file a role, choose it in that field.`,
  ];
  return sentences.filter(Boolean).join(' ');
}
