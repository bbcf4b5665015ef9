/** Draws a scene. */
import { convergence, type Trace } from '../../src/report/convergence.js';
import { solution } from '../../src/report/solution.js';
import { runTable, verdict } from '../../src/report/verdict.js';
import { figure } from '../../src/report/wording.js';
import { EXAMPLES } from '../examples/index.js';
import type { Choices, Scene } from '../messages.js';
import { byId, markup } from './elements.js';
import { withLabels } from './wording.js';

const summary = markup.element('summary', {}, 'The last solve, in figures');
const fold = markup.element('details', {});

function standing(tracks: readonly Trace[]): HTMLElement {
  const latest = tracks.flatMap(({ history }) => history.slice(-1));
  const { iterations, seconds, lower, upper } = latest.reduce((a, b) => (b.seconds > a.seconds ? b : a));
  const figures = `lower ${figure(lower, 6)}, upper ${figure(upper, 6)}`;
  return markup.section(
    'Solving',
    `Step ${iterations} after ${seconds.toFixed(1)} s${tracks.length > 1 ? '' : `: ${figures}`}`,
  );
}

/** Figures that change with every move of the pointer would draw the eye from the picture. */
function folded(body: HTMLElement): HTMLElement {
  fold.replaceChildren(summary, body);
  return fold;
}

function draw(choices: Choices, scene: Scene): void {
  const { tracks, notes, runs, tolerance } = scene;
  const example = EXAMPLES[choices.example];
  const picture = example.picture?.(markup, scene, choices);
  const hasBegun = tracks.length > 0;
  const details = [hasBegun && convergence(markup, tracks, tolerance), runs && solution(markup, runs)];
  const warnings = [...new Set([...notes, ...(runs ?? []).flatMap(({ result }) => result.warnings)])];
  const parts = [
    runs ? verdict(markup, runs, warnings, withLabels) : hasBegun && standing(tracks),
    runs && runTable(markup, runs),
    runs?.length === 1 && markup.section('Plan', markup.element('code', { id: 'plan' }, runs[0].result.plan)),
    // Where there is no picture of the answer, its entries come first.
    ...(picture ? details : details.toReversed()),
    !hasBegun && markup.element('p', { class: 'empty' }, 'The verdict and the solution appear here.'),
  ];
  byId('picture').replaceChildren(...(picture ? [picture] : []));
  const body = markup.element('div', {}, ...parts);
  byId('output').replaceChildren(example.isLive ? folded(body) : body);
}

/** On a narrow screen the form stands between the picture and the verdict, and would hide the one or the other. */
export function bringIntoSight(): void {
  if (byId('output').offsetLeft > byId('controls').offsetLeft) return;
  byId(byId('picture').hasChildNodes() ? 'picture' : 'given').scrollIntoView();
}

let frame = 0;

/** A scene of a running solve waits for the next frame, so a slow device skips scenes and does not fall behind. */
export function showScene(choices: Choices, scene: Scene = { tracks: [], notes: [] }): void {
  cancelAnimationFrame(frame);
  if (scene.tracks.length > 0 && !scene.runs) frame = requestAnimationFrame(() => draw(choices, scene));
  else draw(choices, scene);
}
