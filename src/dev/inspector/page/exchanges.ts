import { type ExchangeView, isWaiting, KEPT } from '../api-types.js';
import { Recent } from '../recent.js';
import { parseQuery } from './query.js';
import { answerName, brief, shownState } from './wording.js';

export interface Filter {
  text: string;
  type: string;
  parked: boolean;
}

/** The page's copy of the traffic, within the same bounds as the server's. */
export class Exchanges {
  readonly all = new Map<number, ExchangeView>();
  // JSON is several times the size of the bytes that the server counts.
  readonly #finished = new Recent<number>({ ...KEPT, bytes: KEPT.bytes * 4 }, (id) => this.all.delete(id));
  readonly #texts = new WeakMap<ExchangeView, string>();

  put(exchange: ExchangeView, size: number): void {
    const known = this.all.get(exchange.id);
    // An event may be older than the list that was fetched while it was on its way.
    if (known && !isWaiting(known.state)) return;
    this.all.set(exchange.id, exchange);
    if (!isWaiting(exchange.state)) this.#finished.add(exchange.id, size);
  }

  replace(exchanges: readonly ExchangeView[]): void {
    this.all.clear();
    this.#finished.clear();
    for (const exchange of exchanges) this.put(exchange, 0);
  }

  /** Those that pass the filter, oldest first. Every word and every condition of its text must hold. */
  select({ text, type, parked }: Filter): ExchangeView[] {
    const { words, conditions } = parseQuery(text);
    const passes = (exchange: ExchangeView): boolean =>
      (!type || exchange.type === type) &&
      (!parked || isWaiting(exchange.state)) &&
      words.every((word) => this.#textOf(exchange).includes(word)) &&
      conditions.every((holds) => holds([exchange.request, exchange.reply]));
    return [...this.all.values()].filter(passes).sort((a, b) => a.id - b.id);
  }

  #textOf(exchange: ExchangeView): string {
    let text = this.#texts.get(exchange);
    if (text === undefined) {
      const { type, by, request, reply, summary, replySummary, error, reason } = exchange;
      const answer = reply === undefined ? [] : [answerName(reply), brief(reply, Infinity), replySummary];
      const asked = [type, summary, brief(request, Infinity)];
      text = [...asked, shownState(exchange), by, ...answer, error?.message, reason].join(' ').toLowerCase();
      this.#texts.set(exchange, text);
    }
    return text;
  }
}
