// Runs a recorded step, as ../step/instructions.ts lays it out. Four instances take all their steps before the next four,
// so that their vectors stay in the cache. A vector fills whole lines of eight doubles, and a number one line of copies.
import { sparseTimesOne } from './sparse';
import { thresholdOf } from './threshold';
import { denseTile } from './tile';
import { dot } from './vector';

// prettier-ignore
enum Code {
  Add, Sub, Multiply, RealDiv, AddProduct, SubProduct, Maximum, Minimum, Less, LessEqual, Equal, Select, Abs, Sqrt, Sign, Tile,
  Pow, Exp, Log, Log1p, Cosh, Sinh, Tanh, Sigmoid, Softplus,
  Dot, Largest, Threshold, Sparse, Dense,
}

const TILE = 4;
const LINE: usize = 64;
const INSTRUCTION_BYTES = 56;

function truth(mask: v128): v128 {
  return v128.and(mask, f64x2.splat(1));
}

function pairOf(code: Code, a: v128, b: v128, c: v128): v128 {
  const zero = f64x2.splat(0);
  if (code == Code.Add) return f64x2.add(a, b);
  if (code == Code.Sub) return f64x2.sub(a, b);
  if (code == Code.Multiply) return f64x2.mul(a, b);
  if (code == Code.RealDiv) return f64x2.div(a, b);
  if (code == Code.AddProduct) return f64x2.add(a, f64x2.mul(b, c));
  if (code == Code.SubProduct) return f64x2.sub(a, f64x2.mul(b, c));
  if (code == Code.Maximum) return f64x2.pmax(a, b);
  if (code == Code.Minimum) return f64x2.pmin(a, b);
  if (code == Code.Less) return truth(f64x2.lt(a, b));
  if (code == Code.LessEqual) return truth(f64x2.le(a, b));
  if (code == Code.Equal) return truth(f64x2.eq(a, b));
  if (code == Code.Select) return v128.bitselect(b, c, f64x2.ne(a, zero));
  if (code == Code.Abs) return f64x2.abs(a);
  if (code == Code.Sqrt) return f64x2.sqrt(a);
  if (code == Code.Tile) return a;
  return v128.bitselect(f64x2.sub(truth(f64x2.gt(a, zero)), truth(f64x2.lt(a, zero))), a, f64x2.eq(a, a));
}

function scalarOf(code: Code, a: f64, b: f64): f64 {
  if (code == Code.Pow) return b == 2 ? a * a : b == 1 ? a : Math.pow(a, b);
  if (code == Code.Exp) return Math.exp(a);
  if (code == Code.Log) return Math.log(a);
  if (code == Code.Log1p) return Math.log1p(a);
  if (code == Code.Cosh) return Math.cosh(a);
  if (code == Code.Sinh) return Math.sinh(a);
  if (code == Code.Tanh) return Math.tanh(a);
  if (code == Code.Sigmoid) return 1 / (1 + Math.exp(-a));
  return max(a, 0) + Math.log1p(Math.exp(-abs(a)));
}

/** Where an instance's part of operand 0 (the output) to 3 starts. */
function partOf(instruction: usize, operand: usize, instance: i32): usize {
  return load<usize>(instruction + 12 * operand, 8) + load<usize>(instruction + 12 * operand, 12) * instance;
}

/** A line for a vector, and 0 for a number. */
function strideOf(instruction: usize, operand: usize): usize {
  return load<usize>(instruction + 12 * operand, 16);
}

function storeNumber(out: usize, value: f64): void {
  for (let at: usize = 0; at < LINE; at += 16) v128.store(out + at, f64x2.splat(value));
}

function mapLines(code: Code, instruction: usize, from: i32, to: i32): void {
  const bytes = load<usize>(instruction, 4) << 3;
  const aStride = strideOf(instruction, 1),
    bStride = strideOf(instruction, 2),
    cStride = strideOf(instruction, 3);
  for (let instance = from; instance < to; instance++) {
    let out = partOf(instruction, 0, instance),
      a = partOf(instruction, 1, instance),
      b = partOf(instruction, 2, instance),
      c = partOf(instruction, 3, instance);
    for (const end = out + bytes; out < end; out += LINE, a += aStride, b += bStride, c += cStride) {
      v128.store(out, inline.always(pairOf(code, v128.load(a), v128.load(b), v128.load(c))));
      v128.store(out, inline.always(pairOf(code, v128.load(a, 16), v128.load(b, 16), v128.load(c, 16))), 16);
      v128.store(out, inline.always(pairOf(code, v128.load(a, 32), v128.load(b, 32), v128.load(c, 32))), 32);
      v128.store(out, inline.always(pairOf(code, v128.load(a, 48), v128.load(b, 48), v128.load(c, 48))), 48);
    }
  }
}

