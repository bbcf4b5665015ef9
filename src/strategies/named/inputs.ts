/** A method's parameters as inputs of its step: a column for each number, and each schedule's term at k. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import type { Resources } from '../../device/evaluation/resources.js';
import { rowDot, type Rows } from '../../device/evaluation/rows.js';
import { toNumber } from '../../model/data.js';
import type { Constants } from '../../model/method.js';
import { checkSchedule, defaultsOf } from '../../model/parameters.js';
import { hasKinks, type Level } from '../../model/traits.js';
import type { Setup, TensorMethod, Values } from './method.js';
import { decaying, sequenceOf, termOf } from './tuning.js';

/** A schedule that is spelled out is on the device for this many steps at a time. */
export const WINDOW = 64;

/** [batch, WINDOW] each: the counts that the window covers, and then each spelled-out schedule's terms at them. */
export type Windows = Rows[];

function constantsOf({ instance, scales }: Setup, steps: number): Constants {
  const { problem, l1 } = instance;
  const ofLevel = (level: Level): Constants[Level] => ({
    lipschitz: scales[level].curvature,
    l1Slope: (l1[level]?.weight ?? 0) * Math.sqrt(problem.dimension),
    hasKinks: hasKinks(problem, level),
  });
  return { lower: ofLevel('lower'), upper: ofLevel('upper'), length: scales.length, steps };
}

/** Also warns of the conditions that they break. */
function valuesOf(method: TensorMethod, setup: Setup, steps: number): Values {
  const [{ tuning }, constants] = [setup, constantsOf(setup, steps)];
  const { given } = tuning;
  const values: Values = { numbers: {}, sequences: {} };
  for (const [key, fallback] of Object.entries(defaultsOf(method, constants, given))) {
    const name = `the default of ${key}`;
    if (typeof fallback === 'number' || typeof fallback === 'boolean')
      values.numbers[key] = toNumber(Number(given[key] ?? fallback), name);
    else values.sequences[key] = tuning.sequence(key, sequenceOf(checkSchedule(fallback, name, 1), 0, decaying(1, 0)));
  }
  tuning.expect(method.conditions?.(values, constants) ?? {});
  return values;
}

export class Inputs {
  private readonly values: Values[];
  private readonly spelledOut: string[];
  private readonly defaults: ReturnType<typeof defaultsOf>;

  constructor(method: TensorMethod, setups: readonly Setup[], steps: number) {
    this.values = setups.map((setup) => valuesOf(method, setup, steps));
    const [{ sequences }] = this.values;
    this.spelledOut = Object.keys(sequences).filter((key) => sequences[key].term);
    this.defaults = defaultsOf(method, constantsOf(setups[0], steps), {});
  }

  get hasWindows(): boolean {
    return this.spelledOut.length > 0;
  }

  readonly shared = (key: string): number | boolean => {
    const [first, ...rest] = this.values.map(({ numbers }) => numbers[key]);
    if (first === undefined) throw new InputError(`the method has no number or switch called ${key}`);
    if (rest.every((value) => value === first)) return typeof this.defaults[key] === 'boolean' ? first === 1 : first;
    throw new InputError(`the parameter ${key} must be the same for every instance`);
  };

  /** The windows' values for so many steps from each instance's count. A schedule is asked for no term beyond those. */
  windowsFrom(counts: readonly number[], steps: number): Float64Array[] {
    const table = (entryAt: (k: number, row: number) => number): Float64Array =>
      new Float64Array(counts.length * WINDOW).map((_, at) => {
        const [row, j] = [Math.floor(at / WINDOW), at % WINDOW];
        return j < steps ? entryAt(counts[row] + j, row) : 0;
      });
    const terms = this.spelledOut.map((key) => table((k, row) => termOf(this.values[row].sequences[key], k)));
    return this.hasWindows ? [table((k) => k), ...terms] : [];
  }

  /** Puts them on a device, and gives the function that forms a step's parameters there. */
  on(resources: Resources): (k: Rows, windows: Windows) => Record<string, Rows> {
    const { values, spelledOut } = this;
    const column = (read: (own: Values) => number): Rows => resources.perRow(Float64Array.from(values, read));
    const numbers = Object.keys(values[0].numbers).map((key) => [key, column((own) => own.numbers[key])]);
    const schedules = Object.keys(values[0].sequences).map((key): [string, (k: Rows, windows: Windows) => Rows] => {
      const at = 1 + spelledOut.indexOf(key);
      if (at > 0) return [key, (k, windows) => rowDot(windows[at], tf.cast(tf.equal(windows[0], k), 'float32'))];
      const [initial, power, delay, ratio] = (['initial', 'power', 'delay', 'ratio'] as const).map((field) =>
        column((own) => own.sequences[key][field]),
      );
      const isGeometric = values.some((own) => own.sequences[key].ratio < 1);
      const numerator = (k: Rows): Rows => (isGeometric ? tf.mul(initial, tf.pow(ratio, k)) : initial);
      return [key, (k) => tf.div(numerator(k), tf.pow(tf.div(tf.add(delay, k), delay), power))];
    });
    return (k, windows) =>
      Object.fromEntries([...numbers, ...schedules.map(([key, termAt]) => [key, termAt(k, windows)])]);
  }
}
