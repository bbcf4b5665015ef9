/**
 * The caps that the rounds heed. A cap's rows have a proximal term even while it is inactive, which slows the rounds and
 * keeps their multipliers from reaching zero. So such a cap is left out, until an iterate exceeds it.
 */
import { SETTINGS } from '../shared/settings.js';

const { first, growth } = SETTINGS.quasiNewton.caps.inactiveRounds;

export class WorkingSet {
  /** By their place among all the caps. */
  members: number[];
  private readonly inactiveRounds: number[];
  private readonly patience: number[];

  constructor(count: number) {
    this.members = Array.from({ length: count }, (_, i) => i);
    this.inactiveRounds = this.members.map(() => 0);
    this.patience = this.members.map(() => first);
  }

  /** After a round. Whether the members have changed. */
  update(weights: Float64Array, excess: Float64Array): boolean {
    const { members, inactiveRounds, patience } = this;
    weights.forEach((weight, i) => {
      inactiveRounds[i] = weight === 0 && excess[i] < 0 ? inactiveRounds[i] + 1 : 0;
      if (inactiveRounds[i] === 0 && !members.includes(i)) patience[i] *= growth;
    });
    this.members = [...weights.keys()].filter((i) => inactiveRounds[i] < patience[i]);
    return String(this.members) !== String(members);
  }
}
