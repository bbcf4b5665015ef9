/** Connects the settings, the form, the worker and the output. */
import { STYLE } from '../../src/report/style.js';
import { EXAMPLES } from '../examples/index.js';
import type { Scene } from '../messages.js';
import { showAttempt, type Attempt } from './attempt.js';
import { offerBenchmark } from './benchmark.js';
import { showDevices } from './devices.js';
import { download } from './download.js';
import { acceptDrops, checkNotice } from './drop.js';
import { byId, markup } from './elements.js';
import { Form } from './form.js';
import { showInForce } from './in-force.js';
import { Link } from './link.js';
import { bringIntoSight, showScene } from './output.js';
import { followPointer } from './pointer.js';
import { areSame, openSettings, type Settings } from './settings.js';
import { withLabels } from './wording.js';

/** Longer than a double click, and than most steps. */
const MILLISECONDS_TO_STOP = 1500;

const solver = new Link();
const problems = byId<HTMLSelectElement>('example');
let settings: Settings;
let form: Form;
let attempt: Attempt | undefined;

function refresh(): void {
  const choices = settings.choices();
  const isAsked = !!attempt && areSame(attempt.choices, choices);
  // A live problem catches up with the form by itself, one solve at a time.
  if (settings.example.isLive && !isAsked && !solver.isBusy) return solve();
  form.show(isAsked || !('code' in choices.text) ? choices : undefined);
  showAttempt(attempt, !!attempt && !isAsked && !settings.example.isLive);
  if (!attempt?.runs && !solver.isBusy) showScene(choices);
}

function onChange(): void {
  showInForce(settings, onChange);
  checkNotice(settings);
  refresh();
}

function solve(): void {
  const choices = settings.choices();
  const own: Attempt = { choices, phase: 'solving' };
  const { isLive } = settings.example;
  // The last picture stays until the next is there, so that a live one does not flicker.
  if (!isLive || !attempt?.runs) {
    attempt = own;
    showScene(choices);
  }
  let isShown = isLive;
  const show = (scene: Scene): void => {
    showScene(choices, scene);
    if (!isShown) bringIntoSight();
    isShown = true;
  };
  const end = (outcome: Partial<Attempt>): void => {
    attempt = Object.assign(own, { ...outcome, phase: 'ended' });
    form.blame(own.failure);
    refresh();
  };
  solver.ask('solve', choices, {
    onProgress: show,
    onAnswer(scene) {
      show(scene);
      end({ runs: scene.runs });
    },
    onFailure: ({ message, line }) => {
      // An open bracket is noticed only after the code's end.
      const last = choices.text.code?.trimEnd().split('\n').length;
      end({ failure: { message: withLabels(message), line: line && last && Math.min(line, last) } });
    },
  });
  refresh();
}

function stop(): void {
  const own = attempt;
  if (own?.phase !== 'solving') return;
  own.phase = 'stopping';
  solver.stop();
  refresh();
  setTimeout(() => {
    if (own.phase !== 'stopping') return;
    own.phase = 'stuck';
    refresh();
  }, MILLISECONDS_TO_STOP);
}

function giveUp(): void {
  solver.cancel();
  attempt = undefined;
  refresh();
}

function open(key?: string): Settings {
  if (key !== undefined && key === settings.key) return settings;
  solver.cancel();
  attempt = undefined;
  form?.dispose();
  settings = openSettings(key);
  form = new Form(settings, onChange, () => settings.example.isLive || solve());
  onChange();
  showDevices();
  return settings;
}

document.head.prepend(markup.element('style', {}, STYLE));
problems.append(...Object.entries(EXAMPLES).map(([key, { title }]) => new Option(title, key)));
problems.addEventListener('input', () => open(problems.value));
byId('controls').addEventListener('submit', (event) => {
  event.preventDefault();
  solve();
});
byId('stop').addEventListener('click', stop);
byId('give-up').addEventListener('click', () => {
  giveUp();
  byId('solve').focus();
});
byId('about-devices').addEventListener('toggle', showDevices);
for (const button of document.querySelectorAll<HTMLButtonElement>('[data-download]'))
  button.addEventListener('click', () => download(attempt?.runs ?? [], button.value));
acceptDrops({ openFiles: () => open('file'), onChange });
followPointer(() => settings, onChange);
offerBenchmark(() => solver.isBusy && giveUp());
open();
