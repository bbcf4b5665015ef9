/**
 * How far rounding can move a solution on its active set. The conditions are perturbed at random by somewhat more than the
 * rounding of the data and of the arithmetic, as in Vignes's stochastic arithmetic. A number that those perturbations swamp
 * is zero for all that the data can tell, in whatever units it is written.
 */
import { EXTENDED_TOLERANCES as TOLERANCES } from '../../../core/tolerances.js';
import { zerosOf, type Extended } from '../../../linalg/compensated.js';
import { noise } from '../../../linalg/noise.js';
import { filled, scatter, times } from '../../../linalg/vector.js';
import { SETTINGS } from './settings.js';
import { withoutActive, type Residuals, type System } from './system.js';

export interface Uncertainty {
  /** In x and then y. */
  readonly point: Float64Array;
  /** By place: in each reduced cost, and in each row. */
  readonly residuals: Float64Array;
}

function raise(most: Float64Array, values: Float64Array): void {
  for (let k = 0; k < most.length; k++) most[k] = Math.max(most[k], Math.abs(values[k]));
}

/** The system must be factored for these active bounds. */
export function uncertaintyOf(system: System, { sizes, rounding }: Residuals, sides: Int8Array): Uncertainty {
  const { matrix } = system.program;
  const length = matrix.columns + matrix.rows;
  const shifts = rounding.map((size, k) => TOLERANCES.roundings * size + TOLERANCES.stationary * sizes[k]);
  const found = { point: filled(length, 0), residuals: shifts.slice() };
  for (let draw = 0; draw < SETTINGS.perturbations; draw++) {
    const targets = scatter(filled(length, 0), system.entries, times(shifts, noise(shifts.length, draw + 2)));
    const residualsAt = (change: Extended): Extended => system.shiftedResidualsAt(change, targets);
    let change = zerosOf(length);
    let residuals = residualsAt(change);
    for (const sign of [1, -1]) {
      change = system.moved(change, system.newtonStep(withoutActive(residuals, sides)), sign, sides);
      residuals = residualsAt(change);
    }
    raise(found.point, change.high);
    raise(found.residuals, residuals.high);
  }
  return found;
}
