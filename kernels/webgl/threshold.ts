/** The simplex's threshold in GLSL, by Michelot's method: it rises until it drops no more entries. */
import type * as tf from '@tensorflow/tfjs';
import { sortedThreshold } from '../plain/threshold.js';
import type { Target } from '../target.js';
import { runProgram } from './program.js';

/** One fragment reads the whole row several times, which beyond this is slower than sorting. */
const LONGEST_ROW = 2 ** 15;

export function webglThreshold(backend: tf.MathBackendWebGL): Target['threshold'] {
  return (x, totals) => {
    const [batch, length] = x.shape;
    if (length > LONGEST_ROW) return sortedThreshold(x, totals);
    const userCode = `
      void main() {
        int instance = getOutputCoords().x;
        float level = -3.4e38;
        for (int before = ${length + 1};;) {
          float sum = 0.0;
          int count = 0;
          for (int j = 0; j < ${length}; j++) {
            float entry = getX(instance, j);
            if (entry > level) { sum += entry; count++; }
          }
          if (count == 0 || count >= before) break;
          level = (sum - getTotals(instance, 0)) / float(count);
          before = count;
        }
        setOutput(level);
      }`;
    return runProgram(backend, { variableNames: ['x', 'totals'], outputShape: [batch, 1], userCode }, [x, totals]);
  };
}
