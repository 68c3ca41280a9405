import type { FieldRow, MessageView } from '../api-types.js';
import { type ByteView, hexView, textView } from './byte-views.js';
import { button, element, fill } from './dom.js';
import { termFor } from './query.js';
import { amount, visible } from './wording.js';

const titles = { request: 'Request', reply: 'Reply', push: 'Push', raw: 'Raw bytes', undecodable: 'Received' };

interface Actions {
  filter(term: string): void;
  showText(asText: boolean): void;
}

function covers({ offset, size = 0 }: FieldRow, index: number): boolean {
  return offset !== undefined && index >= offset && index < offset + size;
}

/** Scrolls one box, and never the page around it, which would move what is under the pointer. */
function reveal(box: HTMLElement, inner: HTMLElement | undefined): void {
  if (!inner) return;
  const top = inner.getBoundingClientRect().top - box.getBoundingClientRect().top;
  if (top < 0 || top + inner.offsetHeight > box.clientHeight) box.scrollTop += top - box.clientHeight / 3;
}

/** A message's fields beside its bytes, as hex or as text. Pointing at either lights both. */
export class MessagePanel {
  readonly element: HTMLElement;
  asText = false;
  readonly #rows: HTMLElement[];
  readonly #list: HTMLElement;
  readonly #body = element('div', 'pair');
  readonly #place = element('span', 'place');
  readonly #note = element('p', 'note');
  readonly #switch: HTMLElement;
  #bytes: ByteView | undefined;

  /** `fault` is the offset of a decode error. */
  constructor(
    private readonly view: MessageView,
    private readonly fault: number | undefined,
    private readonly actions: Actions,
  ) {
    const { fields, size, type, role } = view;
    this.#rows = fields.map((field, index) => this.#row(field, index));
    this.#list = element('ul', { className: 'fields', ariaLabel: `Fields of the ${role}` }, ...this.#rows);
    this.#switch = button('', () => actions.showText(!this.asText), 'view');
    // T does the same, so the way from the list to the fields stays one Tab.
    this.#switch.tabIndex = -1;
    fill(this.#body, fields.length > 0 && this.#list);
    this.#body.onmouseleave = () => this.#light(this.#rows.indexOf(document.activeElement as HTMLElement));
    this.#body.addEventListener('focusout', () => this.#light(-1));
    const heading = element(
      'h3',
      {},
      element('span', 'label', titles[role]),
      type !== undefined && visible(type),
      this.#place,
      size !== undefined && element('span', 'size', amount(size, 'byte')),
      this.hasText && this.#switch,
    );
    this.element = element('section', `card ${role}`, heading, this.#body, this.#note);
  }

  get hasText(): boolean {
    return this.view.text !== undefined;
  }

  /** Draws the bytes. With no wish, they are text if that suits them. */
  show(asText: boolean | undefined): void {
    const { fields, moreFields, hex = '', size = 0, text } = this.view;
    this.asText = text !== undefined && (asText ?? text.plain);
    this.#bytes?.box.remove();
    this.#bytes = text && this.asText ? textView(text, fields, this.fault) : hexView(hex);
    for (const { offset, element: cell } of this.#bytes.cells) {
      cell.classList.toggle('fault', offset === this.fault);
      cell.onmouseenter = () => {
        const index = fields.findIndex((field) => covers(field, offset));
        this.#light(index);
        reveal(this.#list, this.#rows[index]);
      };
    }
    if (hex) this.#body.append(this.#bytes.box);
    this.#body.classList.toggle('as-text', this.asText);
    this.#switch.textContent = this.asText ? 'Hex' : 'Text';
    const bytesCut = this.asText
      ? text?.cut && amount(text.content.length, 'character')
      : hex.length < size * 2 && amount(hex.length / 2, 'byte');
    const cut = [moreFields && amount(fields.length, 'field'), bytesCut].filter(Boolean);
    this.#note.textContent = `Only the first ${cut.join(' and ')} are shown.`;
    this.#note.hidden = cut.length === 0;
    this.#light(this.#rows.indexOf(document.activeElement as HTMLElement));
  }

  #row(field: FieldRow, index: number): HTMLElement {
    const term = termFor(field);
    const filter = term !== undefined && button('', () => this.actions.filter(term));
    if (filter) Object.assign(filter, { tabIndex: -1, ariaLabel: `Filter by ${term}` });
    const row = element(
      'li',
      { className: field.hidden ? 'fixed' : '', tabIndex: index === 0 ? 0 : -1 },
      element('span', 'path', field.path),
      element('code', {}, field.text),
      filter,
    );
    row.onmouseenter = row.onfocus = () => {
      this.#light(index);
      const bytes = this.#bytes;
      if (bytes) reveal(bytes.box, bytes.cells.find(({ offset }) => offset === field.offset)?.element);
    };
    row.onkeydown = (event) => {
      if (event.key === 'f' && !event.ctrlKey && !event.metaKey && filter) filter.click();
      const next = this.#rows[index + ({ ArrowDown: 1, ArrowUp: -1 }[event.key] ?? Number.NaN)];
      if (!next) return;
      event.preventDefault();
      [row.tabIndex, next.tabIndex] = [-1, 0];
      next.focus();
    };
    return row;
  }

  #light(index: number): void {
    const field = this.view.fields[index];
    for (const [at, row] of this.#rows.entries()) row.classList.toggle('lit', at === index);
    for (const { offset, element: cell } of this.#bytes?.cells ?? []) {
      cell.classList.toggle('lit', field !== undefined && covers(field, offset));
    }
    this.#place.textContent =
      field?.offset === undefined ? '' : `${amount(field.size ?? 0, 'byte')} at offset ${field.offset}`;
  }
}
