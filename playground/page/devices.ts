/** What this browser's backends run on, or why they cannot. */
import type { BackendInfo } from '../../src/index.js';
import { BACKEND } from '../examples/fields.js';
import { byId, markup } from './elements.js';
import { Link } from './link.js';

const link = new Link();
let backends: readonly BackendInfo[] | undefined;

function describe({ name, available, device, software, reason }: BackendInfo): string[] {
  const text = BACKEND.options?.find(([value]) => value === name)?.[1];
  const caveat = software ? '. This is a software driver, slower than the CPU' : '';
  return text ? [`${text}: ${available ? device + caveat : reason}.`] : [];
}

const list = (lines: string[]): void =>
  byId('devices').replaceChildren(...lines.map((line) => markup.element('li', {}, line)));

/** The devices are opened only once they matter, so as not to hold up the first picture. */
export function showDevices(): void {
  const options = document.querySelector<HTMLSelectElement>('[name=backend]')?.options ?? [];
  for (const option of options)
    option.disabled = !!backends?.some(({ name, available }) => name === option.value && !available);
  if (backends || link.isBusy || (options.length === 0 && !byId<HTMLDetailsElement>('about-devices').open)) return;
  link.ask('backends', undefined, {
    onAnswer(answer) {
      link.close();
      backends = answer;
      list(answer.flatMap(describe));
      showDevices();
    },
    onFailure: ({ message }) => list([message]),
  });
}
