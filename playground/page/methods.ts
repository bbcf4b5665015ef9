/** The list of methods, with the reason beside each one that does not apply. */
import { METHODS } from '../../src/model/options.js';
import type { Field } from '../examples/fields.js';
import type { Choices } from '../messages.js';
import type { Change, Control } from './controls.js';
import { markup } from './elements.js';
import { Link } from './link.js';
import { areSame } from './settings.js';
import { withLabels } from './wording.js';

const MILLISECONDS_AFTER_TYPING = 300;
const surveyor = new Link();

export class MethodList implements Control {
  readonly element: HTMLDetailsElement;
  private readonly summary = markup.element('span', { class: 'chosen' });
  private readonly note = markup.note('');
  private readonly rows = METHODS.map((method) => ({
    method,
    box: markup.element('input', { type: 'checkbox', name: 'method', value: method, 'aria-label': method }),
    reason: markup.element('span', { class: 'reason' }),
  }));
  private choices?: Choices;
  dispose(): void {
    clearTimeout(this.timer);
    surveyor.cancel();
  }

  private surveyed?: Choices;
  private timer?: ReturnType<typeof setTimeout>;

  constructor({ label }: Field, change: Change) {
    const items = this.rows.map(({ method, box, reason }) =>
      markup.element('label', { class: 'check' }, box, method, reason),
    );
    const summary = markup.element('summary', {}, label, this.summary);
    this.element = markup.element('details', { class: 'methods' }, summary, this.note, ...items);
    this.element.addEventListener('toggle', () => this.survey());
    this.element.addEventListener('input', () =>
      change(this.rows.flatMap(({ method, box }) => (box.checked ? method : [])).join(', ')),
    );
  }

  show(value: string): void {
    this.summary.textContent = value || 'none';
    for (const { method, box, reason } of this.rows) {
      box.checked = value.split(', ').includes(method);
      box.disabled = !box.checked && !!reason.textContent;
    }
  }

  /** With no choices, the problem is code that the visitor has not yet asked to run. */
  follow(choices?: Choices): void {
    this.choices = choices && { ...choices, text: { ...choices.text, method: '' } };
    this.survey();
  }

  private survey(): void {
    const { choices, surveyed } = this;
    if (choices && surveyed && areSame(choices, surveyed)) return;
    this.dispose();
    this.surveyed = this.element.open ? choices : undefined;
    this.explain(choices ? 'Checking which apply…' : 'Solve once, to see which apply.');
    if (!choices || !this.element.open) return;
    const ask = (): void =>
      surveyor.ask('survey', choices, {
        onAnswer: (reasons) => this.explain('Tick several to compare them.', reasons),
        onFailure: ({ message }) => this.explain(`Which apply is not known yet: ${withLabels(message)}`),
      });
    this.timer = setTimeout(ask, MILLISECONDS_AFTER_TYPING);
  }

  private explain(note: string, reasons: Record<string, string> = {}): void {
    this.note.textContent = note;
    for (const { method, box, reason } of this.rows) {
      reason.textContent = withLabels(reasons[method] ?? '').replace(new RegExp(`^${method} `), '');
      box.disabled = !box.checked && method in reasons;
    }
  }
}
