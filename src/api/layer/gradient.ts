/** The gradient of a function of a batch's solutions, by the inputs. */
import { TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { maxAbs, times } from '../../linalg/vector.js';
import type { Answer } from '../../model/answer.js';
import { pick, type Field } from '../../model/data.js';
import { squaredNorm } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasSlack, levelsOf, noiseLimit, ranksOf } from '../../model/ranks.js';
import { sizeOf } from '../../model/shaped.js';
import { Conditions, type Room } from './conditions.js';
import { NoDerivative } from './errors.js';
import { Expansion, type Constraint } from './expansion.js';
import type { Formulas } from './formulas.js';
import type { Program } from './program.js';
import { TIE } from './reduced-hessian.js';
import { addTo } from './scratch.js';

/** The most that a level with slack may be, and its rates of change with the level's optimum and with the settings. */
interface Cap {
  readonly most: number;
  readonly byOptimum: number;
  readonly bySetting: Readonly<Record<string, number>>;
}

/** With the caps that bind, by rank. */
type Found = [Conditions, Map<number, Constraint>];
type Adder = (input: string, part: ArrayLike<number>, factor: number) => void;

/** Seen from so many times its own size away, the nearest point of a polytope is a vertex. */
const FAR = 1e3;

/** The problem whose solutions minimise this level after the earlier ones, and then are nearest to the points. */
function upToRank(problem: CheckedProblem, rank: number, near: Field): CheckedProblem {
  const ranks = ranksOf(problem)
    .slice(0, rank)
    .concat({ objective: levelsOf(problem)[rank] });
  const [{ slack }, ...secondary] = ranks;
  const ends = { upper: { ...squaredNorm(), near }, upperSlack: undefined, later: undefined };
  return {
    ...problem,
    ...ends,
    slack,
    secondary: rank > 0 ? secondary : undefined,
    noise: rank > 0 ? problem.noise : undefined,
  };
}

export class Gradient {
  /** By rank, each instance's minimiser of a level with slack. */
  private readonly minimisers: (readonly Answer[])[] = [];
  private readonly vertices: (readonly Answer[])[] = [];
  /** The inputs that set the lower level's slack or noise. */
  private readonly relaxing: readonly { key: string; input: string }[];

  constructor(
    private readonly batch: CheckedProblem,
    private readonly answers: readonly Answer[],
    private readonly formulas: Formulas,
    private readonly program: Program,
    private readonly solve: (problem: CheckedProblem) => readonly Answer[],
    private readonly room: Room,
  ) {
    this.relaxing = ['absolute', 'relative', 'noise'].flatMap((key) => {
      const input = formulas.inputAt(key === 'noise' ? 'problem' : 'slack', key);
      return input ? { key, input } : [];
    });
  }

  /** From the gradient in the instance's solution x. `add` takes that in each input, perhaps in several parts. */
  pullBack(instance: number, slopes: Float64Array, add: Adder): void {
    this.room.lend(() => this.pullBackOn(instance, slopes, add));
  }

