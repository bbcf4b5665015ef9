/** Builds elements in a browser's document or a stand-in. A string is always text, so a name cannot become markup. */

export type Content = Node | string | false | undefined;

export class Markup {
  constructor(readonly document: Document) {}

  element<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    attributes: Record<string, string>,
    ...content: Content[]
  ): HTMLElementTagNameMap[Tag] {
    const element = this.document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    for (const part of content) if (part) element.append(part);
    return element;
  }

  section(heading: string, ...content: Content[]): HTMLElement {
    return this.element('section', {}, this.element('h2', {}, heading), ...content);
  }

  note(text: string): HTMLElement {
    return this.element('p', { class: 'note' }, text);
  }

  /** Those without a text are left out. */
  facts(kind: string, pairs: readonly (readonly [label: string, text: string | false | undefined])[]): HTMLElement {
    const items = pairs.map(
      ([label, text]) => text && this.element('div', {}, this.element('dt', {}, label), this.element('dd', {}, text)),
    );
    return this.element('dl', { class: kind }, ...items);
  }
}
