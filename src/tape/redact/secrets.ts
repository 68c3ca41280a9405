import { getField, isRecord } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { fromBase64, isBase64, toBase64 } from './base64.js';
import type { Digests } from './digests.js';
import {
  isMarker,
  isNamed,
  isSecret,
  type Marker,
  markerInKey,
  piecesOf,
  type Secret,
  type Spliced,
  textOf,
  unescapeKey,
} from './marker.js';
import { spellings } from './spellings.js';

/** How many places are tried for the end of a stretch of base64. */
const TRIES = 64;

/** A secret's place in a live value, and what stands there. */
type Found = [secret: Secret, value: unknown];

/** A place that held the value of a secret, which this run has not supplied. */
export class UnknownSecret extends Error {
  constructor(readonly secret: string) {
    super(printable(`a value was equal to the secret ${secret}, so it is not on the tape`));
  }
}

function spell({ spelt, variant = 0 }: Secret, plain: string): string {
  const variants = spelt ? spellings[spelt](plain) : [plain];
  return variants[variant] ?? (variants[0] as string);
}

/** A text as a value of the same type as `like`, if it can be one. */
function typed(text: string, like: unknown, otherwise: unknown): unknown {
  if (Buffer.isBuffer(like)) return Buffer.from(text, 'latin1');
  if (typeof like === 'number' && text.trim() !== '' && !Number.isNaN(Number(text))) return Number(text);
  if (typeof like === 'bigint' && /^-?\d+$/.test(text)) return BigInt(text);
  return typeof like === 'string' ? text : otherwise;
}

/** A copy of a recorded value, with what `valueFor` gives for each secret. */
export function fillWith(recorded: unknown, valueFor: (secret: Secret) => unknown): unknown {
  const fill = (inner: unknown): unknown => fillWith(inner, valueFor);
  if (isSecret(recorded)) return valueFor(recorded);
  if (isMarker(recorded)) {
    const parts = (recorded as Spliced).$redacted;
    const text = parts.map((part) => textOf(fill(part))).join('');
    if (isBase64(recorded)) return toBase64(text, recorded);
    return parts.some((part) => Buffer.isBuffer(part)) ? Buffer.from(text, 'latin1') : text;
  }
  if (Buffer.isBuffer(recorded)) return Buffer.from(recorded);
  if (Array.isArray(recorded)) return recorded.map(fill);
  if (!isRecord(recorded)) return recorded;
  const keyOf = (key: string): string => textOf(fill(markerInKey(key))) ?? unescapeKey(key);
  return Object.fromEntries(Object.entries(recorded).map(([key, member]) => [keyOf(key), fill(member)]));
}

export function withStandIns(recorded: unknown): unknown {
  return fillWith(recorded, ({ as = '' }) => as);
}

/** The values behind a tape's markers in this run: seen on the wire, given by the user, or sent as stand-ins. */
export class Secrets {
  readonly #values = new Map<string, unknown>();
  /** What a secret was at the recording, where a digest has shown it. */
  readonly #originals = new Map<string, string>();

  /** With a `parent`, what is learnt here is on trial, and the parent does not learn it. */
  constructor(
    private readonly digests: Digests,
    private readonly parent?: Secrets,
  ) {}

