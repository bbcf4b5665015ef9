import { chosenLevels, type Example } from './example.js';
import { BACKEND, LIMITS, METHOD, NOISE, RANKING, UPPER } from './fields.js';
import { randomRows } from './random.js';

export const regression: Example = {
  title: 'A wide regression',
  description:
    'With 60 samples of 300 features there are countless exact fits. The data come from just four features: the least 1-norm finds them, and the least 2-norm does not.',
  fields: [UPPER, METHOD, BACKEND],
  more: [...RANKING, NOISE, ...LIMITS],
  plan(choices, { leastSquares }) {
    const rows = randomRows(60, 300);
    const response = rows.map((row) => 3 * row[29] - 2 * row[99] + row[179] + 2.5 * row[249]);
    return { problem: { lower: leastSquares(rows, response), ...chosenLevels(choices) } };
  },
};
