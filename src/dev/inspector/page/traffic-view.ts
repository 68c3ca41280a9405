import type { ExchangeView, Status } from '../api-types.js';
import type { Client } from './client.js';
import { DetailPane } from './detail-pane.js';
import { button, byId, element, fill, option } from './dom.js';
import { ExchangeList } from './exchange-list.js';
import { Exchanges } from './exchanges.js';
import { SaveBar } from './save-bar.js';
import { amount } from './wording.js';

/** The filters, the list and the selected exchange. However many changes come, it draws once a frame. */
export class TrafficView {
  readonly #exchanges = new Exchanges();
  readonly #box = byId('list');
  readonly #search = byId<HTMLInputElement>('search');
  readonly #type = byId<HTMLSelectElement>('type');
  readonly #parked = byId('parked');
  readonly #list = new ExchangeList(
    this.#box,
    (id) => this.#detail.show(id),
    () => this.#changed(),
  );
  readonly #saving: SaveBar;
  readonly #detail: DetailPane;
  #status: Status | undefined;
  #drawing = false;
  #emptiness = '';

  constructor(client: Client) {
    this.#detail = new DetailPane(byId('detail'), client, this.#box, (term) => this.#narrow(term));
    this.#saving = new SaveBar(client, () => this.#unchoose());
    this.#search.oninput = this.#type.onchange = () => this.#changed();
    this.#parked.onclick = () => {
      this.#parked.ariaPressed = String(this.#parked.ariaPressed !== 'true');
      this.#changed();
    };
    document.addEventListener('keydown', (event) => this.#key(event));
  }

  status(status: Status): void {
    if (status.types.join() !== this.#status?.types.join()) {
      const { value } = this.#type;
      fill(this.#type, option('', 'All types'), ...status.types.map((type) => option(type)));
      this.#type.value = status.types.includes(value) ? value : '';
    }
    this.#status = status;
    this.#changed();
  }

  put(exchange: ExchangeView, size: number): void {
    this.#exchanges.put(exchange, size);
    if (exchange.id === this.#list.selected) this.#detail.show();
    this.#changed();
  }

  replace(exchanges: readonly ExchangeView[]): void {
    // After a restart the same number is another exchange.
    const selected = this.#exchanges.all.get(this.#list.selected ?? 0);
    const times = [...this.#list.chosen].map((id) => [id, this.#exchanges.all.get(id)?.time] as const);
    this.#exchanges.replace(exchanges);
    for (const [id, time] of times) if (this.#exchanges.all.get(id)?.time !== time) this.#list.chosen.delete(id);
    if (selected && this.#exchanges.all.get(selected.id)?.time === selected.time) this.#detail.show();
    else {
      this.#list.selected = undefined;
      this.#detail.clear();
    }
    this.#changed();
  }

  /** A parked request shows whether its client is still there. */
  disconnected(connection: number): void {
    const selected = this.#exchanges.all.get(this.#list.selected ?? 0);
    if (selected?.state === 'parked' && connection === selected.connection) this.#detail.show();
  }

  #changed(): void {
    if (this.#drawing) return;
    this.#drawing = true;
    requestAnimationFrame(() => {
      this.#drawing = false;
      this.#draw();
    });
  }

  #draw(): void {
    const { size } = this.#exchanges.all;
    const { parked = 0, dropped = 0 } = this.#status ?? {};
    const filter = { text: this.#search.value, type: this.#type.value, parked: this.#parked.ariaPressed === 'true' };
    const shown = this.#exchanges.select(filter);
    this.#explain(shown.length > 0 ? '' : size > 0 ? 'filtered' : 'silent');
    const { chosen } = this.#list;
    for (const id of chosen) if (!this.#exchanges.all.has(id)) chosen.delete(id);
    this.#list.show(shown);
    this.#saving.offer(chosen, shown);
    if (this.#list.selected === undefined) this.#list.selectNext(({ state }) => state === 'parked');
    this.#parked.textContent = `${parked.toLocaleString('en')} parked`;
    this.#parked.classList.toggle('some', parked > 0);
    const part = shown.length < size ? `${shown.length.toLocaleString('en')} of ` : '';
    const lost = dropped > 0 ? ` · the oldest ${dropped.toLocaleString('en')} were dropped` : '';
    byId('tally').textContent = `${part}${amount(size, 'exchange')}${lost}`;
  }

  #explain(why: '' | 'filtered' | 'silent'): void {
    const status = this.#status;
    const key = JSON.stringify(why && [why, status?.address, status?.up, status?.types]);
    if (key === this.#emptiness || !status) return;
    this.#emptiness = key;
    const nothing = byId('nothing');
    nothing.hidden = !why;
    if (why === 'filtered') {
      fill(
        nothing,
        element('h2', {}, 'Nothing matches'),
        button('Clear the filters', () => this.#unfilter()),
      );
      return;
    }
    const address = element('code', 'address', status.address);
    fill(
      nothing,
      element('img', { src: 'icon.svg', alt: '', width: 44, height: 44 }),
      element('h2', {}, status.up ? 'Waiting for the first request' : 'The fake is down'),
      element(
        'p',
        {},
        status.up ? 'Point your application at ' : 'Bring it up, and point your application at ',
        address,
      ),
      element('p', {}, 'A request that no stub takes is parked, and you can answer it here.'),
      element('p', 'types', ...status.types.slice(0, 12).map((type) => element('code', {}, type))),
    );
  }

  #narrow(term: string): void {
    const { value } = this.#search;
    if (!` ${value} `.includes(` ${term} `)) this.#search.value = `${value.trim()} ${term}`.trim();
    this.#changed();
  }

  #unchoose(): void {
    this.#list.chosen.clear();
    this.#box.focus();
    this.#changed();
  }

  #unfilter(): void {
    this.#search.value = this.#type.value = '';
    this.#parked.ariaPressed = 'false';
    this.#box.focus();
    this.#changed();
  }

  #key(event: KeyboardEvent): void {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const typing = (target as Element).matches('input, textarea, select');
    if (key === 'Escape' || (target === this.#search && (key === 'Enter' || key === 'ArrowDown'))) this.#box.focus();
    else if (key === 'Enter' && target === this.#box) this.#detail.focus();
    else if (key === '/' && !typing) this.#search.select();
    else if (key.toLowerCase() === 's' && !typing) this.#saving.focus();
    else if (key.toLowerCase() === 't' && !typing) this.#detail.switchView();
    else if (key.toLowerCase() === 'p' && !typing) {
      this.#list.selectNext(({ state }) => state === 'parked');
      this.#box.focus();
    } else return;
    if (key === '/') this.#search.focus();
    event.preventDefault();
  }
}
