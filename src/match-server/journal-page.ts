import type { Message } from '../base/message-value.js';
import { Exchange, type Origin } from './exchange.js';
import type { Rule } from './rule.js';

/** Keeps requests in some form that costs the garbage collector nothing, and makes them again on demand. */
export interface Archive {
  /** Gives the request's place in the archive, or -1 if it cannot be kept so. */
  put(origin: Origin, request: Message): number;
  /** `size` is the one that the request was submitted with. */
  get(place: number, size: number): Message;
}

export const PAGE_ENTRIES = 1024;

/** What is left of the entries whose requests are in an archive, in columns that need no collecting. */
class Shelf {
  readonly ids = new Float64Array(PAGE_ENTRIES);
  readonly sizes = new Float64Array(PAGE_ENTRIES);
  readonly places = new Float64Array(PAGE_ENTRIES);
  readonly types = new Array<string | undefined>(PAGE_ENTRIES);

  constructor(readonly archive: Archive) {}
}

/** A run of journal entries. */
export class JournalPage {
  /** The entries before `start` have been dropped. */
  start = 0;
  end = 0;
  /** The exchange; or, if its request is on the shelf, the stub that answered it. */
  readonly #fates: (Exchange | Rule | undefined)[];
  readonly #shelf: Shelf | undefined;

  constructor(archive: Archive | undefined) {
    this.#shelf = archive && new Shelf(archive);
    this.#fates = archive ? new Array(PAGE_ENTRIES) : [];
  }

  add(exchange: Exchange): void {
    this.#fates[this.end++] = exchange;
  }

  /** Moves the last entry into the archive, if it is this exchange and there is no more to tell than who answered. */
  shelve(exchange: Exchange, origin: Origin): boolean {
    const { id, size, by, declined, request } = exchange;
    const shelf = this.#shelf;
    const last = this.end - 1;
    if (!shelf || declined || typeof by !== 'object' || by.kind !== 'stub') return false;
    const place = this.#fates[last] === exchange ? shelf.archive.put(origin, request) : -1;
    if (place < 0) return false;
    shelf.ids[last] = id;
    shelf.sizes[last] = size;
    shelf.places[last] = place;
    shelf.types[last] = request.$type;
    this.#fates[last] = by;
    return true;
  }

  endsWith(exchange: Exchange): boolean {
    return this.#fates[this.end - 1] === exchange;
  }

  weightAt(index: number): number {
    const fate = this.#fates[index];
    return fate instanceof Exchange && fate.weighedIn ? fate.weight : 0;
  }

  typeAt(index: number): string {
    // A reload may change the type of a request that is waiting, and those are never on the shelf.
    return this.#shelf?.types[index] ?? (this.#fates[index] as Exchange).type;
  }

  at(index: number): Exchange {
    const fate = this.#fates[index] as Exchange | Rule;
    if (fate instanceof Exchange) return fate;
    const { archive, ids, sizes, places } = this.#shelf as Shelf;
    const size = sizes[index] as number;
    const $type = this.typeAt(index);
    const exchange = new Exchange(ids[index] as number, { $type }, size, undefined);
    // Decoded for each use and never kept: a whole journal of values may be more than the heap holds.
    const get = (): Message => archive.get(places[index] as number, size);
    return Object.assign(Object.defineProperties(exchange, { request: { get }, type: { value: $type } }), { by: fate });
  }

  /** Drops the oldest entry, and gives its size. */
  shift(): number {
    const index = this.start++;
    const shelf = this.#shelf;
    const size = shelf?.types[index] === undefined ? (this.#fates[index] as Exchange).size : shelf.sizes[index];
    this.#fates[index] = undefined;
    return size as number;
  }
}
