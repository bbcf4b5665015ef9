/** Rounds of instances through the dense kernel. */
import {
  Ending,
  Figure,
  placesIn,
  solveActiveSet,
  type Places,
  type Round,
  type Source,
} from '../../../kernels/wasm/active-set.js';
import { entriesAt } from '../../model/built-in.js';
import type { Field } from '../../model/data.js';
import type { Residuals } from '../../model/result.js';
import type { Sources } from './sources.js';

/** One instance's place among a round's answers. It holds only until the next instance is read. */
export class DenseAnswer {
  numbers: Float64Array = new Float64Array(0);
  at = 0;

  constructor(
    private readonly places: Places,
    private readonly dimension: number,
  ) {}

  figure(figure: Figure): number {
    return this.numbers[this.at + figure];
  }

  get ending(): Ending {
    return this.figure(Figure.Ending);
  }

  get residuals(): Residuals {
    const { numbers, at } = this;
    return {
      feasibility: numbers[at + Figure.Feasibility],
      lower: numbers[at + Figure.Lower],
      upper: numbers[at + Figure.Upper],
    };
  }

  get x(): Float64Array {
    return this.view(this.places.x, this.dimension);
  }

  multipliers(rank: number): Float64Array {
    return this.view(this.places.multipliers + rank * this.places.rows, this.places.rows);
  }

  /** The lower level's. */
  get reducedCosts(): Float64Array {
    return this.view(this.places.reducedCosts, this.dimension);
  }

  private view(first: number, length: number): Float64Array {
    return this.numbers.subarray(this.at + first, this.at + first + length);
  }
}

export type Effort = Pick<Round, 'mayGuess' | 'mostError' | 'mostWork' | 'expectedWork'>;

/** Gives `read` each instance that the kernel can take, with the constant that each of its levels' values lacks. */
export function solveRound(
  stated: Sources,
  instances: readonly number[],
  start: Field | undefined,
  effort: Effort,
  read: (instance: number, answer: DenseAnswer, constants: number[]) => void,
): void {
  const { layout } = stated;
  const sources: Source[] = [];
  const taken: number[] = [];
  const constants: number[][] = [];
  for (const instance of instances) {
    const own = stated.append(instance, entriesAt(start ?? 0, instance), sources);
    if (!own) continue;
    taken.push(instance);
    constants.push(own);
  }
  if (taken.length === 0) return;
  const places = placesIn(layout);
  const answer = new DenseAnswer(places, layout.dimension);
  solveActiveSet({ layout, sources, hasStart: start !== undefined, ...effort }, (numbers) => {
    // One copy for the round is far cheaper than one for each instance.
    answer.numbers = numbers.slice();
    for (let k = 0; k < taken.length; k++, answer.at += places.length) read(taken[k], answer, constants[k]);
  });
}
