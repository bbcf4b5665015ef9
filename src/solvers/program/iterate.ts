/** The vectors of the interior steps. They live in the heap, in the records of kernels/wasm/assembly/program/records.ts. */
import { doublesAt, type Address, type Arena } from '../../../kernels/wasm/heap.js';
import { concatenate } from '../../linalg/vector.js';
import type { Program } from '../../model/program.js';
import type { KktSystem } from './kkt.js';
import { finiteSides, type Sides } from './partition.js';

const BY_PLACE = ['point', 'levels', 'residuals', 'barrier', 'rhs'] as const;
const BY_SIDE = ['slacks', 'duals', 'inverseSlacks', 'slackResiduals', 'changes'] as const;
const FIGURES = 3;

type Name = (typeof BY_PLACE)[number] | (typeof BY_SIDE)[number];

export interface Direction {
  readonly address: Address;
  /** The change in x, then the change in −y. */
  readonly solution: Address;
  primalStep: number;
  dualStep: number;
}

export class Iterate {
  readonly address: Address;
  /** By place. */
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly sides: Sides;
  readonly at: Readonly<Record<Name, Address>>;
  /** Room for the best so far, and for the next. */
  readonly directions: readonly Direction[];
  private readonly measured: Address;

  constructor(program: Program, kkt: KktSystem, arena: Arena) {
    this.min = concatenate([program.min, program.rowMin]);
    this.max = concatenate([program.max, program.rowMax]);
    const { places, signs, bounds } = (this.sides = finiteSides(this.min, this.max));
    const room = (length: number): Address => arena.reserve(8 * length);
    const [byPlace, bySide] = [BY_PLACE.map(() => room(this.min.length)), BY_SIDE.map(() => room(places.length))];
    const addresses = [...byPlace, ...bySide];
    this.at = Object.fromEntries([...BY_PLACE, ...BY_SIDE].map((name, k) => [name, addresses[k]])) as Iterate['at'];
    this.measured = room(FIGURES);
    let columnSides = places.length;
    while (places[columnSides - 1] >= program.cost.length) columnSides--;
    this.address = arena.ints([
      ...[kkt.address, places.length, columnSides, this.measured],
      ...[program.cost, this.min, this.max].map((values) => arena.doubles(values)),
      ...byPlace,
      ...[arena.ints(places), arena.doubles(signs), arena.doubles(bounds)],
      ...bySide,
    ]);
    this.directions = [0, 1].map(() => {
      const parts = [this.min.length, places.length, places.length].map(room);
      return { address: arena.ints(parts), solution: parts[0], primalStep: 0, dualStep: 0 };
    });
  }

  /** Valid until the next allocation. */
  view(name: Name): Float64Array {
    return doublesAt(this.at[name], (BY_PLACE.some((own) => own === name) ? this.min : this.sides.places).length);
  }

  /** What the last pass has measured. */
  figures(): number[] {
    const figures = doublesAt(this.measured, FIGURES);
    return [figures[0], figures[1], figures[2]];
  }
}
