/** A hand-written level as the kinked terms that were recognised in it, beside a function for the rest. */
import * as tf from '@tensorflow/tfjs';
import type { Workspace } from '../core/workspace.js';
import { differentiate } from '../device/evaluation/differentiate.js';
import { cpuDevice } from '../device/tensor/device.js';
import { filled } from '../linalg/vector.js';
import { pick } from '../model/data.js';
import { valueAt } from '../model/evaluate.js';
import type { TensorFunction } from '../model/objectives.js';
import { splitFunction } from '../model/split.js';
import type { Constant, Graph } from './graph/node.js';
import type { ReadLevel } from './level.js';
import { joined, type Combination } from './linear/combination.js';
import { functionOf, keptIn } from './linear/replay.js';
import { byOperator, sumOfParts } from './objective.js';
import { readSharp } from './reading/sharp.js';

/** The combination has a row for each instance. Throws if tf.js cannot differentiate its steps. */
function restOf(graph: Graph, combination: Combination, workspace: Workspace): TensorFunction {
  const upload = keptIn(workspace);
  const varying = functionOf(graph, combination.parts, upload);
  const offset: Constant = { shape: [combination.offset.length], dtype: 'float32', values: combination.offset };
  const rest: TensorFunction = (x) => varying(x).reduce((a, b) => tf.add(a, b), tf.clone(upload(offset)));
  const device = cpuDevice();
  const { size, shape } = graph.x;
  device.run(() => void differentiate(rest, 'the function', device.tensor(filled(size, 1), shape)));
  return rest;
}

/** Undefined if no kink is recognised. The workspace takes the tensors that the rest needs. */
export function splitLevel(written: TensorFunction, graph: Graph, workspace: Workspace): ReadLevel | undefined {
  const [batch] = graph.x.shape;
  const ends = new Map([...new Set([0, batch - 1])].map((i) => [i, readSharp(graph, i)]));
  // Instances differ only in their data, so two tell whether reading them all will pay.
  if ([...ends.values()].every(({ parts }) => parts.length === 0)) return undefined;
  const readings = Array.from({ length: batch }, (_, i) => ({ ...(ends.get(i) ?? readSharp(graph, i)), products: [] }));
  const sums = byOperator(readings, (alike, first) => sumOfParts(graph, alike, first));
  const rest = restOf(graph, joined(readings.map((reading) => reading.rest)), workspace);
  const sharp = sums.map(({ sum }) => sum);
  const objective = splitFunction(written, { sharp, rest });
  const name = [...new Set(sums.flatMap(({ names }) => names))].join(' + ');
  const hasRest = readings.some(({ rest: { parts } }) => parts.size > 0);
  return {
    written,
    graph,
    rest,
    each: [{ objective, name, hasRest, valueFrom: (value) => value, hasSameSlopes: true }],
    hasKinks: false,
    valueAt: (x, instance) => valueAt(pick(sharp, instance), x, instance),
  };
}
