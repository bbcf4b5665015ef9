/** Several schedules for the upper level's weight ε, as one batch. */
import { legend } from '../../src/report/chart.js';
import { distanceChart } from './distances.js';
import { chosenUpper, type Example } from './example.js';
import { BACKEND, METHOD, MOST_STEPS, TIME_LIMIT, TOLERANCE, UPPER } from './fields.js';
import { randomRows } from './random.js';

const WITH_EPSILON = ['solodov', 'proximal-point', 'bundle'];
const SCHEDULES = [
  { label: '1 / k^0.25', initial: 1, power: 0.25 },
  { label: '1 / k^0.5', initial: 1, power: 0.5 },
  { label: '1 / k^0.75', initial: 1, power: 0.75 },
  { label: '1 / k', initial: 1, power: 1 },
  { label: '4 / k', initial: 4, power: 1 },
  { label: '0.25 / k', initial: 0.25, power: 1 },
  { label: '1 / k²', initial: 1, power: 2 },
];

export const race: Example = {
  title: 'A race of ε-schedules',
  description:
    'These methods minimise lower + ε · upper while ε falls. If it falls slowly, the fit stays biased; if too fast, the upper level is never reached. All schedules run as one batch.',
  fields: [UPPER, { ...METHOD, initial: 'solodov' }, { ...MOST_STEPS, initial: '5000' }, BACKEND],
  more: [TOLERANCE, TIME_LIMIT],
  plan(choices, { leastSquares, powerSchedule }) {
    const reference = { lower: leastSquares(randomRows(20, 60), 1), upper: chosenUpper(choices) };
    const epsilon = powerSchedule(
      SCHEDULES.map(({ initial }) => initial),
      SCHEDULES.map(({ power }) => power),
    );
    return {
      problem: { ...reference, start: 1, batch: SCHEDULES.length },
      parametersOf: () => ({ epsilon }),
      labels: SCHEDULES.map(({ label }) => `ε = ${label}`),
      objectionTo: (method) => (WITH_EPSILON.includes(method) ? undefined : 'has no ε to schedule'),
      reference,
    };
  },
  picture: (markup, scene) =>
    markup.element(
      'section',
      { class: 'wide' },
      markup.element('h2', {}, 'The race'),
      legend(
        markup,
        scene.tracks.map(({ label }) => label),
      ),
      distanceChart(markup, scene, { width: Math.min(800, innerWidth - 60), height: 320 }),
    ),
};
