/** A problem's solution as a differentiable tf.js function of its data. */
import * as tf from '@tensorflow/tfjs';
import { floatTensor } from '../../kernels/float64/index.js';
import { InputError } from '../core/errors.js';
import { finish } from '../core/task.js';
import { keepsRowsApart } from '../device/evaluation/independence.js';
import { concatenate } from '../linalg/vector.js';
import { checkOptions, type Options } from '../model/options.js';
import {
  checkBox,
  checkProblem,
  isHandWritten,
  variableNames,
  type CheckedProblem,
  type Problem,
} from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { sizeOf } from '../model/shaped.js';
import { solveCheckedSync } from './solve-sync.js';
import type { DATA_SETTINGS } from './sweep/data.js';
import { flatten } from './variables/flatten.js';
import type { NamedProblem, Tensors, Variables } from './variables/types.js';
import { NoDerivative } from './layer/errors.js';
import { Formulas } from './layer/formulas.js';
import { Gradient } from './layer/gradient.js';
import { batchOf, inputsOf, type Input } from './layer/inputs.js';
import { Program } from './layer/program.js';

type Setting = (typeof DATA_SETTINGS)[number] | 'matrix';

/** An input that is left out keeps the problem's value. */
export type Layer<Inputs extends string = string, Outputs extends string = 'x'> = (
  inputs?: Partial<Tensors<Inputs>>,
) => Record<Outputs, tf.Tensor>;

/** The solver takes gradients of its own, which must not land on the caller's tape, nor end it. */
function offTape<T>(work: () => T): T {
  const { state } = tf.engine();
  const { gradientDepth, kernelDepth, activeTape } = state;
  Object.assign(state, { gradientDepth: 0, kernelDepth: 0, activeTape: [] });
  try {
    return work();
  } finally {
    Object.assign(state, { gradientDepth, kernelDepth, activeTape });
  }
}

class SolutionMap {
  private program?: Program;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly options: Options,
  ) {}

  apply(given: unknown): Record<string, tf.Tensor> {
    const { problem } = this;
    const inputs = inputsOf(problem, given);
    const batch = offTape(() => checkBox(batchOf(problem, inputs)));
    const solutions = offTape(() => this.solve(batch));
    const size = variableNames(problem).length;
    const leading = problem.batch > 1 || inputs.some(({ isBatched }) => isBatched) ? [batch.batch] : [];
    const gradFunc = (slopes: tf.Tensor): tf.Tensor[] => {
      if (tf.engine().state.gradientDepth > 0) throw new InputError('a layer has no second derivatives');
      const all = Float64Array.from(slopes.dataSync());
      const gradients = offTape(() => this.pullBack(batch, inputs, solutions, all));
      return inputs.map(({ tensor }, k) => floatTensor(gradients[k], tensor.shape));
    };
    const solve = tf.customGrad(() => ({ value: floatTensor(concatenate(solutions), [batch.batch, size]), gradFunc }));
    const variables = problem.naming?.variables ?? [{ name: 'x', shape: [size], first: 0, size }];
    return tf.tidy(() => {
      const x = solve(...inputs.map(({ tensor }) => tensor));
      const outputs = variables.map(({ name, shape, first, size: length }) => {
        const part = length === size ? x : tf.slice(x, [0, first], [-1, length]);
        return [name, tf.reshape(part, [...leading, ...shape])];
      });
      return Object.fromEntries(outputs);
    });
  }

  private readonly solve = (batch: CheckedProblem): Float64Array[] => {
    const mayMix = batch.batch > 1 && !batch.naming && isHandWritten(batch);
    if (mayMix && !finish(keepsRowsApart(batch)))
      throw new InputError(
        'for a batch, each function must give one value for each row of x: or write it with variables',
      );
    return solveCheckedSync({ ...batch, naming: undefined }, this.options).map(({ status, message, x }, instance) => {
      if (status === 'optimal') return x;
      throw new InputError(`instance ${instance + 1} of the layer is ${status}, not optimal. ${message}`);
    });
  };

  private pullBack(
    batch: CheckedProblem,
    inputs: readonly Input[],
    solutions: readonly Float64Array[],
    slopes: Float64Array,
  ): Float64Array[] {
    const gradients = new Map(
      inputs.map((input) => [input.name, { ...input, values: new Float64Array(input.tensor.size) }]),
    );
    let subject = 'the layer';
    try {
      const formulas = new Formulas(batch, [...gradients.keys()], this.problem);
      this.program = Program.of(formulas, levelsOf(batch).length, this.program);
      const gradient = new Gradient(batch, formulas, this.program, this.solve);
      solutions.forEach((x, instance) => {
        subject = `instance ${instance + 1} of the layer`;
        const own = slopes.subarray(instance * x.length, (instance + 1) * x.length);
        if (own.every((slope) => slope === 0)) return;
        gradient.pullBack(instance, x, own, (name, part, factor) => {
          const { values, shape, isBatched } = gradients.get(name) as Input & { values: Float64Array };
          const size = sizeOf(shape);
          const first = isBatched ? instance * size : 0;
          for (let k = 0; k < part.length; k++) {
            if (!Number.isFinite(part[k]) && own.every(Number.isFinite))
              throw new NoDerivative(`its slope in ${name} is not finite`);
            values[first + (k % size)] += factor * part[k];
          }
        });
      });
    } catch (error) {
      throw error instanceof NoDerivative
        ? new InputError(`${subject} has no gradient, since ${error.message}`)
        : error;
    }
    return [...gradients.values()].map(({ values }) => values);
  }
}

/** The solution as a function of tensors, which works inside `tf.grad`, `tf.tidy` and an optimizer's `minimize`. */
export function layer<
  const V extends Variables,
  D extends string = never,
  I extends string = never,
  C extends string = never,
>(problem: NamedProblem<V, D, I, C>, options?: Options): Layer<NoInfer<D | I> | Setting, keyof V & string>;
export function layer(problem: Problem, options?: Options): Layer<Setting>;
export function layer(problem: unknown, options: Options = {}): Layer<string, string> {
  checkOptions(options);
  const map = new SolutionMap(
    offTape(() => checkProblem(flatten(problem))),
    { ...options },
  );
  return (inputs = {}) => map.apply(inputs);
}