/** Each code gets a loop of its own. With `else`, the compiler would fold them back into one that tests the code. */
function mapPairs(code: Code, at: usize, from: i32, to: i32): void {
  if (code == Code.Add) inline.always(mapLines(Code.Add, at, from, to));
  if (code == Code.Sub) inline.always(mapLines(Code.Sub, at, from, to));
  if (code == Code.Multiply) inline.always(mapLines(Code.Multiply, at, from, to));
  if (code == Code.RealDiv) inline.always(mapLines(Code.RealDiv, at, from, to));
  if (code == Code.AddProduct) inline.always(mapLines(Code.AddProduct, at, from, to));
  if (code == Code.SubProduct) inline.always(mapLines(Code.SubProduct, at, from, to));
  if (code == Code.Maximum) inline.always(mapLines(Code.Maximum, at, from, to));
  if (code == Code.Minimum) inline.always(mapLines(Code.Minimum, at, from, to));
  if (code == Code.Less) inline.always(mapLines(Code.Less, at, from, to));
  if (code == Code.LessEqual) inline.always(mapLines(Code.LessEqual, at, from, to));
  if (code == Code.Equal) inline.always(mapLines(Code.Equal, at, from, to));
  if (code == Code.Select) inline.always(mapLines(Code.Select, at, from, to));
  if (code == Code.Abs) inline.always(mapLines(Code.Abs, at, from, to));
  if (code == Code.Sqrt) inline.always(mapLines(Code.Sqrt, at, from, to));
  if (code == Code.Tile) inline.always(mapLines(Code.Tile, at, from, to));
  if (code == Code.Sign) inline.always(mapLines(Code.Sign, at, from, to));
}

function runOnInstance(code: Code, instruction: usize, instance: i32): void {
  const width = load<i32>(instruction, 4);
  const out = partOf(instruction, 0, instance),
    a = partOf(instruction, 1, instance),
    b = partOf(instruction, 2, instance);
  const bytes = (<usize>width) << 3;
  if (code == Code.Dot) storeNumber(out, dot(width, a, b));
  // The output still holds the last step's threshold.
  else if (code == Code.Threshold) storeNumber(out, thresholdOf(width, a, load<f64>(b), load<f64>(out)));
  else if (code == Code.Sparse) {
    sparseTimesOne(width, load<usize>(b), load<usize>(b, 4), load<usize>(b, 8), a, out);
    if (width == 1) storeNumber(out, load<f64>(out));
  } else if (code == Code.Largest) {
    let largest = load<f64>(a);
    for (let at: usize = 8; at < bytes; at += 8) largest = max(largest, load<f64>(a + at));
    storeNumber(out, largest);
  } else if (width == 1) storeNumber(out, scalarOf(code, load<f64>(a), load<f64>(b)));
  else {
    const aStep = strideOf(instruction, 1) >> 3,
      bStep = strideOf(instruction, 2) >> 3;
    for (let j: usize = 0; j < <usize>width; j++)
      store<f64>(out + (j << 3), scalarOf(code, load<f64>(a + j * aStep), load<f64>(b + j * bStep)));
  }
}

function multiplyDense(instruction: usize, from: i32, to: i32, room: usize): void {
  const width = load<i32>(instruction, 4);
  const matrix = partOf(instruction, 2, 0);
  // prettier-ignore
  denseTile(
    to - from, load<i32>(matrix), width, matrix + 4,
    partOf(instruction, 1, from), load<usize>(instruction, 24), partOf(instruction, 0, from), load<usize>(instruction, 12),
    room,
  );
  for (let instance = from; width == 1 && instance < to; instance++)
    storeNumber(partOf(instruction, 0, instance), load<f64>(partOf(instruction, 0, instance)));
}

/** Runs the instructions so many times over, on the instances from `first` to `last`, which is left out. */
export function runInstructions(start: usize, count: i32, first: i32, last: i32, steps: i32, room: usize): void {
  const end = start + count * INSTRUCTION_BYTES;
  for (let from = first; from < last; from += TILE) {
    const to = min(from + TILE, last);
    for (let step = 0; step < steps; step++) {
      for (let instruction = start; instruction < end; instruction += INSTRUCTION_BYTES) {
        const code = load<i32>(instruction);
        if (code <= Code.Tile) mapPairs(code, instruction, from, to);
        else if (code == Code.Dense) multiplyDense(instruction, from, to, room);
        else for (let instance = from; instance < to; instance++) runOnInstance(code, instruction, instance);
      }
    }
  }
}
