/** Files that are dropped on the page. */
import { byId, markup } from './elements.js';
import { Link } from './link.js';
import { describeRoles, isRightHandSide, rolesOf, type Measured, type Roles } from './roles.js';
import type { Settings } from './settings.js';

interface Page {
  /** Shows the problem for files, and gives its settings. */
  openFiles(): Settings;
  onChange(): void;
}

const reader = new Link();
/** The files that the notice speaks of. */
let noticed: Record<string, File | undefined> = {};

function notify(text: string, files: typeof noticed = {}, button?: HTMLElement): void {
  noticed = files;
  byId('notice').replaceChildren(...(text ? [markup.element('span', {}, text), button ?? ''] : []));
  if (text) byId('notice').scrollIntoView({ block: 'nearest' });
}

/** Takes the notice away once it no longer holds. */
export function checkNotice({ files }: Settings): void {
  if (Object.entries(noticed).some(([name, file]) => files[name] !== file)) notify('');
}

function assign(page: Page, roles: Roles): void {
  const { main, rhs } = roles;
  const settings = page.openFiles();
  settings.set('file', main.file);
  if (rhs) settings.set('rhs', rhs.file);
  page.onChange();
  const swap = rhs && markup.element('button', { type: 'button' }, 'Swap them');
  swap?.addEventListener('click', () => assign(page, { ...roles, main: rhs as Measured, rhs: main }));
  notify(describeRoles(roles), { file: main.file, rhs: settings.files.rhs }, swap);
  byId('solve').focus({ preventScroll: true });
}

function take(page: Page, files: File[]): void {
  const present = page.openFiles().files.file;
  if (files.length === 1 && !present) return assign(page, rolesOf([{ file: files[0] }]));
  const all = files.length === 1 ? [...files, present] : files;
  const solve = byId<HTMLButtonElement>('solve');
  // Until the roles are known, Solve would take the earlier files.
  solve.disabled = true;
  notify('Reading the files…');
  reader.ask('measure', all, {
    onAnswer(shapes) {
      solve.disabled = false;
      const measured = all.map((file, k) => ({ file, shape: shapes[k] }));
      const [rhs, main] = measured;
      const completes = files.length === 1 && isRightHandSide(rhs, main);
      assign(page, completes ? { main, rhs, unused: [] } : rolesOf(measured.slice(0, files.length)));
    },
    onFailure({ message }) {
      solve.disabled = false;
      notify(`Not used: ${files.map(({ name }) => name).join(', ')}, since ${message}.`, { file: present });
    },
  });
}

export function acceptDrops(page: Page): void {
  addEventListener('dragover', (event) => event.preventDefault());
  addEventListener('drop', (event) => {
    const files = Array.from(event.dataTransfer?.files ?? []);
    // The editor takes a file's text by itself.
    if (files.length === 0 || event.defaultPrevented) return;
    event.preventDefault();
    const field = (event.target as Element).closest<HTMLElement>('label.file')?.dataset.field;
    if (!field || files.length > 1) return take(page, files);
    page.openFiles().set(field, files[0]);
    page.onChange();
  });
}
