/** The numbers of a problem that a tape takes as inputs: those that are differentiated, or differ between instances. */
import type * as tf from '@tensorflow/tfjs';
import { fieldAt, instanceCount, pick, type Field, type Scalars } from '../../model/data.js';
import { sizeOf, type Shape } from '../../model/shaped.js';
import { tensorFrom } from '../written/tensors.js';
import { partOf } from '../written/written.js';
import { zeros } from './scratch.js';

export interface Leaf {
  readonly shape: Shape;
  /** How many instances it spells out. */
  readonly count: number;
  /** The input that sets it, if any. */
  readonly input?: string;
  /** −1 where the problem stores the input negated. */
  readonly sign?: number;
  at(instance: number): Float64Array;
}

/** A part of the problem, from the row that holds the variables and then the leaves. */
export type Reader<T = tf.Tensor> = (row: tf.Tensor) => T;

export class Leaves {
  readonly placed: { readonly leaf: Leaf; readonly first: number }[] = [];
  size = 0;

  constructor(readonly dimension: number) {}

  add(leaf: Leaf): Reader {
    if (leaf.input === undefined && leaf.count === 1)
      return () => tensorFrom({ shape: leaf.shape, values: leaf.at(0) });
    const first = this.size;
    this.placed.push({ leaf, first });
    this.size += sizeOf(leaf.shape);
    return (row) => partOf(row, this.dimension + first, leaf.shape);
  }

  field(field: Field, length: number, input?: string, sign?: number): Reader {
    const at = (instance: number): Float64Array => fieldAt(field, instance, length);
    return this.add({ shape: [length], count: instanceCount(field), input, sign, at });
  }

  scalar(scalars: Scalars, input?: string): Reader {
    const at = (instance: number): Float64Array => Float64Array.of(pick(scalars, instance));
    return this.add({ shape: [], count: scalars.length, input, at });
  }

  valuesAt(instance: number): Float64Array {
    const values = zeros(this.size);
    for (const { leaf, first } of this.placed) values.set(leaf.at(instance), first);
    return values;
  }
}
