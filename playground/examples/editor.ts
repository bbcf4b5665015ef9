import type { Problem } from '../../src/index.js';
import type { Example } from './example.js';
import { BACKEND, LIMITS, METHOD } from './fields.js';

const FIRST_CODE = `// Fill in a signal from 3 samples.
const places = [0, 3, 7];
const samples = [1, 4, 2];

// Levels map [batch, n] to [batch].
const lower = (x) =>
  tf.gather(x, places, 1)
    .sub(samples).square().sum(1);

// The smoothest of all that fit.
const upper = (x) =>
  x.slice([0, 1], [-1, 7])
    .sub(x.slice([0, 0], [-1, 7]))
    .square().sum(1);

return {
  dimension: 8, lower, upper,
  set: nonNegative(),
};
`;

export const editor: Example = {
  title: 'Your own tf.js code',
  description:
    "Write JavaScript that returns a problem. It can use tf and the package's exports. The plan says what was recognised, and which solver ran.",
  fields: [{ name: 'code', label: 'Code', kind: 'code', initial: FIRST_CODE }, METHOD, BACKEND],
  more: LIMITS,
  async plan({ text: { code = '' } }, { evaluate, InputError }) {
    const problem = await evaluate(code);
    if (typeof problem !== 'object' || problem === null)
      throw new InputError('the code must end by returning a problem, as in: return { dimension, lower, upper }');
    return { problem: problem as Problem };
  },
};
