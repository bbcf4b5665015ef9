/** Puts given tensors side by side in one, with a row for each instance. */
import * as tf from '@tensorflow/tfjs';
import type { Node } from './graph.js';
import { totalWidth } from './schedule.js';
import type { Fuser } from './stepping.js';

export interface Packer extends Pick<Fuser, 'hostValues'> {
  /** A tensor from tf.js's own ops, in the form that the passes read. */
  adopt(tensor: tf.Tensor): tf.Tensor;
}

export function asFloat(tensor: tf.Tensor): tf.Tensor {
  return tensor.dtype === 'float32' ? tensor : tf.cast(tensor, 'float32');
}

/** Where none has been uploaded yet, that takes one upload and no shader. */
export function pack(writer: Packer, nodes: readonly Node[], batch: number): tf.Tensor {
  const tensors = nodes.flatMap((node) => (node.kind === 'given' ? [node.tensor] : []));
  const onHost = tensors.map((tensor) => writer.hostValues(tensor));
  if (!onHost.every((values) => values !== undefined)) {
    return writer.adopt(
      tf.concat(
        tensors.map((tensor, k) => tf.broadcastTo(asFloat(tensor), [batch, nodes[k].width])),
        1,
      ),
    );
  }
  const table = new Float32Array(batch * totalWidth(nodes));
  for (let instance = 0, at = 0; instance < batch; instance++) {
    onHost.forEach((values, k) => {
      const { width } = nodes[k];
      const first = values.length > width ? instance * width : 0;
      for (let j = 0; j < width; j++) table[at++] = values[first + j];
    });
  }
  return tf.tensor2d(table, [batch, table.length / batch]);
}
