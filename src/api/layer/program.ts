/** A problem's levels and constraints on one tape. */
import * as tf from '@tensorflow/tfjs';
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { maxAbs } from '../../linalg/vector.js';
import { isNode, Unreadable, type Graph, type Node } from '../../trace/graph/node.js';
import { record } from '../../trace/graph/record.js';
import { areSameGraphs } from '../../trace/graph/sameness.js';
import { combinationOf, selection, upTo, type Combination } from '../../trace/linear/combination.js';
import { peeled } from '../../trace/reading/outer.js';
import { NoDerivative } from './errors.js';
import { Expansion, type Constraint } from './expansion.js';
import type { Formulas } from './formulas.js';
import { Tape } from './tape.js';

export class Program {
  readonly tape: Tape;
  /** The registers of each level's value, and of the same without a rising function around it, such as a root. */
  readonly levels: readonly { readonly value: number; readonly inner: number }[];
  /** The named constraints in their order, and then the set. Each has one for each of its entries. */
  readonly constraints: readonly (readonly Constraint[])[];
  private readonly entries: readonly Constraint[];

  private constructor(
    private readonly graph: Graph,
    dimension: number,
    levelCount: number,
    areEquations: readonly (boolean | undefined)[],
  ) {
    const tape = (this.tape = new Tape(graph, dimension));
    const vectors = Object.values((graph.value as Node).inputs).map((total): Combination => {
      const vector = isNode(total) ? total.inputs.x : total;
      const size = isNode(vector) ? vector.size : 1;
      return combinationOf(vector, selection(upTo(size), size));
    });
    this.levels = vectors.slice(0, levelCount).map((level) => {
      const [{ inner, outer }, [value]] = [peeled(level), tape.registersOf(level)];
      return { value, inner: outer ? tape.registersOf(inner)[0] : value };
    });
    this.constraints = vectors
      .slice(levelCount)
      .map((excess, k) => tape.registersOf(excess).map((plus) => ({ plus, isEquation: areEquations[k] })));
    this.entries = this.constraints.flat();
  }

  /** Of the first so many levels. It is `last` again if the functions have not changed. */
  static of(formulas: Formulas, levelCount: number, last?: Program): Program {
    const levels = Array.from({ length: levelCount }, (_, rank) => formulas.level(rank));
    const excesses = formulas.constraints();
    const { dimension, size } = formulas.leaves;
    const parts = [...levels, ...excesses.map(({ read }) => read)];
    try {
      const all = (row: tf.Tensor): tf.Tensor =>
        tf.addN(parts.map((read) => tf.sum(tf.reshape(read(row), [1, -1]), 1)));
      const graph = record(all, 1, dimension + size);
      if (graph.draws.length > 0) throw new Unreadable('is random');
      if (last && areSameGraphs(last.graph, graph)) return last;
      return new Program(
        graph,
        dimension,
        levelCount,
        excesses.map(({ isEquation }) => isEquation),
      );
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      throw new NoDerivative(`one of its functions ${error.message}, which cannot be differentiated twice`);
    }
  }

  /** The constraints that the point is on. */
  bindingAt(point: Expansion): Constraint[] {
    return this.entries.filter(({ plus, isEquation }) => isEquation || point.reaches(plus));
  }

  /** Solvers differ in how exact their points are, so the strictest tolerance at which the work succeeds is taken. */
  expandAt<T>(x: Float64Array, data: Float64Array, work: (point: Expansion) => T): T {
    let failure: unknown;
    for (const tolerance of GRADIENT_TOLERANCES.activity) {
      try {
        return work(new Expansion(this.tape, x, data, tolerance));
      } catch (error) {
        if (!(error instanceof NoDerivative)) throw error;
        failure = error;
      }
    }
    // A point that is all error has no size of its own to be measured by.
    const size = maxAbs(x);
    if (size > 0 && size < GRADIENT_TOLERANCES.origin) return this.expandAt(new Float64Array(x.length), data, work);
    throw failure;
  }
}
