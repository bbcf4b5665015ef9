/** An arm with ranked tasks, which follows the pointer. */
import * as Plot from '@observablehq/plot';
import type { Problem } from '../../src/index.js';
import { chart } from '../../src/report/chart.js';
import type { Markup } from '../../src/report/markup.js';
import type { Choices, Scene } from '../messages.js';
import { jointsOf, nextPose, tiltOf, type Goal, type Place, type Task } from './arm-motion.js';
import type { Example } from './example.js';

const VIEW = { x: [-1.2, 1.2], y: [-0.15, 1.25] };
const PIXELS_PER_METRE = 200;
/** The trust region shrinks with each solve, so the pose settles even where a task cannot be met. */
const TRUST = { solves: 40, radius: 0.4, shrink: 0.87 };
/** The start, and then what the other poses stay near, for a target on the right. */
const POSES = [
  [-0.9, 0.6, 1, 1, 0, -0.8, -0.9],
  [-0.7, 0.5, 0.7, 0.6, 0.4, 0.4, 0.3],
  [1.5, 0.1, -0.5, -0.9, -0.7, 0.9, 0.9],
];

const targetOf = ({ text }: Choices): Place => [Number(text.targetX), Number(text.targetY)];
const tasksOf = ({ text }: Choices): Task[] => (text.first === 'upright' ? ['upright', 'reach'] : ['reach', 'upright']);

function drawing(markup: Markup, pose: Float64Array, others: readonly Float64Array[], target: Place): HTMLElement {
  const joints = jointsOf(pose);
  const [[x, y], tilt] = [joints[joints.length - 1], tiltOf(pose)];
  const onTray = (along: number, above: number): Place => [
    x + along * Math.cos(tilt) + above * Math.sin(tilt),
    y - along * Math.sin(tilt) + above * Math.cos(tilt),
  ];
  const glass = [onTray(0.05, 0.012), onTray(0.1, 0.012), onTray(0.11, 0.11), onTray(0.04, 0.11)];
  const [width, height] = [VIEW.x, VIEW.y].map(([from, to]) => PIXELS_PER_METRE * (to - from));
  return chart(markup, 'Point at the picture, or drag, to move the target', {
    ...{ width, height, marginLeft: 0, marginRight: 0, marginTop: 0, marginBottom: 0 },
    x: { domain: VIEW.x, axis: null },
    y: { domain: VIEW.y, axis: null },
    clip: true,
    marks: [
      Plot.frame({ fill: 'var(--page)', rx: 6 }),
      Plot.rect([0], { x1: -0.07, x2: 0.07, y1: VIEW.y[0], y2: 0, fill: 'var(--muted)' }),
      others.map((other) => Plot.line(jointsOf(other), { strokeWidth: 6, strokeOpacity: 0.16 })),
      Plot.line(joints, { stroke: 'var(--accent)', strokeWidth: 9 }),
      Plot.dot(joints.slice(0, -1), { r: 4, fill: 'var(--card)', stroke: 'var(--accent)' }),
      Plot.line([onTray(-0.13, 0), onTray(0.13, 0)], { strokeWidth: 4 }),
      Plot.line(glass, { curve: 'linear-closed', fill: '#e07b18' }),
      Plot.dot([target], { r: 9, stroke: 'var(--bad)', strokeWidth: 2.5 }),
      Plot.text([target], { text: () => 'target', dx: -22, dy: -18, fontSize: 14, fill: 'var(--bad)' }),
    ],
  });
}

function ranking(markup: Markup, { x: pose }: Scene, choices: Choices): HTMLElement {
  const [hand, target] = [pose && jointsOf(pose).at(-1), targetOf(choices)];
  const missed = (amount: number | undefined, unit: string): string =>
    amount === undefined ? '' : amount < 0.05 ? ': met' : `: off by ${amount.toFixed(1)}${unit}`;
  const texts = {
    reach: `reach the target${missed(hand && 100 * Math.hypot(hand[0] - target[0], hand[1] - target[1]), ' cm')}`,
    upright: `keep the glass upright${missed(pose && Math.abs((180 * tiltOf(pose)) / Math.PI), '°')}`,
  };
  const [lower, upper] = tasksOf(choices).map((task) => texts[task]);
  return markup.facts('findings', [
    ['Lower level', lower],
    ['Upper level', upper],
    ['Then', 'bend least'],
    ['In grey', 'other poses that solve the lower level'],
  ]);
}

export const arm: Example = {
  title: 'An arm with ranked tasks',
  description:
    'Many poses bring the tray to the target. That first goal is called the lower level. Among those poses, the upper level picks one that keeps the glass upright.',
  isLive: true,
  fields: [
    {
      name: 'first',
      label: 'What comes first',
      kind: 'select',
      initial: 'reach',
      options: [
        ['reach', 'reaching the target'],
        ['upright', 'keeping the glass upright'],
      ],
    },
    { name: 'targetX', label: 'Target x', kind: 'range', initial: '0.55', range: { min: -1.2, max: 1.2, step: 0.005 } },
    { name: 'targetY', label: 'Target y', kind: 'range', initial: '0.6', range: { min: 0.15, max: 1.25, step: 0.005 } },
  ],
  more: [],
  pointAt: (across, up) => ({
    targetX: VIEW.x[0] + across * (VIEW.x[1] - VIEW.x[0]),
    targetY: VIEW.y[0] + up * (VIEW.y[1] - VIEW.y[0]),
  }),
  plan(choices, tools) {
    const [target, tasks, startedAt] = [targetOf(choices), tasksOf(choices), performance.now()];
    const [start, ...rests] = POSES.map((pose) => Float64Array.from(pose, (angle) => (target[0] < 0 ? -angle : angle)));
    const settled = (goal: Goal): { pose: Float64Array; problem: Problem } => {
      let [pose, radius]: [Float64Array, number] = [goal.rest ?? start, TRUST.radius];
      for (let k = 0; k < TRUST.solves; k++, radius *= TRUST.shrink)
        pose = tools.solveSync(nextPose(tools, pose, goal, radius)).x;
      return { pose, problem: nextPose(tools, pose, goal, radius) };
    };
    const { problem } = settled({ tasks, target });
    const others = rests.map((rest) => settled({ tasks: tasks.slice(0, 1), target, rest }).pose);
    const work = `${POSES.length * TRUST.solves} solves in ${Math.ceil(performance.now() - startedAt)} ms`;
    const caption = `This picture took ${work}. Each one takes a small step from the pose before.`;
    return { problem, scene: { others, caption } };
  },
  picture: (markup, scene, choices) =>
    markup.element(
      'section',
      { class: 'arm', 'aria-label': 'The arm' },
      drawing(markup, scene.x ?? Float64Array.from(POSES[0]), scene.others ?? [], targetOf(choices)),
      markup.element('div', {}, ranking(markup, scene, choices), scene.caption && markup.note(scene.caption)),
    ),
};
