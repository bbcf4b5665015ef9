/** Connects the form, the worker and the output. */
import { hasPoint } from '../../src/model/result.js';
import { STYLE } from '../../src/report/style.js';
import type { Choices, News, Run } from '../messages.js';
import { offerBenchmark } from './benchmark.js';
import { download } from './download.js';
import { byId, markup } from './elements.js';
import { form, readChoices, showBackends, showFieldsThatApply, takeFiles } from './form.js';
import { showScene } from './output.js';
import { Solver } from './solver.js';

const solver = new Solver(hear);
const stopButton = byId<HTMLButtonElement>('stop');
const downloadButtons = document.querySelectorAll<HTMLButtonElement>('[data-download]');
let choices: Choices;
let finished: readonly Run[] = [];

function setState(status: string, { runs = [], error = '' }: { runs?: readonly Run[]; error?: string } = {}): void {
  finished = runs;
  byId('status').textContent = status;
  byId('error').textContent = error;
  // A button that is disabled drops the keyboard's place.
  if (!solver.isBusy && document.activeElement === stopButton) byId('solve').focus();
  stopButton.disabled = !solver.isBusy;
  const lacksPoint = runs.length > 0 && !runs.some(({ result }) => hasPoint(result));
  for (const button of downloadButtons) button.disabled = runs.length === 0 || (lacksPoint && button.value === 'csv');
  byId('no-point').hidden = !lacksPoint;
}

function hear(news: News): void {
  if (news.kind === 'backends') return showBackends(news.backends);
  if (news.kind === 'failure') {
    showScene(choices);
    return setState('Not solved.', { error: news.message });
  }
  showScene(choices, news.scene);
  const { runs } = news.scene;
  if (runs) setState(`Finished: ${[...new Set(runs.map(({ result }) => result.status))].join(', ')}.`, { runs });
}

/** What is on show must belong to the problem that the form names. */
function clear(): void {
  solver.discard();
  showFieldsThatApply();
  choices = readChoices();
  showScene(choices);
  setState('Ready.');
}

function solve(): void {
  clear();
  solver.solve(choices);
  setState('Solving…');
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  solve();
  // On a narrow screen the output is below the form, and would be out of sight.
  if (byId('output').offsetTop > form.offsetTop) byId('solve').scrollIntoView();
});
for (const field of form.querySelectorAll('[data-clears]')) field.addEventListener('input', clear);
byId('noise').addEventListener('change', () => form.requestSubmit());
byId('code').addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
});
stopButton.addEventListener('click', () => {
  if (solver.isStopping) return clear();
  solver.stop();
  setState('Stopping… Press Stop again to give up the point so far.');
});
for (const button of downloadButtons) button.addEventListener('click', () => download(finished, button.value));
addEventListener('dragover', (event) => event.preventDefault());
addEventListener('drop', (event) => {
  const files = Array.from(event.dataTransfer?.files ?? []);
  // A file field takes what is dropped on it by itself.
  if (files.length === 0 || (event.target as Element).matches('[type=file]')) return;
  event.preventDefault();
  takeFiles(files);
  clear();
  byId('solve').focus();
});

offerBenchmark(() => solver.isBusy && clear());
document.head.prepend(markup.element('style', {}, STYLE));
solve();
