/** A tf.js backend that keeps every dtype as doubles in the WebAssembly heap, so that `float32` code runs in float64. */
import * as tf from '@tensorflow/tfjs';
import { FLOAT64 } from '../float-tensor.js';
import { allocate, doublesAt, release, type Address } from '../wasm/heap.js';
import { exactValues } from './exact.js';
import { literalsOf } from './literals.js';
import { readSingles } from './singles.js';

/** A tensor's storage. It is also its data id, which saves a look-up for every operand. */
class Block {
  readonly address: Address;
  references = 1;
  /** Set where the values came as float32, and carry its seven digits. */
  isRounded = false;

  constructor(
    /** In doubles, of which a complex number takes two: its real part, then its imaginary part. */
    readonly size: number,
    readonly dtype: tf.DataType,
  ) {
    if (dtype === 'string') throw new Error('string tensors have no float64 form');
    this.address = allocate(8 * size);
  }

  view(): Float64Array {
    return doublesAt(this.address, this.size);
  }
}

function isOurs(dataId: object): dataId is Block {
  return dataId instanceof Block && dataId.references > 0;
}

class Float64Backend extends tf.KernelBackend {
  /** For the hash of a version 1 sweep. While this is set, float32 numbers are taken as they are, and literals as tf.js has rounded them. */
  isVerbatim = false;
  /** Counts the uses of float32 data that carry seven digits. */
  roundedUses = 0;
  private blocks = 0;
  private readonly borrowed = new Map<object, Block>();

  reserve(size: number, dtype: tf.DataType): Block {
    const block = new Block(size, dtype);
    this.blocks++;
    return block;
  }

  /** Another backend's tensor is copied, never moved, so that it stays as its owner left it. */
  blockOf(tensor: tf.TensorInfo): Block {
    const block = isOurs(tensor.dataId) ? tensor.dataId : this.borrow(tensor);
    if (block.isRounded) this.roundedUses++;
    return block;
  }

  private borrow({ dataId, dtype }: tf.TensorInfo): Block {
    let copy = this.borrowed.get(dataId);
    if (!copy) {
      const values = exactValues.get(dataId) ?? (tf.engine().readSync(dataId) as ArrayLike<number>);
      copy = new Block(values.length, dtype);
      this.fill(copy, values);
      if (this.borrowed.size === 0) queueMicrotask(() => this.returnBorrowed());
      this.borrowed.set(dataId, copy);
    }
    return copy;
  }

  /** One more reference to the tensor's storage. */
  share(tensor: tf.TensorInfo): Block {
    const block = this.blockOf(tensor);
    if (block === tensor.dataId) {
      block.references++;
      return block;
    }
    // tf.js counts a data id from its first tensor to its last, so a borrowed copy cannot serve as one.
    const own = this.reserve(block.size, block.dtype);
    own.view().set(block.view());
    return own;
  }

  override write(values: unknown, _shape: number[], dtype: tf.DataType): object {
    const numbers = values as ArrayLike<number>;
    const block = this.reserve(numbers.length, dtype);
    this.fill(block, numbers);
    return block;
  }

  /** Doubles only while this backend is active. To the caller's code, a tensor that a function has kept is float32. */
  override readSync(dataId: object): tf.backend_util.BackendValues {
    const block = dataId as Block;
    if (block.dtype === 'int32') return new Int32Array(block.view());
    if (block.dtype === 'bool') return new Uint8Array(block.view());
    if (tf.getBackend() !== FLOAT64) return new Float32Array(block.view());
    return block.view().slice() as unknown as Float32Array;
  }

  override async read(dataId: object): Promise<tf.backend_util.BackendValues> {
    return this.readSync(dataId);
  }

  override refCount(dataId: object): number {
    return isOurs(dataId) ? dataId.references : 0;
  }

  override incRef(dataId: object): void {
    if (isOurs(dataId)) dataId.references++;
    else tf.engine().state.tensorInfo.get(dataId)?.backend.incRef(dataId);
  }

  /** `isMoving` is set when another backend takes the tensor over, and will round it. */
  override disposeData(dataId: object, isMoving = false): boolean {
    if (!isOurs(dataId)) return true;
    if (isMoving && !dataId.isRounded) exactValues.set(dataId, dataId.view().slice());
    dataId.references = isMoving ? 0 : dataId.references - 1;
    if (dataId.references > 0) return false;
    release(dataId.address);
    this.blocks--;
    return true;
  }

  override numDataIds(): number {
    return this.blocks;
  }

  override memory(): { unreliable: boolean; reasons: string[] } {
    return { unreliable: true, reasons: ['Every value takes eight bytes, whatever its dtype.'] };
  }

  override timerAvailable(): boolean {
    return false;
  }

  override floatPrecision(): 32 {
    return 32;
  }

  override dispose(): void {
    this.returnBorrowed();
  }

  private fill(block: Block, values: ArrayLike<number>): void {
    const meant = values instanceof Float32Array && !this.isVerbatim ? literalsOf(values) : values;
    if (meant) block.view().set(meant);
    else block.isRounded = readSingles(values as Float32Array, block.view()) === 'rounded';
  }

  /** Frees the copies of other backends' tensors. */
  returnBorrowed(): void {
    for (const copy of this.borrowed.values()) release(copy.address);
    this.borrowed.clear();
  }
}

export const float64Backend = new Float64Backend();

/** A kernel's uninitialised result. */
export interface Output extends tf.TensorInfo {
  dataId: Block;
}

export function output(shape: number[], dtype: tf.DataType): Output {
  const doubles = tf.util.sizeFromShape(shape) * (dtype === 'complex64' ? 2 : 1);
  return { dataId: float64Backend.reserve(doubles, dtype), shape, dtype };
}

export function filled(shape: number[], dtype: tf.DataType, value: number): Output {
  const out = output(shape, dtype);
  out.dataId.view().fill(dtype === 'float32' ? value : Math.trunc(value));
  return out;
}

export function addressOf(tensor: tf.TensorInfo): Address {
  return float64Backend.blockOf(tensor).address;
}

/** Views of the tensors, which are valid until the next allocation. */
export function viewsOf(...tensors: tf.TensorInfo[]): Float64Array[] {
  return tensors.map((tensor) => float64Backend.blockOf(tensor)).map((block) => block.view());
}

export function reshaped(tensor: tf.TensorInfo, shape: number[]): Output {
  return { dataId: float64Backend.share(tensor), shape, dtype: tensor.dtype };
}

export function discard(tensor: tf.TensorInfo): void {
  float64Backend.disposeData(tensor.dataId);
}
