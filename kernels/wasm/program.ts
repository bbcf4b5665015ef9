/** The passes that the solvers of a sparse program repeat. assembly/ describes them: balance.ts, kkt.ts and interior.ts. */
import type { Address } from './heap.js';
import { wasm } from './module.js';

interface ProgramFunctions {
  startBalance(rows: number, ...arraysAndDigits: number[]): void;
  balanceOnce(rows: number, ...arraysAndSizes: number[]): void;
  holdPartition(state: Address, sides: Address, point: Address, ...diagonal: number[]): void;
  residualsOnPartition(state: Address, sides: Address, point: Address, floor: number): number;
  stepOnPartition(state: Address, sides: Address, point: Address, solution: Address): void;
  setKktDiagonal(kkt: Address, additions: Address, primal: number, dual: number, margin: number): number;
  applyKkt(kkt: Address, v: Address, rhs: Address, sign: number, out: Address): void;
  weighKkt(kkt: Address, v: Address, out: Address): void;
  assessPlaces(state: Address): void;
  assessSides(state: Address, primal: number): number;
  largestAbs(length: number, values: Address): number;
  startStep(state: Address, ofColumns: number, ofRows: number): void;
  formRhs(state: Address, primal: number, dual: number): void;
  completeDirection(state: Address, direction: Address, primal: number): void;
  gapAfter(state: Address, direction: Address, primal: number, dual: number): number;
  aimAtTarget(state: Address, predictor: Address, target: number, share: number): void;
  aimAtCentre(state: Address, direction: Address, primal: number, dual: number, target: number): void;
  moveAlong(state: Address, direction: Address, primal: number, dual: number): void;
  largestExcess(state: Address): number;
  pushInside(state: Address, primal: number, dual: number): void;
}

export const programKernels = (): ProgramFunctions => wasm<ProgramFunctions>();
