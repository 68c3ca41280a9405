import type { Message } from '../../base/message-value.js';
import type { Column } from '../format/column.js';
import type { IndexedTape } from './indexed-tape.js';

/** Gives the nth connection the nth greeting of a tape, or the last. */
export class Greetings {
  #all: number[] | undefined;
  /** All before this have been replayed. */
  #next = 0;

  constructor(
    private readonly indexed: IndexedTape,
    private readonly played: Column,
  ) {}

  /**
   * The place of a greeting. Connections with and without a handshake come in any order, and only the former were
   * greeted, so for them `hears` says which greetings may be theirs.
   */
  take(hears: ((pushes: readonly Message[]) => boolean) | undefined): number | undefined {
    const { tape } = this.indexed.reading;
    const all = this.#places();
    const fits = (place: number): boolean => !hears || (!tape.is(place, 'silent') && hears(this.#pushesOf(place)));
    while (this.played.get(all[this.#next] ?? 0)) this.#next++;
    let at = this.#next;
    while (at < all.length && (this.played.get(all[at] as number) || !fits(all[at] as number))) at++;
    const place = all[at] ?? all.findLast(fits);
    if (place) this.played.set(place, 1);
    return place;
  }

  /** The names of the messages that the server greets with. */
  names(): string[] {
    const place = this.#places().find((one) => !this.indexed.reading.tape.is(one, 'silent'));
    return place ? this.#pushesOf(place).map(({ $type }) => $type) : [];
  }

  #pushesOf(start: number): Message[] {
    const { reading } = this.indexed;
    const { tape, interpreter } = reading;
    return [...tape.chain(start)].flatMap((place) =>
      tape.blame(place, () => reading.entry(place).answer.map((said) => interpreter.heard(said, undefined).message)),
    );
  }

  /** What greeted `ctx.call` counts only if no client's connection was recorded. */
  #places(): number[] {
    if (this.#all) return this.#all;
    const { reading, unfit } = this.indexed;
    const { tape } = reading;
    const all: number[] = [];
    for (const place of tape.starts()) if (tape.is(place, 'greeting') && !unfit.has(place)) all.push(place);
    const heard = all.filter((place) => !tape.is(place, 'unheard'));
    this.#all = heard.length > 0 ? heard : all.filter((place) => !tape.is(place, 'silent'));
    return this.#all;
  }
}
