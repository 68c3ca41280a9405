import { isTooHeavy } from '../base/weight-of.js';
import type { Exchange, Origin } from './exchange.js';
import { JournalPage, PAGE_ENTRIES } from './journal-page.js';
import type { MatchSettings } from './settings.js';

const PAGE_BYTES = 1024 * 1024;

/**
 * The requests seen, oldest first, within a limit of entries and of bytes. What it drops, it still counts.
 * Under load, a third of the time would go into collecting its objects, so pages after the first have an archive.
 */
export class Journal {
  #pages: JournalPage[] = [];
  #latest: JournalPage | undefined;
  #latestBytes = 0;
  #entries = 0;
  #bytes = 0;
  #weight = 0;
  readonly #dropped = new Map<string, { amount: number }>();

  constructor(private readonly settings: Pick<MatchSettings, 'limits' | 'newArchive'>) {}

  add(exchange: Exchange): void {
    const { limits, newArchive } = this.settings;
    if (!this.#latest || this.#latest.end === PAGE_ENTRIES || this.#latestBytes > PAGE_BYTES) {
      this.#latest = new JournalPage(this.#latest && newArchive());
      this.#latestBytes = 0;
      this.#pages.push(this.#latest);
    }
    this.#latest.add(exchange);
    this.#latestBytes += exchange.size;
    this.#bytes += exchange.size;
    this.#entries++;
    while (this.#entries > limits.journalEntries || this.#bytes > limits.journalBytes) this.#dropOldest();
  }

  /** Says that the request has been placed, so that one that a stub answered at once can be kept cheaply. */
  placed(exchange: Exchange, origin: Origin): void {
    if (!this.#latest?.shelve(exchange, origin)) this.weigh(exchange);
  }

  /** Counts what an entry takes of the heap. One that has been dropped already takes nothing. */
  weigh(exchange: Exchange): void {
    if (!this.#latest?.endsWith(exchange)) return;
    exchange.weighedIn = true;
    this.#weight += exchange.weight;
    while (isTooHeavy(this.#weight, this.settings.limits.heapBytes)) this.#dropOldest();
  }

  /** Takes out waiting requests that have gone to another journal. */
  forget(gone: readonly Exchange[]): void {
    if (gone.length === 0) return;
    const left = new Set(gone);
    const kept = this.list().filter((exchange) => !left.delete(exchange));
    for (const { type } of left) this.#tallyOf(type).amount--;
    this.#empty();
    for (const exchange of kept) {
      this.add(exchange);
      if (exchange.weighedIn) this.weigh(exchange);
    }
  }

  list(type?: string): Exchange[] {
    return this.#map(type, (page, index) => page.at(index));
  }

  /** How many requests were seen, the dropped ones included. */
  count(type?: string): number {
    return this.#map(type, () => 0).length + this.dropped(type);
  }

  dropped(type?: string): number {
    if (type !== undefined) return this.#dropped.get(type)?.amount ?? 0;
    return [...this.#dropped.values()].reduce((sum, { amount }) => sum + amount, 0);
  }

  clear(): void {
    this.#empty();
    this.#dropped.clear();
  }

  #map<Result>(type: string | undefined, read: (page: JournalPage, index: number) => Result): Result[] {
    const results: Result[] = [];
    for (const page of this.#pages) {
      for (let index = page.start; index < page.end; index++) {
        if (type === undefined || page.typeAt(index) === type) results.push(read(page, index));
      }
    }
    return results;
  }

  #tallyOf(type: string): { amount: number } {
    let tally = this.#dropped.get(type);
    if (!tally) {
      tally = { amount: 0 };
      this.#dropped.set(type, tally);
    }
    return tally;
  }

  #dropOldest(): void {
    let page = this.#pages[0] as JournalPage;
    while (page.start === page.end) {
      this.#pages.shift();
      page = this.#pages[0] as JournalPage;
    }
    this.#tallyOf(page.typeAt(page.start)).amount++;
    this.#weight -= page.weightAt(page.start);
    this.#bytes -= page.shift();
    this.#entries--;
  }

  #empty(): void {
    this.#pages = [];
    this.#latest = undefined;
    this.#entries = this.#bytes = this.#weight = 0;
  }
}
