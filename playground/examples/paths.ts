/** Two variables, so that the lower level's solution set and each method's way to the answer can be drawn. */
import * as Plot from '@observablehq/plot';
import type { Parameters } from '../../src/index.js';
import type { TensorFunction } from '../../src/model/objectives.js';
import { chart, colourOf, legend } from '../../src/report/chart.js';
import type { Markup } from '../../src/report/markup.js';
import type { MethodName } from '../../src/model/options.js';
import type { Choices, Scene } from '../messages.js';
import { distanceChart } from './distances.js';
import { chosenUpper, type Example } from './example.js';
import { BACKEND, METHOD, MOST_STEPS, TIME_LIMIT, TOLERANCE, UPPER } from './fields.js';

const [WIDTH, HEIGHT] = [4, 3];
const SIZE = { width: 420, height: 340 };

/** Anticlockwise, and exact in float32, to which tf.js rounds the numbers in a function. */
const CORNERS = [
  [0.5, 2.5],
  [2.5, 1],
  [2.25, 2.75],
];
const NORMALS = CORNERS.map(([x, y], k) => {
  const [nextX, nextY] = CORNERS[(k + 1) % CORNERS.length];
  return [nextY - y, x - nextX];
});
const OFFSETS = NORMALS.map(([a, b], k) => a * CORNERS[k][0] + b * CORNERS[k][1]);

/** Zero on the triangle, and growing with the square of the distance beyond each side. */
const lower: TensorFunction = (x) => x.matMul(NORMALS, false, true).sub(OFFSETS).relu().square().sum(1);
const rootOfLower = (x: number, y: number): number =>
  Math.hypot(...NORMALS.map(([a, b], k) => Math.max(0, a * x + b * y - OFFSETS[k])));

/** With their defaults the methods cross so small a problem in a step or two, which leaves little to see. */
const SHORT_STEPS: Partial<Record<MethodName, Parameters>> = {
  solodov: { step: 0.03, epsilon: { initial: 8, delay: 6 } },
  'big-sam': { lowerStep: 0.05, upperStep: 0.1, alpha: { initial: 0.3, delay: 40 } },
  'inertial-big-sam': { lowerStep: 0.03, upperStep: 0.1, alpha: { initial: 0.1, delay: 40 } },
  'level-set': { step: 0.03 },
  bundle: { weight: 20 },
  'proximal-point': { step: 0.1, epsilon: { initial: 2, delay: 10 } },
  'eps-subgradient': { lowerStep: 0.01, upperStep: { initial: 0.1, delay: 8 } },
  'projected-gradient': { step: 0.03 },
  'bi-sg': { lowerStep: 0.05, upperStep: { initial: 0.05, delay: 20 } },
  'r-apm': { step: 0.003, eta: 0.01 },
  'a-irg': { gamma: { initial: 0.05, delay: 100 }, eta: 1 },
};

const startOf = ({ text }: Choices): number[] => [Number(text.startX), Number(text.startY)];

function label(text: string, at: number[], options: Plot.TextOptions): Plot.Markish {
  return Plot.text([at], { text: () => text, fill: 'currentColor', stroke: 'var(--card)', ...options });
}

function plane(markup: Markup, { tracks, answer }: Scene, start: number[]): HTMLElement {
  const paths = tracks.map(({ history }, index) => {
    const points = history.flatMap(({ x }) => (x ? [[...x]] : []));
    const colour = colourOf(index);
    return [
      Plot.line(points, { stroke: colour, strokeWidth: 1.4, strokeOpacity: 0.85, clip: true }),
      Plot.dot(points, { fill: colour, r: 1.8, clip: true }),
    ];
  });
  const grid = { x1: 0, y1: 0, x2: WIDTH, y2: HEIGHT, pixelSize: 6 };
  return chart(markup, "Paths over the lower level's contours. Shaded: its solutions", {
    ...SIZE,
    marginLeft: 28,
    marginTop: 24,
    x: { domain: [0, WIDTH], label: 'x₁', labelArrow: false, ticks: WIDTH },
    y: { domain: [0, HEIGHT], label: 'x₂', labelArrow: false, ticks: HEIGHT },
    marks: [
      Plot.contour({ ...grid, value: rootOfLower, thresholds: [0.5, 1, 2, 3, 4, 5], strokeOpacity: 0.15 }),
      Plot.frame({ strokeOpacity: 0.4 }),
      Plot.line(CORNERS, { curve: 'linear-closed', fill: 'currentColor', fillOpacity: 0.14 }),
      paths.reverse(),
      Plot.dot([start], { r: 4, fill: 'currentColor' }),
      label('start', start, { dy: -12 }),
      answer && Plot.dot([[...answer]], { r: 7, strokeWidth: 2 }),
      answer && label('answer', [...answer], { dx: -4, dy: -14, textAnchor: 'end' }),
    ],
  });
}

export const paths: Example = {
  title: 'Paths in two variables',
  description:
    'Every point of the triangle solves the lower level, and the upper level picks one. auto finds it exactly. The published methods creep towards it, in steps that are shortened so that their paths show.',
  fields: [
    { name: 'startX', label: 'Start x₁', kind: 'range', initial: '3.8', range: { min: 0, max: WIDTH, step: 0.1 } },
    { name: 'startY', label: 'Start x₂', kind: 'range', initial: '2.5', range: { min: 0, max: HEIGHT, step: 0.1 } },
    UPPER,
    { ...METHOD, initial: 'auto, solodov, mng, big-sam' },
    { ...MOST_STEPS, initial: '500' },
    BACKEND,
  ],
  more: [TOLERANCE, TIME_LIMIT],
  plan(choices, { linear, polyhedron }) {
    const upper = chosenUpper(choices);
    return {
      problem: { lower, upper, start: startOf(choices) },
      parametersOf: (method) => SHORT_STEPS[method],
      reference: { lower: linear(0), upper, set: polyhedron({ matrix: NORMALS, rowMax: OFFSETS }) },
    };
  },
  picture: (markup, scene, choices) =>
    markup.section(
      'Ways to the answer',
      legend(
        markup,
        scene.tracks.map(({ label }) => label),
      ),
      markup.element(
        'div',
        { class: 'pair' },
        plane(markup, scene, startOf(choices)),
        distanceChart(markup, scene, SIZE),
      ),
    ),
};
