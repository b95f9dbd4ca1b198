// Elements are built from nodes and never from markup, so that names and reasons stay text.
import { COMMON } from './words/shell.ts';

export type Child = Node | string | null | undefined | false;
type Attributes = Readonly<Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.replace(/^on/, ''), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...present(children));
  return element;
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function panel(title: Child, ...children: Child[]): HTMLElement {
  return h('section', { class: 'panel' }, h('h2', {}, title), ...children);
}

/** On a narrow screen each row becomes a card, where a cell shows its column's name. */
export function table(columns: readonly string[], body: HTMLTableSectionElement): HTMLTableElement {
  return h('table', {}, h('thead', {}, h('tr', {}, ...columns.map((name) => h('th', { scope: 'col' }, name)))), body);
}

export function row(columns: readonly string[], cells: (Child | Child[])[], attributes: Attributes = {}): HTMLElement {
  const cell = (content: Child | Child[], index: number): HTMLElement =>
    h('td', { 'data-label': columns[index] }, h('div', {}, ...[content].flat()));
  return h('tr', attributes, ...cells.map(cell));
}

export function facts(...pairs: readonly (readonly [string, ...Child[]] | null | false)[]): HTMLElement {
  const items = pairs.map((pair) => pair && h('div', {}, h('dt', {}, pair[0]), h('dd', {}, ...pair.slice(1))));
  return h('dl', { class: 'facts' }, ...items);
}

export function field(label: string, control: HTMLElement): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, label), control);
}

export function tickBox(label: string, box: HTMLInputElement): HTMLElement {
  return h('label', { class: 'tick' }, box, label);
}

/** Its key lets it keep the focus when it is drawn anew. */
export function button(key: string, words: string, onclick: () => unknown, attributes: Attributes = {}): HTMLElement {
  return h('button', { type: 'button', 'data-key': key, onclick, ...attributes }, words);
}

export function choice(options: Readonly<Record<string, string>>): HTMLSelectElement {
  // An object puts keys such as "1" first, so the default says that it is one.
  const option = ([value, text]: [string, string]): Node => h('option', { value, selected: value === '' }, text);
  return h('select', {}, ...Object.entries(options).map(option));
}

/** Runs `change`, and gives the focus back to the element with the same `data-key` if that was replaced. */
function keepingFocus(within: Element, change: () => void): void {
  const focused = document.activeElement;
  const key = within.contains(focused) ? focused?.getAttribute('data-key') : undefined;
  change();
  if (!key || document.activeElement === focused) return;
  document.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** Replaces the content, unless it is the same: a selection, or a click under way, is then not disturbed. */
export function show(parent: Element, ...children: Child[]): void {
  const fresh = parent.cloneNode() as Element;
  fresh.append(...present(children));
  if (!fresh.isEqualNode(parent)) keepingFocus(parent, () => parent.replaceChildren(...Array.from(fresh.childNodes)));
}

/** Keeps the children of `parent` in line with a list, building only the items that are new. */
export function listOf<Item extends object>(
  parent: Element,
  build: (item: Item) => Element,
): (items: readonly Item[]) => void {
  const built = new WeakMap<Item, Element>();
  return (items) =>
    keepingFocus(parent, () => {
      const wanted = items.map((item) => {
        const element = built.get(item) ?? build(item);
        built.set(item, element);
        return element;
      });
      const kept = new Set(wanted);
      for (const child of Array.from(parent.children)) if (!kept.has(child)) child.remove();
      let next = parent.firstElementChild;
      for (const element of wanted) {
        if (element === next) next = element.nextElementSibling;
        else parent.insertBefore(element, next);
      }
    });
}

/** Shows the first items of a list, and `step` more at each press of the button. */
export function firstOf<Item>(
  step: number,
  draw: (items: readonly Item[]) => void,
  first = step,
): { more: HTMLElement; set: (items: readonly Item[]) => void } {
  let limit = first;
  let all: readonly Item[] = [];
  const set = (items: readonly Item[]): void => {
    all = items;
    draw(items.slice(0, limit));
    more.hidden = items.length <= limit;
    show(more, COMMON.more(items.length - limit));
  };
  const onclick = (): void => {
    limit += step;
    set(all);
  };
  const more = h('button', { type: 'button', class: 'more', hidden: true, onclick });
  return { more, set };
}

export const note = (...children: Child[]): HTMLElement => h('small', {}, ...children);

/** The daemon's own words, which are always English. */
export const verbatim = (text: string): HTMLElement => h('span', { lang: 'en' }, text);

/** The overview is in one column, so long lists would hide what follows them. */
export const isNarrow = (): boolean => matchMedia('(max-width: 1200px)').matches;

/** Whether some texts have all the words of a search. "koln" finds Köln. */
export function matcher(search: string): (...texts: (string | null | undefined)[]) => boolean {
  const plain = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const words = plain(search).split(/\s+/).filter(Boolean);
  return (...texts) => {
    if (words.length === 0) return true;
    const text = plain(texts.join(' '));
    return words.every((word) => text.includes(word));
  };
}
