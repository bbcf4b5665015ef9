/** The plain kinds of field, as elements. */
import type { Field } from '../examples/fields.js';
import type { Failure } from '../messages.js';
import { markup } from './elements.js';

export interface Control {
  element: HTMLElement;
  /** A file's field gets the file's name. */
  show(value: string): void;
  /** Marks the field as the cause of a failure, or with none takes the mark away. */
  blame?(failure?: Failure): void;
  dispose?(): void;
}

export type Change = (value: string | File) => void;

function inputFor({ name, kind, options = [], placeholder = '', range }: Field): HTMLInputElement | HTMLSelectElement {
  if (kind === 'select')
    return markup.element('select', { name }, ...options.map(([value, text = value]) => new Option(text, value)));
  const type = kind === 'check' ? 'checkbox' : kind;
  return Object.assign(markup.element('input', { name, type, placeholder }), range);
}

export function plainControl(field: Field, change: Change): Control {
  const { kind, label } = field;
  const input = inputFor(field);
  const box = input as HTMLInputElement;
  const reading = markup.element('span', { class: 'reading', 'aria-hidden': 'true' });
  input.addEventListener('input', () => {
    if (kind !== 'file') return change(kind === 'check' ? (box.checked ? 'true' : '') : input.value);
    if (box.files?.length) change(box.files[0]);
    // Otherwise a file that has been edited could not be chosen again.
    box.value = '';
  });
  const parts = kind === 'check' ? [input, label] : kind === 'file' ? [label, input, reading] : [label, reading, input];
  return {
    element: markup.element('label', { class: kind, 'data-field': field.name }, ...parts),
    show(value) {
      if (kind === 'file') reading.textContent = value || 'Choose a file, or drop it here';
      else if (kind === 'check') box.checked = value === 'true';
      else if (input.value !== value) input.value = value;
      if (kind === 'range') reading.textContent = value;
    },
    blame: (failure) => input.setAttribute('aria-invalid', String(failure !== undefined)),
  };
}