  /** The secrets as they would be if this request were taken for that recording. */
  trial(recorded: unknown, actual: unknown): Secrets {
    const trial = new Secrets(this.digests, this);
    for (const [secret, value] of this.#foundIn(recorded, actual)) if (isNamed(secret)) trial.#learn(secret, value);
    return trial;
  }

  set(name: string, value: unknown): void {
    for (const [pieceName, piece] of piecesOf(name, value)) this.#values.set(pieceName, piece);
  }

  has(name: string): boolean {
    return this.#get(name) !== undefined;
  }

  /** Whether a digest shows that the secret had this value at the recording. If so, that is remembered. */
  suggest(secret: Secret, value: unknown): boolean {
    const text = spell(secret, textOf(value) ?? '');
    if (this.digests.of(text) !== secret.digest) return false;
    this.#originals.set(secret.digest, text);
    return true;
  }

  /**
   * Whether a marker may stand for `actual`. `free` says what may hold anything: a secret's own field, its copies
   * elsewhere, or both.
   */
  fits(marker: Marker, actual: unknown, free: 'named' | 'copies' | 'all'): boolean {
    return this.#read(marker, actual, free) !== undefined;
  }

  /** Notes what stands in a live message where the recorded one has its markers. Gives the secrets' own values. */
  learn(recorded: unknown, actual: unknown): [name: string, value: unknown][] {
    const found = this.trial(recorded, actual).#foundIn(recorded, actual);
    for (const [secret, value] of found) this.#learn(secret, value);
    return found.flatMap(([secret, value]) => (isNamed(secret) && !secret.spelt ? [[secret.$redacted, value]] : []));
  }

  /** A copy of a recorded value, with a value for each marker. Throws UnknownSecret, unless `lenient`. */
  fill(recorded: unknown, lenient = false): unknown {
    return fillWith(recorded, (secret) => this.#valueOf(secret, lenient));
  }

  /** Whether a value holds a known secret that is long enough to be told from chance. */
  showsIn(value: unknown): boolean {
    const secrets = [...this.#values.values()].map((secret) => textOf(secret) ?? '').filter(({ length }) => length > 3);
    return piecesOf('', value).some(([, piece]) => secrets.some((secret) => textOf(piece)?.includes(secret)));
  }

  #get(name: string): unknown {
    return this.#values.get(name) ?? (this.parent ? this.parent.#get(name) : undefined);
  }

  #learn(secret: Secret, value: unknown): void {
    const { $redacted: name, spelt, digest } = secret;
    if (digest === undefined && !spelt) this.set(name, value);
    else if (digest !== undefined && this.digests.of(textOf(value) ?? '') === digest)
      this.#originals.set(spelt ? digest : name, textOf(value) as string);
  }

  #foundIn(recorded: unknown, actual: unknown): Found[] {
    if (isMarker(recorded)) return this.#read(recorded, actual, 'named') ?? this.#read(recorded, actual, 'all') ?? [];
    if (!(Array.isArray(recorded) || isRecord(recorded)) || typeof actual !== 'object' || actual === null) return [];
    return Object.entries(recorded).flatMap(([key, member]) => {
      const marker = markerInKey(key);
      const live = marker ? Object.keys(actual).find((one) => this.fits(marker, one, 'named')) : unescapeKey(key);
      return live === undefined
        ? []
        : [...this.#foundIn(marker, live), ...this.#foundIn(member, getField(actual, live))];
    });
  }

  #allows(secret: Secret, actual: unknown, free: string): boolean {
    const { $redacted: name, spelt, digest, follows } = secret;
    if (free === 'all' || (free === 'named') === isNamed(secret)) return true;
    const text = textOf(actual);
    if (digest === undefined || follows) {
      if (!this.has(name) && digest === undefined) return true;
      const plain = textOf(this.#get(name));
      if (this.has(name) && plain === undefined && text === undefined) return true;
      if (plain !== undefined && (spelt ? spellings[spelt](plain) : [plain]).includes(text as string)) return true;
    }
    return digest !== undefined && text !== undefined && this.digests.of(text) === digest;
  }

  /** What stands in `actual` where the marker has its secrets, or undefined if the marker cannot stand for it. */
  #read(marker: Marker, actual: unknown, free: string): Found[] | undefined {
    if (actual === undefined) return undefined;
    if (isSecret(marker)) return this.#allows(marker, actual, free) ? [[marker, actual]] : undefined;
    const written = textOf(actual);
    const text = written !== undefined && isBase64(marker) ? fromBase64(written, marker) : written;
    if (text === undefined) return undefined;
    const open = [''];
    for (const part of marker.$redacted) open.push(isMarker(part) ? '' : `${open.pop()}${textOf(part)}`);
    const inner = marker.$redacted.filter(isMarker);
    if (!text.startsWith(open[0] as string)) return undefined;
    const found: Found[] = [];
    let from = (open[0] as string).length;
    for (const [index, part] of inner.entries()) {
      const next = open[index + 1] as string;
      const ends = index === inner.length - 1 ? [text.length - next.length] : this.#endsOf(part, text, from, next);
      let within: Found[] | undefined;
      const end = ends.find((at) => {
        within = at >= from && text.startsWith(next, at) ? this.#read(part, text.slice(from, at), free) : undefined;
        return within;
      });
      if (end === undefined) return undefined;
      found.push(...(within as Found[]));
      from = end + next.length;
    }
    return from === text.length ? found : undefined;
  }

  /** Where a part may end. The text that follows it may stand inside it too, so lengths that are known come first. */
  #endsOf(part: Marker, text: string, from: number, next: string): number[] {
    const live = fillWith(part, (secret) => spell(secret, textOf(this.#get(secret.$redacted)) ?? ''));
    const ends = [live, withStandIns(part)]
      .map((one) => textOf(one)?.length ?? 0)
      .filter(Boolean)
      .map((size) => from + size);
    const most = isSecret(part) ? 1 : TRIES;
    const seen: number[] = [];
    for (let at = text.indexOf(next, from); at >= 0 && seen.length < most; at = text.indexOf(next, at + 1))
      seen.push(at);
    return isSecret(part) && isNamed(part) && next ? [...seen, ...ends] : [...ends, ...seen];
  }

  #valueOf(secret: Secret, lenient: boolean): unknown {
    const { $redacted: name, as = '', spelt, digest, follows } = secret;
    const original = this.#originals.get(name);
    if (digest !== undefined) {
      const spellingsSeen = [original, textOf(this.#get(name))].map((plain) => plain && spell(secret, plain));
      const text = this.#originals.get(digest) ?? spellingsSeen.find((one) => one && this.digests.of(one) === digest);
      if (text) return typed(text, as, text);
      if (!follows && lenient) return as;
      if (!follows) throw new UnknownSecret(name);
    }
    const value = this.#get(name) ?? original;
    if (value === undefined) {
      // The client may send it back, and the recording of that must then fit.
      if (!spelt) this.set(name, as);
      return as;
    }
    const plain = textOf(value);
    return plain === undefined ? value : typed(spell(secret, plain), as, value);
  }
}
