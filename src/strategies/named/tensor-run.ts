/** Runs a method whose step is tensor ops on the whole batch, with masks in place of branches. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { blame, requireShape } from '../../device/evaluation/differentiate.js';
import { requireFinite } from '../../device/evaluation/point-function.js';
import type { Rows } from '../../device/evaluation/rows.js';
import { TensorLoop } from '../../device/tensor/loop.js';
import { concatenate } from '../../linalg/vector.js';
import { describe, isRecord } from '../../model/data.js';
import type { State, Tools } from '../../model/method.js';
import type { Oracle } from '../../solvers/oracle/oracle.js';
import { Inputs, WINDOW, type Windows } from './inputs.js';
import type { Run, Setup, TensorMethod } from './method.js';
import { problemTools } from './tools.js';

/** The method's own state, and what is kept for it. */
interface Whole {
  own: State;
  k: Rows;
  windows: Windows;
}

/** Runs the caller's code, and checks that it gives parts of a state. */
function partsFrom(name: string, work: () => unknown, shapeOf: (key: string, part: unknown) => number[]): State {
  let parts: unknown;
  try {
    parts = work();
  } catch (error) {
    throw error instanceof InputError ? error : blame(name, error);
  }
  if (!isRecord(parts) || parts instanceof Promise)
    throw new InputError(`${name} must return an object such as { x }, not ${describe(parts)}`);
  for (const [key, part] of Object.entries(parts)) {
    const numbers = key === 'rejected' && part instanceof tf.Tensor ? tf.cast(part, 'float32') : part;
    parts[key] = requireShape(
      numbers,
      shapeOf(key, part),
      `${name}, as ${key},`,
      'each part has a row for each instance',
    );
  }
  return parts as State;
}

function firstState(method: TensorMethod, name: string, x: Rows, tools: Tools): State {
  const shapeOf = (key: string, part: unknown): number[] =>
    key === 'x' ? x.shape : [x.shape[0], (part instanceof tf.Tensor && part.shape[1]) || 1];
  return {
    ...{ x },
    ...partsFrom(`the start of ${name}`, () => (method.start ? method.start(x, tools) : {}), shapeOf),
  };
}

function nextState(method: TensorMethod, name: string, { own, k, windows }: Whole, tools: Tools): Whole {
  const shapeOf = (key: string): number[] => {
    if (key === 'rejected' || Object.hasOwn(own, key)) return (own[key] ?? k).shape;
    throw new InputError(`the step of ${name} returns ${key}, which its start does not`);
  };
  const { rejected, ...changed } = partsFrom(`the step of ${name}`, () => method.step({ ...own }, tools), shapeOf);
  return {
    own: { ...own, ...changed },
    k: tf.add(k, rejected ? tf.cast(tf.equal(rejected, 0), 'float32') : 1),
    windows,
  };
}

/** `steps` is the iteration limit, on which a default may depend. */
export function tensorRun(method: TensorMethod, name: string, setups: Setup[], steps: number): Run {
  const inputs = new Inputs(method, setups, steps);
  const loops = new Map<Oracle, TensorLoop<Whole>>();
  /** Each instance's count, and its part of the state at a GPU's last read, for the cpu to go on from. */
  let saved: { counts: Float64Array[]; own: [string, Float64Array[]][] } | undefined;

  function begin(oracle: Oracle): TensorLoop<Whole> {
    const { device, resources } = oracle;
    const [shared, parametersAt] = [problemTools(oracle), inputs.on(resources)];
    const isGiven = (key: string): boolean => setups[0].tuning.isGiven(key);
    const toolsAt = (k: Rows, windows: Windows): Tools => ({
      ...shared,
      k,
      parameters: parametersAt(k, windows),
      shared: inputs.shared,
      isGiven,
    });
    const tensorOf = (rows: Float64Array[]): Rows => device.tensor(concatenate(rows), [rows.length, rows[0].length]);
    function start(): Whole {
      const k = tensorOf(saved?.counts ?? setups.map(() => new Float64Array(1)));
      const windows = inputs
        .windowsFrom(
          setups.map(() => 0),
          1,
        )
        .map((values) => device.tensor(values, [setups.length, WINDOW]));
      const own = saved
        ? (Object.fromEntries(saved.own.map(([key, rows]) => [key, tensorOf(rows)])) as State)
        : firstState(method, name, tensorOf(setups.map((setup) => setup.start.x)), toolsAt(k, windows));
      return { own, k, windows };
    }
    const loop = new TensorLoop(device, start, (whole) =>
      nextState(method, name, whole, toolsAt(whole.k, whole.windows)),
    );
    loops.set(oracle, resources.own(loop));
    return loop;
  }

  function* advanceByWindows(loop: TensorLoop<Whole>, count: number): Task {
    for (let left = count; left > 0; left -= WINDOW) {
      const [counts] = yield* loop.read(({ k }) => [k]);
      loop.write(
        ({ windows }) => windows,
        inputs.windowsFrom(
          counts.map(([k]) => k),
          Math.min(left, WINDOW),
        ),
      );
      yield* loop.advance(Math.min(left, WINDOW));
    }
  }

  return {
    *advance(oracle, count): Task<Float64Array[]> {
      const loop = loops.get(oracle) ?? begin(oracle);
      yield* inputs.hasWindows ? advanceByWindows(loop, count) : loop.advance(count);
      if (oracle.device.isDouble) return (yield* loop.read(({ own }) => [own.x]))[0];
      let keys: string[] = [];
      const [counts, ...blocks] = yield* loop.read(({ own, k }) => [
        k,
        ...(keys = Object.keys(own).sort()).map((key) => own[key]),
      ]);
      blocks.flat().forEach(requireFinite);
      saved = { counts, own: keys.map((key, at) => [key, blocks[at]]) };
      return blocks[keys.indexOf('x')];
    },
    briefSteps: (oracle) => (loops.get(oracle) ?? begin(oracle)).stepsTogether,
    hasEnded: () => false,
    drop: () => undefined,
  };
}
