/** One of a sweep's settings: its values, their labels, and its axis. */
import type { ScaleOptions } from '@observablehq/plot';
import { listSome } from '../../core/lists.js';
import { spanningAxis } from '../axes.js';
import { shortened } from '../chart.js';
import type { Run } from '../run.js';
import { counted, labelsFor } from '../wording.js';
import { spaced } from './sample.js';

const MOST_LISTED = 8;
const MOST_TICKS = 8;
const LETTER_WIDTH = 6.5;

export class Setting {
  /** Numbers rise. Anything else is in the order of the sweep. */
  readonly values: readonly unknown[];
  readonly isNumeric: boolean;
  private readonly places: Map<unknown, number>;
  private readonly labels: Map<unknown, string>;

  /** `given` has each point's value, in the order of the sweep. A point may lack the setting. */
  constructor(
    readonly name: string,
    given: readonly unknown[],
  ) {
    const values = [...new Set(given)].filter((value) => value !== undefined);
    this.isNumeric = values.every(Number.isFinite);
    this.values = this.isNumeric ? (values as number[]).sort((a, b) => a - b) : values;
    this.places = new Map(this.values.map((value, place) => [value, place]));
    this.labels = labelsFor(this.values);
  }

  readonly labelOf = (value: unknown): string => this.labels.get(value) ?? '–';

  readonly valueAt = ({ settings }: Run): unknown => settings?.[this.name];

  /** Along `axis`. NaN where the point lacks the setting. */
  readonly positionOf = (run: Run): number =>
    ((this.isNumeric ? this.valueAt(run) : this.places.get(this.valueAt(run))) as number | undefined) ?? NaN;

  describe(): string {
    const labels = this.values.map(this.labelOf);
    if (!this.isNumeric || labels.length <= MOST_LISTED) return listSome(labels, MOST_LISTED);
    return `${counted(labels.length, 'value')} from ${labels[0]} to ${labels.at(-1)}`;
  }

  axis(): ScaleOptions {
    const { values, isNumeric, name } = this;
    const ends = [values[0], values.at(-1)] as [number, number];
    const scale = isNumeric
      ? spanningAxis(...ends)
      : { domain: [-0.5, values.length - 0.5], ...this.ticksAmong(values) };
    return { ...scale, label: name, labelArrow: false, inset: 8 };
  }

  /** For an axis that counts these values from 0. As many get a label as fit side by side in so many pixels. */
  ticksAmong(values: readonly unknown[], room = 260): Pick<ScaleOptions, 'ticks' | 'tickFormat'> {
    const tickFormat = (place: number): string => shortened(this.labelOf(values[place]));
    const places = [...values.keys()];
    const longest = Math.max(...spaced(places, 100).map((place) => tickFormat(place).length));
    const stride = Math.ceil(values.length / Math.min(MOST_TICKS, room / (LETTER_WIDTH * (longest + 1))));
    return { ticks: places.filter((place) => place % stride === 0), tickFormat };
  }
}
