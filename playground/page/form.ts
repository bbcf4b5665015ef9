/** The controls: which of them apply, and what they say. */
import type { BackendInfo } from '../../src/api/backends.js';
import { formatOf } from '../../src/formats/options.js';
import { extensionOf, isContainer } from '../../src/formats/source.js';
import { FIRST_CODE } from '../examples/editor.js';
import { EXAMPLES } from '../examples/index.js';
import type { Choices } from '../messages.js';
import { byId, markup } from './elements.js';

export const form = byId<HTMLFormElement>('controls');
const example = byId<HTMLSelectElement>('example');
const method = byId<HTMLSelectElement>('method');
const upper = byId<HTMLSelectElement>('upper');
const noise = byId<HTMLInputElement>('noise');
const mainFile = byId<HTMLInputElement>('file');

export function readChoices(): Choices {
  const choices: Choices = { text: {}, files: {} };
  for (const [name, value] of new FormData(form)) {
    if (value instanceof File && value.name) choices.files[name] = value;
    else if (typeof value === 'string' && value) choices.text[name] = value;
  }
  return choices;
}

const nameIn = (input: HTMLInputElement): string | undefined => input.files?.[0]?.name;

/** Each file field has one for the NAME of `FILE:NAME`. */
const partFields = Array.from(form.querySelectorAll<HTMLInputElement>('[type=file]'), (file) => {
  const part = Object.assign(document.createElement('input'), { name: `${file.name}.part` });
  const label = document.createElement('label');
  label.append('Its array or sheet', part);
  file.closest('label')?.after(label);
  return { file, part, label };
});

function chosenFormats(): string[] {
  const name = nameIn(mainFile) ?? '';
  try {
    return [formatOf(name), ...(extensionOf(name) === 'mat' ? ['cobra'] : [])];
  } catch {
    // Solving says what is wrong with the name.
    return [];
  }
}

function showPartFields(): void {
  for (const { file, part, label } of partFields) {
    const own = nameIn(file);
    const name = own ?? nameIn(mainFile) ?? '';
    label.hidden = part.disabled = !isContainer(name);
    part.placeholder = own ? 'its name, if there are several' : `one in ${name}`;
  }
}

/** A fieldset's `data-for` lists the examples and file formats that it belongs to. */
export function showFieldsThatApply(): void {
  const { description, methods } = EXAMPLES[example.value];
  const subjects = [example.value, ...(example.value === 'file' ? chosenFormats() : [])];
  for (const group of form.querySelectorAll('fieldset')) {
    group.hidden = group.disabled = !group.dataset.for?.split(' ').some((subject) => subjects.includes(subject));
  }
  showPartFields();
  byId('description').textContent = description;
  byId('noise-level').textContent = `σ = ${noise.value}`;
  if (method.dataset.example === example.value) return;
  method.dataset.example = example.value;
  method.replaceChildren(...methods.map((name) => new Option(name === 'all' ? 'all, side by side' : name, name)));
  offerTotalVariation(example.value === 'tomography');
}

/** Only an image has it, and starts with it. */
function offerTotalVariation(isOffered: boolean): void {
  const option = byId<HTMLOptionElement>('total-variation');
  option.hidden = option.disabled = !isOffered;
  if (isOffered) option.selected = true;
  else if (option.selected) upper.selectedIndex = 0;
}

export function showBackends(backends: readonly BackendInfo[]): void {
  const lines = Array.from(byId<HTMLSelectElement>('backend').options).flatMap((option) => {
    const info = backends.find(({ name }) => name === option.value);
    if (!info) return [];
    option.disabled = !info.available;
    const caveat = info.software ? '. This is a software driver, slower than the CPU' : '';
    return markup.element('li', {}, `${option.text}: ${info.available ? info.device + caveat : info.reason}.`);
  });
  byId('devices').replaceChildren(...lines);
}

/** A right-hand side or a point that was chosen for one file must not slip into the next one's problem. */
function forgetOtherFiles(): void {
  for (const { file, part } of partFields) {
    part.value = '';
    if (file !== mainFile) file.value = '';
  }
}

function listOf(file: File): FileList {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  return transfer.files;
}

/** Of two files, the larger is the matrix and the smaller its right-hand side. */
export function takeFiles(files: readonly File[]): void {
  const [larger, smaller] = files.toSorted((a, b) => b.size - a.size);
  forgetOtherFiles();
  mainFile.files = listOf(larger);
  if (smaller) byId<HTMLInputElement>('rhs').files = listOf(smaller);
  example.value = 'file';
}

mainFile.addEventListener('input', forgetOtherFiles);
for (const { file } of partFields) file.addEventListener('input', showPartFields);
byId<HTMLTextAreaElement>('code').value = FIRST_CODE;
example.append(...Object.entries(EXAMPLES).map(([key, { title }]) => new Option(title, key)));
