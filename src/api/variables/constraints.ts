/** Named constraints as rows of the set where they are piecewise linear, and otherwise as functions. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';
import { rescale, stacked, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { concatenate, filled, plus } from '../../linalg/vector.js';
import { pick, type Field } from '../../model/data.js';
import { origins, singleDigits } from '../../model/digits.js';
import { withMatrices } from '../../model/matrix.js';
import type { NamedData } from '../../model/naming.js';
import type { TensorFunction } from '../../model/objectives.js';
import type { Polyhedron } from '../../model/sets/polyhedron.js';
import { entryNames, sizeOf } from '../../model/shaped.js';
import { digitsIn } from '../../trace/digits.js';
import type { Graph } from '../../trace/graph/node.js';
import type { Template, TemplateRows } from '../../trace/template.js';
import { summedIn, type Bound, type Written } from '../written/written.js';

/** A nonlinear constraint's entries are held one by one up to this many, and beyond that through their maximum. */
const MOST_FUNCTIONS = 32;

/** Each entry's excess is the greatest of its rows of matrix · x + offset. The lists are for all instances, or each. */
export interface ConstraintRows extends Pick<TemplateRows, 'owners'> {
  readonly written: Written;
  readonly matrices: readonly SparseMatrix[];
  readonly offsets: readonly Float64Array[];
  readonly graphs: readonly Graph[];
}

function rowsIn(template: Template | undefined, { name, relation }: Written): TemplateRows | undefined {
  const vector = template && summedIn(template.graph);
  if (template && !vector) throw new InputError(`${name} does not depend on any variable`);
  const rows = vector && template.rowsOf(vector);
  return relation !== 'equal' || rows?.isAffine ? rows : undefined;
}

export function readRows(written: Written, bound: Bound, data: NamedData): ConstraintRows | undefined {
  const { template, parameters } = bound;
  const shared = rowsIn(template, written);
  if (template && shared) {
    const { ofX, ofData, offset, owners } = shared;
    const offsets = ofData.values.length ? parameters.map((own) => plus(offset, multiply(ofData, own))) : [offset];
    return { written, matrices: [ofX], offsets, owners, graphs: [template.graph] };
  }
  if (parameters[0].length === 0) return undefined;
  // The data are factors, so each instance has a matrix of its own.
  const each: (TemplateRows & { graph: Graph })[] = [];
  for (const instance of parameters.keys()) {
    const own = written.templateOf(data, [], instance);
    const rows = rowsIn(own, written);
    if (!own || !rows || rows.owners.join() !== (each[0] ?? rows).owners.join()) return undefined;
    each.push({ ...rows, graph: own.graph });
  }
  const [matrices, offsets] = [each.map(({ ofX }) => ofX), each.map(({ offset }) => offset)];
  return { written, matrices, offsets, owners: each[0].owners, graphs: each.map(({ graph }) => graph) };
}

/** Each is held ≤ 0. */
export function asFunctions({ name, relation, shape }: Written, { run }: Bound): TensorFunction[] {
  if (relation === 'equal')
    throw new InputError(`${name} is an equation, so both sides must be affine in the variables to be convex`);
  if (hasMaximum(shape)) return [(x) => tf.max(run(x), 1)];
  return Array.from({ length: sizeOf(shape) }, (_, k) => (x) => tf.reshape(tf.slice(run(x), [0, k], [-1, 1]), [-1]));
}

export const hasMaximum = (shape: readonly number[]): boolean => sizeOf(shape) > MOST_FUNCTIONS;

/** Rows have the sense that they were written in, so that a row's shadow price is that of its right side. */
export function polyhedronOf(
  all: readonly ConstraintRows[],
  bounds: { min: Field; max: Field },
  open: readonly (readonly Float64Array[])[],
): Polyhedron {
  const instancesOf = (key: 'matrices' | 'offsets'): number[] => [
    ...Array(Math.max(...all.map((rows) => rows[key].length))).keys(),
  ];
  const matrices = instancesOf('matrices').map((instance) =>
    stacked(
      all.map(({ written, matrices: each, owners }) =>
        written.relation === 'atLeast'
          ? rescale(pick(each, instance), filled(owners.length, -1))
          : pick(each, instance),
      ),
    ),
  );
  const sides = (without: 'atMost' | 'atLeast', none: number): Field =>
    instancesOf('offsets').map((instance) =>
      concatenate(
        all.map(({ written: { name, relation }, offsets }) =>
          pick(offsets, instance).map((offset) => {
            if (!(offset < Infinity) || (relation === 'equal' && offset === -Infinity))
              throw new InputError(`${name} has a side that is not finite, and that no point can meet`);
            return relation === without ? none : relation === 'atLeast' ? offset : 0 - offset;
          }),
        ),
      ),
    );
  const rowNames = all.flatMap(({ written: { key, shape }, owners }) => {
    const names = entryNames(key, shape);
    return Array.from(owners, (entry) => names[entry]);
  });
  const isRounded = open.some((each) => each.some((values) => origins.get(values) === 'rounded'));
  const graphs = all.flatMap((rows) => rows.graphs);
  return {
    kind: 'polyhedron',
    ...withMatrices(matrices),
    rowMin: sides('atMost', -Infinity),
    rowMax: sides('atLeast', Infinity),
    ...bounds,
    rowNames,
    digits: digitsIn(graphs, true).digits ?? singleDigits(false, isRounded).digits,
  };
}
