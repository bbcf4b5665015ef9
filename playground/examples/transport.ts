import * as Plot from '@observablehq/plot';
import { chart } from '../../src/report/chart.js';
import { chosenLevels, type Example } from './example.js';
import { BACKEND, METHOD, MOST_STEPS, RANKING, TIME_LIMIT, TOLERANCE, UPPER } from './fields.js';

const [DEPOTS, SHOPS] = [12, 18];
const [SUPPLY, DEMAND] = [30, 20];
const routes = Array.from({ length: DEPOTS * SHOPS }, (_, k) => ({ depot: Math.floor(k / SHOPS), shop: k % SHOPS }));

export const transport: Example = {
  title: 'A shipping plan (LP)',
  description: `${DEPOTS} depots supply ${SHOPS} shops along a road. Freight is priced by zone, so many plans are cheapest. The least 2-norm spreads the load most evenly.`,
  fields: [UPPER, METHOD, { ...MOST_STEPS, initial: '2000' }, BACKEND],
  more: [...RANKING, TOLERANCE, TIME_LIMIT],
  plan(choices, { linear, polyhedron }) {
    const zones = routes.map(({ depot, shop }) => 1 + Math.floor(6 * Math.abs(depot / DEPOTS - (shop / SHOPS) ** 2)));
    const sums = (end: 'depot' | 'shop', count: number): number[][] =>
      Array.from({ length: count }, (_, place) => routes.map((route) => Number(route[end] === place)));
    const totals = [...Array(DEPOTS).fill(SUPPLY), ...Array(SHOPS).fill(DEMAND)];
    const matrix = [...sums('depot', DEPOTS), ...sums('shop', SHOPS)];
    const problem = {
      lower: linear(zones),
      set: polyhedron({ matrix, rowMin: totals, rowMax: totals, min: 0 }),
      ...chosenLevels(choices),
      names: routes.map(({ depot, shop }) => `depot ${depot + 1} to shop ${shop + 1}`),
    };
    return { problem };
  },
  picture: (markup, { x, tracks }) =>
    markup.section(
      'The plan',
      chart(markup, `Each route's load, as the area of a dot${tracks.length > 1 ? `, by ${tracks[0].label}` : ''}`, {
        width: 440,
        height: 280,
        marginLeft: 44,
        x: { type: 'point', label: 'shop', tickFormat: (shop) => String(shop + 1), grid: true },
        y: { type: 'point', label: 'depot', tickFormat: (depot) => String(depot + 1), grid: true },
        r: { domain: [0, DEMAND], range: [0, 10] },
        marks: [Plot.dot(routes, { x: 'shop', y: 'depot', r: (_, k) => x?.[k] ?? 0, fill: 'var(--accent)' })],
      }),
    ),
};
