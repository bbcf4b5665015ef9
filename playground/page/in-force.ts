/** Every setting and file that the visitor has given, wherever its field is, each with a button that removes it. */
import type { Field } from '../examples/fields.js';
import { byId, markup } from './elements.js';
import type { Settings } from './settings.js';

/** Undefined where the field is as it started. A slider always has a value, and is always in sight. */
function describe(settings: Settings, field: Field): string | undefined {
  const { name, kind, initial = '', options } = field;
  if (kind === 'file') return settings.files[name]?.name ?? settings.lost[name];
  const value = settings.valueOf(field);
  if (value === initial || kind === 'range') return undefined;
  if (kind === 'code') return 'edited';
  if (kind === 'check') return value ? 'yes' : 'no';
  return options?.find(([known]) => known === value)?.[1] ?? (value || 'none');
}

export function showInForce(settings: Settings, onChange: () => void): void {
  const items = settings.fields.flatMap((field) => {
    const { name, label } = field;
    const value = describe(settings, field);
    if (value === undefined) return [];
    const remove = markup.element('button', { type: 'button', 'aria-label': `Remove ${label}`, title: 'Remove' }, '×');
    remove.addEventListener('click', () => {
      settings.set(name);
      onChange();
      // The button is gone, and with it the keyboard's place.
      (byId('in-force').querySelector('button') ?? byId('solve')).focus();
    });
    const caveat = name in settings.lost ? 'choose it again' : !settings.applies(field) && 'not in use';
    const text = markup.element('span', {}, `${label}: `, markup.element('b', {}, value), caveat && ` (${caveat})`);
    return markup.element('li', caveat ? { class: 'idle' } : {}, text, remove);
  });
  byId('in-force').replaceChildren(...items);
  byId('not-kept').hidden = settings.isKept;
}
