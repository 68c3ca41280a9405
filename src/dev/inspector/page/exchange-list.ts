import type { ExchangeView } from '../api-types.js';
import { badge, element } from './dom.js';
import { duration, gist, outcome, shortAnswerer, shownState, timeOfDay, visible } from './wording.js';

const SPARE_ROWS = 8;

function line(className: string, name: string | undefined, rest: string): HTMLElement {
  const named = name !== undefined && element('b', {}, visible(name));
  return element('span', { className, title: rest }, named, ' ', element('code', {}, rest));
}

function rowOf(exchange: ExchangeView): HTMLElement {
  const { id, connection, time, type, by, ms } = exchange;
  const state = shownState(exchange);
  const reply = outcome(exchange);
  return element(
    'div',
    { id: `exchange-${id}`, className: `row ${state}`, role: 'option' },
    element('span', { className: 'tick', title: 'Choose it, to save it' }),
    element(
      'span',
      'ids',
      element('span', 'id', String(id)),
      connection !== undefined && element('span', 'connection', String(connection)),
    ),
    line('message', type, gist(exchange)),
    element('span', 'state', badge(state)),
    element('span', { className: 'by', title: by ?? '' }, shortAnswerer(by ?? '')),
    element('span', 'took', duration(ms)),
    reply && line('outcome', ...reply),
    element('time', { dateTime: time }, timeOfDay(time)),
  );
}

/** The list of exchanges. Only the rows in view exist, so its length costs nothing. */
export class ExchangeList {
  selected: number | undefined;
  /** Those that are ticked, to be saved. */
  readonly chosen = new Set<number>();
  #items: readonly ExchangeView[] = [];
  #following = true;
  /** The height of a row, which list.css sets by the width of the list. */
  #row = 1;
  /** Where the list was left, to tell the user's scrolling from its own. */
  #top = 0;
  #rows = new Map<ExchangeView, HTMLElement>();
  readonly #canvas = element('div', { role: 'presentation' });

  constructor(
    private readonly box: HTMLElement,
    private readonly onSelect: (id: number) => void,
    private readonly onChoose: () => void,
  ) {
    box.append(this.#canvas);
    box.addEventListener('scroll', () => this.#draw());
    new ResizeObserver(() => this.show(this.#items)).observe(box);
    // Under traffic a row may be gone before the button comes up.
    box.addEventListener('mousedown', ({ target, shiftKey, ctrlKey, metaKey }) => {
      const row = (target as Element).closest('.row');
      if (!row) return;
      const id = Number(row.id.replace('exchange-', ''));
      if (shiftKey) this.#chooseUpTo(id);
      else if (ctrlKey || metaKey || (target as Element).matches('.tick')) this.#toggle(id);
      this.select(id);
    });
    box.addEventListener('keydown', (event) => this.#key(event));
  }

  /** At its end the list follows new exchanges. Elsewhere the rows in view stay where they are. */
  show(items: readonly ExchangeView[]): void {
    const { box } = this;
    const top = box.scrollTop;
    this.#noteScroll();
    const anchor = this.#items[Math.floor(top / this.#row)]?.id ?? 0;
    this.#items = items;
    this.#row = Number.parseInt(getComputedStyle(box).getPropertyValue('--row'), 10);
    this.#canvas.style.height = `${items.length * this.#row}px`;
    const index = this.#following ? -1 : items.findIndex(({ id }) => id >= anchor);
    const wanted = index < 0 ? items.length * this.#row : index * this.#row + (top % this.#row);
    if (wanted !== top) box.scrollTop = wanted;
    this.#top = box.scrollTop;
    this.#draw();
  }

  select(id: number): void {
    const { box } = this;
    const changed = id !== this.selected;
    this.selected = id;
    const index = this.#items.findIndex((item) => item.id === id);
    if (index >= 0)
      box.scrollTop = Math.min(Math.max(box.scrollTop, (index + 1) * this.#row - box.clientHeight), index * this.#row);
    this.#draw();
    if (changed) this.onSelect(id);
  }

  /** Selects the next exchange that passes `test`, from the start again if need be. */
  selectNext(test: (exchange: ExchangeView) => boolean): void {
    const found = this.#items.filter(test);
    const next = found.find(({ id }) => id > (this.selected ?? 0)) ?? found[0];
    if (next) this.select(next.id);
  }

  #toggle(id: number): void {
    if (!this.chosen.delete(id)) this.chosen.add(id);
    this.onChoose();
  }

  #chooseUpTo(end: number): void {
    const [low, high] = [Math.min(this.selected ?? end, end), Math.max(this.selected ?? end, end)];
    for (const { id } of this.#items) if (id >= low && id <= high) this.chosen.add(id);
    this.onChoose();
  }

  #noteScroll(): void {
    const { scrollTop, clientHeight } = this.box;
    if (scrollTop !== this.#top) this.#following = scrollTop + clientHeight >= (this.#items.length - 0.5) * this.#row;
  }

  #key(event: KeyboardEvent): void {
    if (event.key === ' ' && this.selected !== undefined) {
      event.preventDefault();
      this.#toggle(this.selected);
    }
    const page = Math.floor(this.box.clientHeight / this.#row);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity };
    const step = (steps as Record<string, number>)[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const at = this.#items.findIndex(({ id }) => id === this.selected);
    const to = at < 0 && Number.isFinite(step) ? Math.ceil(this.box.scrollTop / this.#row) : at + step;
    const item = this.#items[Math.min(Math.max(to, 0), this.#items.length - 1)];
    if (item && event.shiftKey) this.#chooseUpTo(item.id);
    if (item) this.select(item.id);
  }

  #draw(): void {
    const { box } = this;
    const from = Math.max(Math.floor(box.scrollTop / this.#row) - SPARE_ROWS, 0);
    const to = Math.ceil((box.scrollTop + box.clientHeight) / this.#row) + SPARE_ROWS;
    const rows = new Map(this.#items.slice(from, to).map((item) => [item, this.#rows.get(item) ?? rowOf(item)]));
    for (const [item, row] of this.#rows) if (!rows.has(item)) row.remove();
    this.#rows = rows;
    box.removeAttribute('aria-activedescendant');
    for (const [index, [item, row]] of [...rows].entries()) {
      row.style.top = `${(from + index) * this.#row}px`;
      row.ariaSetSize = String(this.#items.length);
      row.ariaPosInSet = String(from + index + 1);
      row.ariaSelected = String(item.id === this.selected);
      row.ariaChecked = String(this.chosen.has(item.id));
      if (item.id === this.selected) box.setAttribute('aria-activedescendant', row.id);
      const there = this.#canvas.children[index] ?? null;
      if (there !== row) this.#canvas.insertBefore(row, there);
    }
  }
}
