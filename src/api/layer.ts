/** A problem's solution as a differentiable tf.js function of its data. */
import * as tf from '@tensorflow/tfjs';
import { floatTensor } from '../../kernels/float64/index.js';
import { InputError } from '../core/errors.js';
import { finish } from '../core/task.js';
import { keepsRowsApart } from '../device/evaluation/independence.js';
import { concatenate } from '../linalg/vector.js';
import { ANSWER, type Answer, type WithAnswer } from '../model/answer.js';
import { isTensor } from '../model/data.js';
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
import type { Result } from '../model/result.js';
import { solveCheckedSync } from './solve-sync.js';
import type { DATA_SETTINGS } from './sweep/data.js';
import { flatten } from './variables/flatten.js';
import { isNamed, type NamedProblem, type Tensors, type Variables } from './variables/types.js';
import { pullBack } from './layer/backward.js';
import { notingTensors, offTape, withoutGradient } from './layer/caller-tape.js';
import { Room } from './layer/conditions.js';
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

const CLOSED_OVER =
  'a function of the layer closes over a tensor that needs a gradient: name it in data, and pass it to the layer as an input';

class SolutionMap {
  private program?: Program;
  private readonly room = new Room();

  /** `stated` has the tensors that the problem's data were copied from. */
  constructor(
    private readonly problem: CheckedProblem,
    private readonly options: Options,
    private readonly stated: readonly [name: string, tensor: tf.Tensor][],
  ) {}

  apply(given: unknown): Record<string, tf.Tensor> {
    const { problem } = this;
    const inputs = inputsOf(problem, given);
    const closedOver = new Set<tf.Tensor>();
    const [batch, answers] = offTape(() =>
      notingTensors(closedOver, () => {
        const own = checkBox(batchOf(problem, inputs));
        return [own, this.solve(own)] as const;
      }),
    );
    // What the functions close over may have changed by the time of the backward pass.
    const gradient = tf.engine().isTapeOn() ? offTape(() => this.gradientOf(batch, inputs, answers)) : undefined;
    const size = variableNames(problem).length;
    const leading = problem.batch > 1 || inputs.some(({ isBatched }) => isBatched) ? [batch.batch] : [];
    const variables = problem.naming?.variables ?? [{ name: 'x', shape: [size], first: 0, size }];
    return tf.tidy(() => {
      const refusals = gradient ? this.refusalsFor(closedOver, inputs) : [];
      const gradFunc = (slopes: tf.Tensor): tf.Tensor[] => {
        if (!gradient || tf.engine().state.gradientDepth > 0) throw new InputError('a layer has no second derivatives');
        const all = Float64Array.from(slopes.dataSync());
        const gradients = offTape(() => pullBack(gradient, inputs, size, all));
        return [
          ...inputs.map(({ tensor }, k) => floatTensor(gradients[k], tensor.shape)),
          ...refusals.map(() => tf.scalar(0)),
        ];
      };
      const solutions = concatenate(answers.map(({ x }) => x));
      const solve = tf.customGrad(() => ({ value: floatTensor(solutions, [batch.batch, size]), gradFunc }));
      const x = solve(...inputs.map(({ tensor }) => tensor), ...refusals);
      const outputs = variables.map(({ name, shape, first, size: length }) => {
        const part = length === size ? x : tf.slice(x, [0, first], [-1, length]);
        return [name, tf.reshape(part, [...leading, ...shape])];
      });
      return Object.fromEntries(outputs);
    });
  }

  /** Gradients reach the inputs alone, so any other tensor that needs one gets an error. */
  private refusalsFor(closedOver: Set<tf.Tensor>, inputs: readonly Input[]): tf.Tensor[] {
    const leftOut = this.stated.filter(([name]) => !inputs.some((input) => input.name === name));
    return leftOut
      .flatMap(([name, tensor]) =>
        withoutGradient(
          [tensor],
          `${name} needs a gradient, but the problem has a copy of it: pass it to the layer as an input`,
        ),
      )
      .concat(withoutGradient(closedOver, CLOSED_OVER));
  }

  private readonly solve = (batch: CheckedProblem): Answer[] => {
    const mayMix = batch.batch > 1 && !batch.naming && isHandWritten(batch);
    if (mayMix && !finish(keepsRowsApart(batch)))
      throw new InputError(
        'for a batch, each function must give one value for each row of x: or write it with variables',
      );
    const results = solveCheckedSync(batch, this.options, { keepsAnswers: true });
    return results.map(({ status, message, x, [ANSWER]: answer }: WithAnswer<Result>, instance) => {
      if (status === 'optimal') return { x, levels: answer?.levels ?? [] };
      throw new InputError(
        `instance ${instance + 1} of the layer is ${status}, not optimal. ${batch.naming?.reword(message) ?? message}`,
      );
    });
  };

  /** A reason why there is none matters only if the backward pass is run. */
  private gradientOf(
    batch: CheckedProblem,
    inputs: readonly Input[],
    answers: readonly Answer[],
  ): Gradient | NoDerivative {
    const [names, levelCount] = [inputs.map(({ name }) => name), levelsOf(batch).length];
    try {
      const formulas = new Formulas(batch, names, this.problem);
      const program = (this.program = Program.of(formulas, levelCount, this.program));
      const solve = (problem: CheckedProblem): Answer[] => {
        if (Program.of(new Formulas(batch, names, this.problem), levelCount, program) !== program)
          throw new NoDerivative('a value that its functions close over has changed since the forward pass');
        return this.solve(problem);
      };
      return new Gradient(batch, answers, formulas, program, solve, this.room);
    } catch (error) {
      if (error instanceof NoDerivative) return error;
      throw error;
    }
  }
}

/** The tensors among a problem's data and bounds, by name. */
function copiedTensors(problem: unknown): [name: string, tensor: tf.Tensor][] {
  if (!isNamed(problem)) return [];
  const bounds = Object.entries(problem.variables).flatMap(([name, own]) =>
    ['min', 'max'].map((side) => [`the ${side} of ${name}`, Reflect.get(own, side)]),
  );
  const all = [...Object.entries({ ...problem.data, ...problem.instances }), ...bounds];
  return all.filter((entry): entry is [string, tf.Tensor] => isTensor(entry[1]));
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
    copiedTensors(problem),
  );
  return (inputs = {}) => map.apply(inputs);
}
