/** The cpu's space: float64 in the WebAssembly heap, with no tensors, so that a solve does not start tf.js. */
import { BatchKernels, BatchOp } from '../../kernels/wasm/batch.js';
import { Arena } from '../../kernels/wasm/heap.js';
import { Interleaved, Panels } from '../../kernels/wasm/interleaved.js';
import { transposed, type Resident } from './resident.js';
import type { Loop, Ramp, Space } from './space.js';

type Numbers = Float64Array;
type Operand = Numbers | number;

function collect(state: object, found: Set<object>): Set<object> {
  if (state instanceof Interleaved || state instanceof Float64Array) return found.add(state);
  for (const part of Object.values(state)) collect(part, found);
  return found;
}

/** Hands out buffers again once a state no longer holds them. */
class Pool<T extends { length: number }> {
  private used: T[] = [];
  private readonly free: T[] = [];

  constructor(private readonly create: (length: number) => T) {}

  /** Its entries are left over from earlier use. */
  take(length: number): T {
    const at = this.free.findLastIndex((buffer) => buffer.length === length);
    const buffer = at < 0 ? this.create(length) : this.free[at];
    if (at >= 0) this.free.copyWithin(at, at + 1).pop();
    this.used.push(buffer);
    return buffer;
  }

  keepOnly(live: Set<object>): void {
    this.used = this.used.filter((buffer) => live.has(buffer) || !this.free.push(buffer));
  }
}

export class HeapSpace implements Space<Interleaved, Numbers> {
  readonly hessian?: (x: Interleaved) => Interleaved;
  private readonly arena = new Arena();
  private readonly panels: Panels;
  private readonly kernels: BatchKernels;
  private readonly vectorPool = new Pool((length) => this.zeros(length));
  private readonly numberPool = new Pool((length) => new Float64Array(length));
  private readonly constants = new Map<number, Numbers>();

  constructor(
    /** A method may put a quicker stand-in here. */
    public operator: Resident,
    private readonly count: number,
    hessian?: Resident,
  ) {
    this.hessian = hessian && ((x) => this.multiply(hessian, x));
    this.panels = new Panels(count, operator.mostLanes);
    this.kernels = new BatchKernels(this.arena, this.panels);
  }

  readonly allZero = (numbers: Numbers): boolean => numbers.every((value) => value === 0);

  add(a: Numbers, operand: Operand): Numbers {
    const b = this.each(operand);
    const out = this.newNumbers();
    for (let k = 0; k < out.length; k++) out[k] = a[k] + b[k];
    return out;
  }

  subtract(a: Numbers, b: Numbers): Numbers {
    return this.add(a, this.times(b, -1));
  }

  times(a: Numbers, operand: Operand): Numbers {
    const b = this.each(operand);
    const out = this.newNumbers();
    for (let k = 0; k < out.length; k++) out[k] = a[k] * b[k];
    return out;
  }

  over(operand: Operand, b: Numbers): Numbers {
    const a = this.each(operand);
    const out = this.newNumbers();
    for (let k = 0; k < out.length; k++) out[k] = b[k] > 0 ? a[k] / b[k] : 0;
    return out;
  }

  min(a: Numbers, b: Numbers): Numbers {
    return this.ifLess(a, b, a, b);
  }

  abs(a: Numbers): Numbers {
    return this.ifLess(a, 0, this.times(a, -1), a);
  }

  sqrt(a: Numbers): Numbers {
    return a.map(Math.sqrt);
  }

  ifLess(left: Operand, right: Operand, then: Operand, otherwise: Operand): Numbers {
    const a = this.each(left);
    const b = this.each(right);
    const p = this.each(then);
    const q = this.each(otherwise);
    const out = this.newNumbers();
    for (let k = 0; k < out.length; k++) out[k] = a[k] < b[k] ? p[k] : q[k];
    return out;
  }

  vectors(values: readonly Float64Array[]): Interleaved {
    return this.zeros(values[0].length).write(values);
  }

  zeros(length: number): Interleaved {
    return new Interleaved(this.arena, length, this.panels);
  }

  numbers(values: Numbers): Numbers {
    return values;
  }

  scaled(factor: Operand, vector: Interleaved): Interleaved {
    return this.into(this.vectorPool.take(vector.length), BatchOp.Scale, factor, vector);
  }

  addScaled(target: Interleaved, factor: Operand, vector: Interleaved): Interleaved {
    return this.into(target, BatchOp.AddScaled, factor, vector);
  }

  weighted(target: Interleaved, factor: Operand, weights: Interleaved): Interleaved {
    return this.into(target, BatchOp.Multiply, factor, weights);
  }

  dot(a: Interleaved, b: Interleaved, weights?: Interleaved): Numbers {
    const sums = [this.newNumbers()];
    this.kernels.run(weights ? BatchOp.WeightedDot : BatchOp.Dot, 0, weights ? [a, b, weights] : [a, b], sums);
    return sums[0];
  }

  addRamp(target: Interleaved | undefined, { slope, from, to }: Ramp<Interleaved>, t: Interleaved): Interleaved {
    return this.into(
      target ?? this.vectorPool.take(t.length),
      target ? BatchOp.AddRamp : BatchOp.Ramp,
      0,
      t,
      slope,
      from,
      to,
    );
  }

  rampSlope(
    { slope, from, to }: Ramp<Interleaved>,
    t: Interleaved,
    d: Interleaved,
    length: Numbers,
  ): [Numbers, Numbers] {
    const sums: [Numbers, Numbers] = [this.newNumbers(), this.newNumbers()];
    this.kernels.run(BatchOp.RampSlope, length, [t, d, slope, from, to], sums);
    return sums;
  }

  apply(x: Interleaved): Interleaved {
    return this.multiply(this.operator, x);
  }

  adjoint(y: Interleaved): Interleaved {
    return this.multiply(transposed(this.operator), y);
  }

  multiply(matrix: Resident, x: Interleaved): Interleaved {
    const out = this.vectorPool.take(matrix.rows);
    matrix.multiply(x, out);
    return out;
  }

  loop<State extends object>(start: () => State, step: (state: State) => State): Loop<State, Interleaved, Numbers> {
    let state = this.keepOnly(start());
    const advance = (): void => void (state = this.keepOnly(step(state)));
    /* eslint-disable require-yield -- nothing here waits */
    return {
      get state() {
        return state;
      },
      *advance(steps) {
        for (let k = 0; k < steps; k++) advance();
      },
      *read(pick) {
        const [numbers, ...vectors] = pick(state);
        return { numbers, addTo: (which, targets) => vectors[which].readInto(targets, 1) };
      },
    };
    /* eslint-enable require-yield */
  }

  dispose(): void {
    this.arena.dispose();
  }

  private keepOnly<State extends object>(state: State): State {
    const live = collect(state, new Set());
    this.vectorPool.keepOnly(live);
    this.numberPool.keepOnly(live);
    return state;
  }

  private newNumbers(): Numbers {
    return this.numberPool.take(this.count);
  }

  private each(operand: Operand): Numbers {
    if (typeof operand !== 'number') return operand;
    if (!this.constants.has(operand)) this.constants.set(operand, new Float64Array(this.count).fill(operand));
    return this.constants.get(operand) as Numbers;
  }

  private into(target: Interleaved, op: BatchOp, factor: Operand, ...vectors: Interleaved[]): Interleaved {
    this.kernels.run(op, factor, [target, ...vectors]);
    return target;
  }
}
