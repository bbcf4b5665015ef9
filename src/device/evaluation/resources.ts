import { keep, type Tensor2D } from '@tensorflow/tfjs';
import { concatenate } from '../../linalg/vector.js';
import type { Entries } from '../../model/atoms/atom.js';
import { fieldAt, instanceCount, pick, type Field, type Scalars } from '../../model/data.js';
import type { Factor } from '../../model/operator.js';
import { withinSingle, type Device } from '../tensor/device.js';
import { createOperator, type Operator } from '../tensor/operator.js';

/** Puts a problem's data on a device, one row for each of the given instances, and owns it there. */
export class Resources {
  private readonly owned: { dispose(): void }[] = [];

  constructor(
    readonly device: Device,
    readonly instances: readonly number[],
  ) {}

  own<T extends { dispose(): void }>(resource: T): T {
    this.owned.push(resource);
    return resource;
  }

  /** From each instance's own: a row each, or a single row that broadcasts where all share it. */
  entries(each: readonly Entries[]): Tensor2D {
    const rows = each.every((entries) => entries === each[0]) ? [each[0]] : each;
    const values = concatenate(rows.map((entries) => (typeof entries === 'number' ? [entries] : entries)));
    return this.own(keep(this.device.tensor(values, [rows.length, values.length / rows.length]) as Tensor2D));
  }

  field(field: Field, length: number): Tensor2D {
    const rows = instanceCount(field) === 1 ? [0] : this.instances;
    return this.entries(rows.map((instance) => fieldAt(field, instance, length)));
  }

  /** A bound beyond the device's range is as good as none. */
  bound(field: Field, length: number): Tensor2D {
    const rows = (instanceCount(field) === 1 ? [0] : this.instances).map((at) => fieldAt(field, at, length));
    return this.entries(this.device.isDouble ? rows : rows.map((row) => row.map(withinSingle)));
  }

  /** [instances, 1] */
  column(scalars: Scalars | number): Tensor2D {
    const list = typeof scalars === 'number' ? [scalars] : scalars;
    const values = Float64Array.from(this.instances, (instance) => pick(list, instance));
    return this.perRow(values);
  }

  /** A column with one number for each of the given instances, in their order. */
  perRow(values: Float64Array): Tensor2D {
    return this.own(keep(this.device.tensor(values, [values.length, 1]) as Tensor2D));
  }

  operator(matrix: Factor): Operator {
    return this.own(createOperator(this.device, matrix));
  }

  dispose(): void {
    for (const resource of this.owned.splice(0)) resource.dispose();
  }
}
