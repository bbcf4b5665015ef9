/** The field for code. */
import { javascript } from '@codemirror/lang-javascript';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { Prec } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { basicSetup } from 'codemirror';
import type { Field } from '../examples/fields.js';
import type { Change, Control } from './controls.js';
import { markup } from './elements.js';

/** The page's own colours, which follow its dark mode. */
const COLOURS = HighlightStyle.define([
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
  { tag: tags.keyword, color: 'var(--accent)', fontWeight: '600' },
  { tag: tags.literal, color: 'var(--good)' },
]);

export function editorControl({ label }: Field, doc: string, change: Change, submit: () => void): Control {
  const view = new EditorView({
    doc,
    extensions: [
      basicSetup,
      javascript(),
      lintGutter(),
      syntaxHighlighting(COLOURS),
      Prec.high(keymap.of([{ key: 'Mod-Enter', run: () => (submit(), true) }])),
      EditorView.contentAttributes.of({ 'aria-label': label }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && change(state.doc.toString())),
    ],
  });
  const hint = markup.element('span', { class: 'reading' }, 'Ctrl+Enter solves');
  return {
    element: markup.element('div', { class: 'code' }, markup.element('div', { class: 'label' }, label, hint), view.dom),
    show(code) {
      // As an edit, so that Undo brings back the code that it replaces.
      if (code !== view.state.doc.toString())
        view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: code } });
    },
    dispose: () => view.destroy(),
    blame(failure) {
      if (!failure?.line) return view.dispatch(setDiagnostics(view.state, []));
      const { from, to } = view.state.doc.line(Math.min(failure.line, view.state.doc.lines));
      view.dispatch(setDiagnostics(view.state, [{ from, to, severity: 'error', message: failure.message }]), {
        effects: EditorView.scrollIntoView(from),
      });
    },
  };
}
