/** What a coordinate adds to a level's slope, on either side of where it is. A bound is an infinite slope. */
export type Kink = readonly [left: number, right: number];

export const FREE: Kink = [0, 0];
export const FIXED: Kink = [-Infinity, Infinity];
export const AT_MIN: Kink = [-Infinity, 0];
export const AT_MAX: Kink = [0, Infinity];

export const isFree = ([left, right]: Kink): boolean => left === right;
export const isFixed = ([left, right]: Kink): boolean => left === -Infinity && right === Infinity;

/** The sides that it may move to at no cost. */
export function openTo(isLeftOpen: boolean, isRightOpen: boolean): Kink {
  return [isLeftOpen ? 0 : -Infinity, isRightOpen ? 0 : Infinity];
}
