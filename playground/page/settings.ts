/** Each problem's own settings, which are the one record of what is in force. The browser keeps them, but not the files. */
import type { Example } from '../examples/example.js';
import type { Field } from '../examples/fields.js';
import { EXAMPLES } from '../examples/index.js';
import type { Choices } from '../messages.js';

const PREFIX = 'simple-bilevel:';

function recall(key: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(localStorage.getItem(PREFIX + key) ?? '{}') };
  } catch {
    return {};
  }
}

/** False where the browser refuses. */
function remember(key: string, values: object): boolean {
  try {
    localStorage.setItem(PREFIX + key, JSON.stringify(values));
    return true;
  } catch {
    return false;
  }
}

export class Settings {
  readonly example: Example;
  readonly fields: readonly Field[];
  readonly files: Record<string, File> = {};
  /** The names of the files that were in use before a reload, until each is chosen again or removed. */
  readonly lost: Record<string, string> = {};
  isKept = true;
  /** Only those that differ from their field's initial value. */
  private readonly text: Record<string, string> = {};

  constructor(readonly key: string) {
    this.example = EXAMPLES[key];
    this.fields = [...this.example.fields, ...this.example.more];
    const stored = recall(key);
    for (const { name, kind, options } of this.fields) {
      const value = stored[name];
      if (typeof value !== 'string' || options?.every(([known]) => known !== value)) continue;
      (kind === 'file' ? this.lost : this.text)[name] = value;
    }
  }

  field(name: string): Field | undefined {
    return this.fields.find((field) => field.name === name);
  }

  /** As it was typed. */
  textOf({ name, initial = '' }: Field): string {
    return this.text[name] ?? initial;
  }

  /** Spaces around a value mean nothing, and spaces alone are no value. */
  valueOf(field: Field): string {
    return field.kind === 'code' ? this.textOf(field) : this.textOf(field).trim();
  }

  applies(field: Field): boolean {
    return field.applies?.(this.files) ?? true;
  }

  /** With no value, the field goes back to its initial one. */
  set(name: string, value?: string | File): void {
    const { kind, initial = '' } = this.field(name) as Field;
    const forget = (key: string): void =>
      [this.text, this.files, this.lost].forEach((each) => Reflect.deleteProperty(each, key));
    // The name of an array or a sheet belongs to one file.
    if (kind === 'file' && (value as File | undefined)?.name !== (this.files[name]?.name ?? this.lost[name]))
      forget(`${name}.part`);
    forget(name);
    if (value instanceof File) this.files[name] = value;
    else if (value !== undefined && value !== initial) this.text[name] = value;
    const fileNames = Object.entries(this.files).map(([key, file]) => [key, file.name]);
    this.isKept = remember(this.key, { ...this.text, ...this.lost, ...Object.fromEntries(fileNames) });
  }

  choices(): Choices {
    const choices: Choices = { example: this.key, text: {}, files: {} };
    for (const field of this.fields.filter((each) => this.applies(each))) {
      const { name } = field;
      if (name in this.files) choices.files[name] = this.files[name];
      else if (this.valueOf(field)) choices.text[name] = this.valueOf(field);
    }
    return choices;
  }
}

export function areSame(a: Choices, b: Choices): boolean {
  const [first, second] = [a, b].map(({ example, text, files }) =>
    Object.entries({ example, ...text, ...files }).flat(),
  );
  return first.length === second.length && first.every((entry, k) => entry === second[k]);
}

const opened = new Map<string, Settings>();

/** With no key, the problem that was open last. */
export function openSettings(key = String(recall('page').example)): Settings {
  const example = Object.hasOwn(EXAMPLES, key) ? key : Object.keys(EXAMPLES)[0];
  remember('page', { example });
  if (!opened.has(example)) opened.set(example, new Settings(example));
  return opened.get(example) as Settings;
}