  private pullBackOn(instance: number, slopes: Float64Array, add: Adder): void {
    const { formulas, program, relaxing } = this;
    const { leaves } = formulas;
    const data = leaves.valuesAt(instance);
    const caps = program.levels.slice(0, -1).map((_, rank) => this.capOf(rank, instance, data));
    if (relaxing.length > 0 && !hasSlack(this.batch.slack, instance) && noiseLimit(this.batch, instance) === 0)
      throw new NoDerivative(`${relaxing[0].input} is 0, where the slope in it may be infinite`);
    // A cap moves with its level's optimum, which is a function of an earlier solution in its turn.
    const weights = caps.map(() => 0);
    const addFrom = ([conditions, binding]: Found, total: Float64Array): void => {
      conditions.pullBack(total);
      for (const [rank, constraint] of binding) {
        const [rate, { byOptimum, bySetting }] = [-(conditions.multipliers().get(constraint) ?? 0), caps[rank] as Cap];
        weights[rank] += rate * byOptimum;
        for (const { key, input } of rank === 0 ? relaxing : []) add(input, [bySetting[key] ?? 0], rate);
      }
      for (const { leaf, first } of leaves.placed) {
        const from = leaves.dimension + first;
        if (leaf.input) add(leaf.input, total.subarray(from, from + sizeOf(leaf.shape)), leaf.sign ?? 1);
      }
    };
    const last = this.conditionsAt(this.answers[instance].x, data, caps);
    const total = addTo(last[0].point.zeros(), slopes);
    last[0].holdCurved(true);
    if (!last[0].determines(total)) throw new NoDerivative(TIE);
    addFrom(last, total);
    for (let rank = caps.length - 1; rank >= 0; rank--) {
      if (weights[rank] === 0) continue;
      let found = this.conditionsAt(this.minimiserOf(rank, instance), data, caps.slice(0, rank));
      // Where costs tie, the optimum has a kink in them, and only a vertex gives the slope of one side.
      if (found[0].endsInLinearTie())
        found = this.conditionsAt(this.verticesOf(rank)[instance].x, data, caps.slice(0, rank));
      const seeds = found[0].point.zeros();
      seeds[program.levels[rank].value] = weights[rank];
      addFrom(found, found[0].point.pull(seeds));
    }
  }

  /** Most answers have it. */
  private minimiserOf(rank: number, instance: number): Float64Array {
    const { x, levels } = this.answers[instance];
    const own = levels[rank]?.x;
    if (own?.length === x.length) return own;
    return (this.minimisers[rank] ??= this.solve(upToRank(this.batch, rank, 0)))[instance].x;
  }

  private verticesOf(rank: number): readonly Answer[] {
    const away = noise(this.batch.dimension, 1);
    const farFrom = ({ x }: Answer): Float64Array => times(away, FAR * (maxAbs(x) || 1));
    return (this.vertices[rank] ??= this.solve(upToRank(this.batch, rank, this.answers.map(farFrom))));
  }

  /** Undefined where the level is minimised exactly. */
  private capOf(rank: number, instance: number, data: Float64Array): Cap | undefined {
    const { batch, program } = this;
    const { slack } = ranksOf(batch)[rank];
    const limit = rank === 0 ? noiseLimit(batch, instance) : 0;
    if (limit === 0 && !hasSlack(slack, instance)) return undefined;
    const { values, sizes } = new Expansion(program.tape, this.minimiserOf(rank, instance), data, TOLERANCES.rounding);
    const { value } = program.levels[rank];
    const optimum = Math.abs(values[value]) > TOLERANCES.rounding * sizes[value] ? values[value] : 0;
    if (!hasSlack(slack, instance)) {
      const bySetting = { noise: (2 * limit) / pick(batch.noise ?? [0], instance) };
      return optimum < limit ? { most: limit, byOptimum: 0, bySetting } : undefined;
    }
    const [absolute, relative] = [pick(slack.absolute, instance), pick(slack.relative, instance)];
    const share = relative * Math.abs(optimum);
    if (share > absolute)
      return {
        most: optimum + share,
        byOptimum: 1 + relative * Math.sign(optimum),
        bySetting: { relative: Math.abs(optimum) },
      };
    return absolute > 0 ? { most: optimum + absolute, byOptimum: 1, bySetting: { absolute: 1 } } : undefined;
  }

  /** Of the levels that have these caps, and the next. */
  private conditionsAt(x: Float64Array, data: Float64Array, caps: readonly (Cap | undefined)[]): Found {
    const { program } = this;
    return program.expandAt(x, data, (point) => {
      const [objectives, binding]: [number[], Map<number, Constraint>] = [[], new Map()];
      program.levels.slice(0, caps.length + 1).forEach(({ value, inner }, rank) => {
        const cap = caps[rank];
        if (!cap) objectives.push(inner);
        else if (point.reaches(value, cap.most)) binding.set(rank, { plus: value, from: objectives.length });
      });
      return [
        new Conditions(point, objectives, [...program.bindingAt(point), ...binding.values()], this.room),
        binding,
      ];
    });
  }
}
