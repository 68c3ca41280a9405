import type { Fields, Message } from '../../base/message-value.js';
import { toJson } from '../../codec/json.js';
import { Column } from '../format/column.js';
import type { Path } from '../redact/field-names.js';
import { RequestKey } from './request-key.js';

/** Shorter lists are gathered afresh each time, so that what is kept does not grow with the requests played. */
const KEPT_FROM = 8;

/** The recordings of one request. */
export interface Run {
  /** Their places, in order. */
  readonly places: number[];
  /** Which form of the first one's request they were filed under. */
  readonly form: number;
  /** All before this have been replayed. */
  next: number;
  connections?: ReadonlySet<number>;
}

/** The runs that have one key, in order. All before `next` are used up. */
export interface Shelf {
  readonly runs: readonly Run[];
  next: number;
}

/** Finds the recordings that a request may fit, by hash. It takes a few bytes for each, outside the heap. */
export class RequestIndex {
  readonly #key: RequestKey;
  readonly #keys = new Column();
  readonly #variants = new Column();
  readonly #places = new Column();
  readonly #forms = new Column();
  /** For each type of request, the sets of places where its recordings have markers. */
  readonly #holes = new Map<string, Map<string, ReadonlySet<number>>>();
  readonly #shelves = new Map<number, Shelf>();
  #rows = 0;
  /** A hash table of rows, made when it is first needed. */
  #table: { first: Uint32Array; next: Uint32Array } | undefined;

  constructor(ignores: (path: Path) => boolean) {
    this.#key = new RequestKey(ignores);
  }

  /** `request` is in the JSON of tapes. */
  add(place: number, form: number, request: Fields): void {
    this.#key.ofRecorded(request);
    const { key, variant, holes } = this.#key;
    const row = ++this.#rows;
    this.#keys.set(row, key);
    this.#variants.set(row, variant);
    this.#places.set(row, place);
    if (form > 0) this.#forms.set(row, form);
    if (holes.length === 0) return;
    const known = this.#holes.get(request.$type as string) ?? new Map();
    const name = holes.join();
    if (!known.has(name)) this.#holes.set(request.$type as string, known.set(name, new Set(holes)));
  }

  shelvesFor(request: Message): Shelf[] {
    let json: Fields;
    try {
      json = toJson(request) as Fields;
    } catch {
      // No tape can hold it.
      return [];
    }
    const holes = [new Set<number>(), ...(this.#holes.get(request.$type)?.values() ?? [])];
    return [...new Set(holes.map((skipped) => this.#key.ofLive(json, skipped)))].map((key) => this.#shelfOf(key));
  }

  #shelfOf(key: number): Shelf {
    const kept = this.#shelves.get(key);
    if (kept) return kept;
    this.#table ??= this.#makeTable();
    const { first, next } = this.#table;
    const rows: number[] = [];
    for (let row = first[key % first.length]; row; row = next[row]) if (this.#keys.get(row) === key) rows.push(row);
    const runs = new Map<number, Run>();
    for (const row of rows.sort((one, other) => this.#places.get(one) - this.#places.get(other))) {
      const [variant, place] = [this.#variants.get(row), this.#places.get(row)];
      const run = runs.get(variant);
      if (!run) runs.set(variant, { places: [place], form: this.#forms.get(row), next: 0 });
      else if (run.places.at(-1) !== place) run.places.push(place);
    }
    const shelf = { runs: [...runs.values()], next: 0 };
    if (rows.length >= KEPT_FROM) this.#shelves.set(key, shelf);
    return shelf;
  }

  #makeTable(): { first: Uint32Array; next: Uint32Array } {
    const [first, next] = [new Uint32Array(this.#rows + 1), new Uint32Array(this.#rows + 1)];
    for (let row = this.#rows; row > 0; row--) {
      const slot = this.#keys.get(row) % first.length;
      next[row] = first[slot] as number;
      first[slot] = row;
    }
    return { first, next };
  }
}
