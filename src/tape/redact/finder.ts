import { getHeapStatistics } from 'node:v8';
import { type Base64, coresOf, type Stretch, stretchAt, wrappedIn } from './base64.js';
import type { Secret } from './marker.js';
import { spellings } from './spellings.js';

/** Anything shorter turns up inside other values by chance. */
export const SHORTEST = 4;
/** A longer secret is a document, and is looked for only as it is. */
const LONGEST_SPELT = 4096;
const FILTER_BITS = 18;

/** A value that must stay off the tape. */
export interface Known {
  readonly name: string;
  readonly text: string;
  /** Whether no ordinary data would be equal to it by chance. */
  readonly distinctive: boolean;
  /** The server sent it before the client did. */
  readonly issued: boolean;
  /** The client has also sent it as a whole field that is not redacted, as with a user who is named like the password. */
  twofold?: boolean;
}

export interface Sighting extends Pick<Secret, 'spelt' | 'variant'> {
  readonly known: Known;
}

/** Open text, a secret with the text that it was found as, or base64 that has one inside. */
export type Piece = string | (Sighting & { found: string }) | { style: Base64; pieces: Piece[] };

function slotOf(gram: number): number {
  return Math.imul(gram, 0x9e3779b1) >>> (32 - FILTER_BITS);
}

function gramOf(text: string, at: number): number {
  return (
    (text.charCodeAt(at) << 24) ^
    (text.charCodeAt(at + 1) << 16) ^
    (text.charCodeAt(at + 2) << 8) ^
    text.charCodeAt(at + 3)
  );
}

/** `admin` in `administrator`, or `1234` in `20241234`, is part of another word or number. */
function isInsideWord(text: string, at: number, found: string): boolean {
  const kind = /^[A-Za-z]{1,8}$/.test(found) ? /[A-Za-z]/ : /^\d{1,8}$/.test(found) ? /\d/ : undefined;
  return kind?.test(`${text[at - 1] ?? ''}${text[at + found.length] ?? ''}`) === true;
}

/** Looks for many secrets at once, in all their spellings. More may be added at any time. */
export class Finder {
  readonly #sightings = new Map<string, Sighting>();
  /** What a secret looks like inside base64, and how far into a group of four that begins. */
  readonly #cores = new Map<string, number[]>();
  /** Longest first. */
  readonly #lengthsByStart = new Map<number, number[]>();
  readonly #filter = new Uint8Array(2 ** FILTER_BITS);
  #room = getHeapStatistics().heap_size_limit / 4;

  get isEmpty(): boolean {
    return this.#sightings.size === 0;
  }

  /** The secret that is all of this text. */
  whole(text: string): Sighting | undefined {
    return this.#sightings.get(text);
  }

  /** Counts what is kept for the sake of secrets, which is all that grows with a recording. */
  spend(characters: number): void {
    this.#room -= characters + 120;
    if (this.#room < 0) throw new Error('it has more different secrets than a quarter of the heap can hold');
  }

  add(known: Known): void {
    const { text } = known;
    if (this.#sightings.has(text)) return;
    this.#watch(text, { known });
    if (text.length < SHORTEST || text.length > LONGEST_SPELT) return;
    for (const [spelt, spell] of Object.entries(spellings)) {
      if (spelt === 'base64') continue;
      for (const [variant, spelling] of spell(text).entries())
        this.#watch(spelling, { known, spelt: spelt as Secret['spelt'], variant: variant || undefined });
    }
    const contents = new Set([text, ...spellings.utf8(text), ...spellings.url(text), ...spellings.utf16(text)]);
    for (const [core, lead] of [...contents].flatMap(coresOf)) {
      this.#cores.set(core, [...(this.#cores.get(core) ?? []), lead]);
      this.#index(core);
    }
  }

  /** The text in pieces, or undefined if it holds no secret. With `wordsOnly`, a short word must stand alone. */
  split(text: string, wordsOnly: boolean): Piece[] | undefined {
    if (this.isEmpty) return undefined;
    const pieces: Piece[] = [];
    let from = 0;
    for (const stretch of wrappedIn(text)) {
      const encoded = this.#encoded(stretch, wordsOnly);
      if (!encoded) continue;
      this.#scan(text.slice(from, stretch.start), wordsOnly, pieces);
      pieces.push(encoded);
      from = stretch.end;
    }
    this.#scan(text.slice(from), wordsOnly, pieces);
    return pieces.some((piece) => typeof piece !== 'string') ? pieces : undefined;
  }

  #scan(text: string, wordsOnly: boolean, pieces: Piece[]): void {
    let open = 0;
    /** A stretch that began here or later, with the same alignment, has been found to hold nothing. */
    const clear = [0, 0, 0, 0];
    const take = (start: number, end: number, piece: Piece): true => {
      if (start > open) pieces.push(text.slice(open, start));
      pieces.push(piece);
      open = end;
      return true;
    };
    const takeEncoded = (start: number): boolean => {
      const stretch = start >= Math.max(open, clear[start % 4] ?? 0) ? stretchAt(text, start) : undefined;
      const encoded = stretch && this.#encoded(stretch, wordsOnly);
      if (stretch) clear[start % 4] = stretch.end;
      return encoded !== undefined && take(start, (stretch as Stretch).end, encoded);
    };
    for (let at = 0; at + SHORTEST <= text.length; at = Math.max(at + 1, open)) {
      const gram = gramOf(text, at);
      if (!this.#filter[slotOf(gram)]) continue;
      this.#lengthsByStart.get(gram)?.some((length) => {
        if (at + length > text.length) return false;
        const found = text.substr(at, length);
        const sighting = this.#sightings.get(found);
        if (!sighting || (wordsOnly && !sighting.spelt && isInsideWord(text, at, found)))
          return this.#cores.get(found)?.some((lead) => takeEncoded(at - lead));
        return take(at, at + length, { ...sighting, found });
      });
    }
    if (open < text.length) pieces.push(text.slice(open));
  }

  #encoded({ style, content }: Stretch, wordsOnly: boolean): Piece | undefined {
    const pieces = this.split(content, wordsOnly);
    return pieces && { style, pieces };
  }

  #watch(text: string, sighting: Sighting): void {
    if (this.#sightings.has(text)) return;
    this.#sightings.set(text, sighting);
    this.#index(text);
  }

  #index(text: string): void {
    this.spend(text.length);
    if (text.length < SHORTEST) return;
    const gram = gramOf(text, 0);
    const lengths = this.#lengthsByStart.get(gram) ?? [];
    if (!lengths.includes(text.length)) lengths.push(text.length);
    this.#lengthsByStart.set(
      gram,
      lengths.sort((one, other) => other - one),
    );
    this.#filter[slotOf(gram)] = 1;
  }
}
