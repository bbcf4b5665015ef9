/** The form of one problem, built from its fields. */
import type { Field } from '../examples/fields.js';
import type { Choices, Failure } from '../messages.js';
import { plainControl, type Control } from './controls.js';
import { editorControl } from './editor.js';
import { byId } from './elements.js';
import { MethodList } from './methods.js';
import type { Settings } from './settings.js';

export class Form {
  private readonly controls: Map<Field, Control>;

  constructor(
    private readonly settings: Settings,
    onChange: () => void,
    submit: () => void,
  ) {
    const controlFor = (field: Field): Control => {
      const change = (value: string | File): void => {
        // The editor also reports what it is told to show.
        if (field.kind === 'code' && value === settings.textOf(field)) return;
        settings.set(field.name, value);
        onChange();
      };
      if (field.kind === 'code') return editorControl(field, settings.textOf(field), change, submit);
      if (field.kind === 'methods') return new MethodList(field, change);
      const control = plainControl(field, change);
      if (field.kind === 'range') control.element.addEventListener('change', submit);
      return control;
    };
    this.controls = new Map(settings.fields.map((field) => [field, controlFor(field)]));
    const { description, fields, more } = settings.example;
    const elementsOf = (some: readonly Field[]): HTMLElement[] =>
      some.map((field) => (this.controls.get(field) as Control).element);
    byId<HTMLSelectElement>('example').value = settings.key;
    byId('description').textContent = description;
    byId('fields').replaceChildren(...elementsOf(fields));
    byId('more-fields').replaceChildren(...elementsOf(more));
    byId('more').hidden = more.length === 0;
  }

  /** `runnable` is what may be tried, to see which methods apply. */
  show(runnable?: Choices): void {
    const { settings } = this;
    for (const [field, control] of this.controls) {
      control.element.hidden = !settings.applies(field);
      control.show(settings.files[field.name]?.name ?? settings.textOf(field));
      if (control instanceof MethodList) control.follow(runnable);
    }
  }

  dispose(): void {
    for (const control of this.controls.values()) control.dispose?.();
  }

  /** Marks the fields that the message names, and brings them out from under "More options". */
  blame(failure?: Failure): void {
    for (const [{ kind, label }, control] of this.controls) {
      const isCause = kind === 'code' || failure?.message.includes(`“${label}”`);
      control.blame?.(isCause ? failure : undefined);
      if (isCause) control.element.closest('details')?.setAttribute('open', '');
    }
  }
}
