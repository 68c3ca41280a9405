import type { Fields } from '../../base/message-value.js';
import { Column } from './column.js';
import type { Entry } from './entry.js';
import { checkEntry, parseEntry, type Types } from './entry-json.js';
import { type Header, parseDefinitions, parseHeader } from './header.js';
import { badLine, invalidTape } from './invalid-tape.js';
import { checkKeys, parseLine } from './json-line.js';
import { MOST } from './limits.js';
import { type Line, TapeFile } from './tape-file.js';

const facts = { request: 1, greeting: 2, unanswered: 4, unheard: 8, silent: 16 } as const;

/** Is shown each request as the file is first read, so that a large tape is parsed once. */
export type RequestVisitor = (place: number, json: Fields) => void;

/**
 * A tape that has been checked and indexed. Its lines stay in the file, and are known by their place: 1, 2, 3. In the
 * entries that it gives, `to` is a place too.
 */
export class Tape {
  header!: Header;
  /** The last place. */
  size = 0;
  requests = 0;
  /** The highest number of a connection. */
  connections = 0;
  readonly #offsets = new Column(Float64Array);
  readonly #sizes = new Column();
  readonly #lines = new Column();
  readonly #connections = new Column(Float64Array);
  readonly #facts = new Column();
  readonly #placesById = new Column();
  /** The lines that continue one another, as chains. */
  readonly #next = new Column();
  readonly #last = new Column();
  /** For a request, the other lines that hold replies to it, as chains of links, latest first. */
  readonly #firstLinks = new Column();
  readonly #links = { count: 0, holders: new Column(), next: new Column() };

  /** Gives undefined if there is no such file. */
  static open(path: string): Tape | undefined {
    const file = TapeFile.open(path);
    try {
      return file && new Tape(file);
    } catch (error) {
      file?.close();
      throw error;
    }
  }

  constructor(
    readonly file: TapeFile,
    visit?: RequestVisitor,
  ) {
    let ended = false;
    file.scan((line) => {
      if (line.torn && this.header?.unfinished && !isWhole(line)) return;
      try {
        const json = parseLine(line.text);
        if (!this.header) this.header = parseHeader(json);
        else if (json.end === true) {
          checkKeys(json, ['end']);
          ended = true;
        } else if (json.definitions !== undefined && json.wirefake === undefined) {
          checkKeys(json, ['definitions']);
          for (const [name, print] of parseDefinitions(json.definitions)) this.header.definitions.set(name, print);
        } else {
          this.#add(json, line);
          if (json.request !== undefined) visit?.(this.size, json);
        }
      } catch (error) {
        throw badLine(file.path, line.number, error);
      }
    });
    if (!this.header) throw invalidTape(file.path, undefined, 'is empty; delete it to record it again');
    if (!ended && !this.header.unfinished)
      throw invalidTape(file.path, undefined, 'has been cut short: it lacks the line {"end":true}');
  }

  get path(): string {
    return this.file.path;
  }

  is(place: number, fact: keyof typeof facts): boolean {
    return (this.#facts.get(place) & facts[fact]) !== 0;
  }

  /** The places of the requests and greetings, and not of the lines that continue them. */
  *starts(): Iterable<number> {
    for (let place = 1; place <= this.size; place++) if (this.#facts.get(place)) yield place;
  }

  /** A place, and those that continue it. */
  *chain(start: number): Iterable<number> {
    for (let place = start; place; place = this.#next.get(place)) yield place;
  }

  /** The other lines that hold a reply to this request, in order. */
  holdersOf(start: number): number[] {
    const { holders, next } = this.#links;
    const found: number[] = [];
    for (let link = this.#firstLinks.get(start); link; link = next.get(link)) found.push(holders.get(link));
    return found.reverse();
  }

  /** The place of the line with this id, or 0. */
  placeOf(id: number): number {
    return this.#placesById.get(id);
  }

  lineOf(place: number): number {
    return this.#lines.get(place);
  }

  sizeOf(place: number): number {
    return this.#sizes.get(place);
  }

  connectionOf(place: number): number {
    return this.#connections.get(place);
  }

  json(place: number): Fields {
    return parseLine(this.file.textAt(this.#offsets.get(place), this.#sizes.get(place)));
  }

  entry(place: number, types: Types): Entry {
    return this.blame(place, () => {
      const entry = parseEntry(this.json(place), types);
      const answer = entry.answer.map((said) => (said.to ? { ...said, to: this.#placesById.get(said.to) } : said));
      return { ...entry, answer };
    });
  }

  /** Names the line in whatever `work` throws. */
  blame<Result>(place: number, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw badLine(this.path, this.lineOf(place), error);
    }
  }

  #add(json: Fields, { offset, size, number }: Line): void {
    checkEntry(json);
    const place = ++this.size;
    if (place > MOST.lines) throw new Error(`a tape may have ${MOST.lines} lines; split it`);
    this.#offsets.set(place, offset);
    this.#sizes.set(place, size);
    this.#lines.set(place, number);
    const start = json.continues === undefined ? this.#start(json, place) : this.#continue(json, place);
    const items = (json.answer ?? json.greeting ?? []) as Fields[];
    if (items.length > 0 || json.close) this.#clear(start, 'silent');
    for (const item of items) {
      const bare = item.$type !== undefined;
      if (!bare && item.reply === undefined) continue;
      const asked = bare || item.to === undefined ? start : this.#earlier('to', item.to as number);
      this.#clear(asked, 'unanswered');
      if (asked !== start) this.#link(asked, start);
    }
  }

  #start(json: Fields, place: number): number {
    const { connection = 1, id } = json as { connection?: number; id?: number };
    this.#connections.set(place, connection);
    this.connections = Math.max(this.connections, connection);
    if (json.request) this.requests++;
    const kind = json.request ? facts.request : facts.greeting | facts.silent;
    this.#facts.set(place, kind | (json.unanswered ? facts.unanswered : 0) | (json.unheard ? facts.unheard : 0));
    if (id === undefined) return place;
    const twin = this.#placesById.get(id);
    if (twin) throw new Error(`line ${this.lineOf(twin)} has the id ${id} too`);
    this.#placesById.set(id, place);
    return place;
  }

  #continue(json: Fields, place: number): number {
    const start = this.#earlier('continues', json.continues as number);
    this.#next.set(this.#last.get(start) || start, place);
    this.#last.set(start, place);
    if (json.unanswered === false) this.#clear(start, 'unanswered');
    return start;
  }

  #earlier(key: string, id: number): number {
    const place = this.#placesById.get(id);
    if (!place) throw new Error(`${key} is ${id}, and no line before this one has that id`);
    if (key === 'to' && !this.is(place, 'request')) throw new Error(`to is ${id}, which is no request`);
    return place;
  }

  #clear(place: number, fact: keyof typeof facts): void {
    this.#facts.set(place, this.#facts.get(place) & ~facts[fact]);
  }

  #link(asked: number, holder: number): void {
    const links = this.#links;
    const first = this.#firstLinks.get(asked);
    if (first && links.holders.get(first) === holder) return;
    links.holders.set(++links.count, holder);
    links.next.set(links.count, first);
    this.#firstLinks.set(asked, links.count);
  }
}

function isWhole({ text }: Line): boolean {
  try {
    return Boolean(parseLine(text));
  } catch {
    return false;
  }
}
