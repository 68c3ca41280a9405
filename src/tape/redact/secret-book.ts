import { createHash } from 'node:crypto';
import { isRecord } from '../../base/message-value.js';
import { toJson } from '../../codec/json.js';
import type { TapeFields } from '../../fake-server/core/tape-fields.js';
import type { FieldNames, Path } from './field-names.js';
import { Finder, SHORTEST } from './finder.js';
import { markersIn, piecesOf, type Secret, textOf } from './marker.js';
import { isData } from './stand-in.js';

/** A card's security code has three digits. */
const SHORTEST_WHOLE_TEXT = 3;

/** Whether the name of a field or a cookie says that it holds a credential. */
export function soundsSecret(name: string): boolean {
  return /passw|passphr|pwd|secret|token|sess|auth(?!or(?!iz))|csrf|xsrf|jwt|credential|ticket|api.?key|sid\b/i.test(
    name,
  );
}

/** `hunter2` and a card number are no ordinary data, while `admin`, `en-US` and `9753` may be. */
function isDistinctive(text: string): boolean {
  return text.length >= 12 || (text.length >= 6 && /\p{L}/u.test(text) && /[^\p{L} ]/u.test(text));
}

/** Many cookies are settings, such as `tz=Europe/Berlin`, which the traffic is bound to repeat. */
function looksRandom(text: string): boolean {
  return text.length >= 24 || (text.length >= 8 && /\d/.test(text) && (text.length >= 12 || /[a-z]/i.test(text)));
}

function keyOf(field: string, value: unknown): string {
  const key = JSON.stringify([field, toJson(value)]);
  return key.length > 100 ? createHash('sha256').update(key).digest('base64') : key;
}

/** The values of the redacted fields that a recording has met, and their names. */
export class SecretBook {
  readonly finder = new Finder();
  /** Rises with each new secret. */
  size = 0;
  readonly #names = new Map<string, string>();
  readonly #pieceNames = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #fields = new Set<string>();

  constructor(
    readonly named: FieldNames,
    private readonly split: TapeFields['split'],
  ) {}

  /** Keeps a name that a tape has used from being given to another value. */
  reserve(name: string): void {
    const [, field = '', count = '1'] = /^(.*?)(?:#(\d+))?(?:\/\d+)*$/s.exec(name) ?? [];
    this.#counts.set(field, Math.max(this.#counts.get(field) ?? 0, Number(count)));
  }

  /** Says what value a name from a tape has in this run. */
  adopt(name: string, value: unknown): void {
    const field = name.replace(/#\d+$/, '');
    if (!name.includes('/') && !this.nameOf(field, value)) this.#name(field, value, name);
    this.#watch(name, value, false);
  }

  /** Notes the values of the redacted fields in a message. `issued` says that the server sent it. */
  collect(value: unknown, path: Path, issued: boolean): void {
    if (this.named.isEmpty) return;
    if (!this.named.has(path)) {
      const members = Array.isArray(value) ? value.entries() : isRecord(value) ? Object.entries(value) : [];
      for (const [step, member] of members) if (step !== '$type') this.collect(member, [...path, step], issued);
      return;
    }
    const field = String(path.at(-1));
    if (value === null || value === undefined || markersIn(value).length > 0 || this.nameOf(field, value)) return;
    const count = (this.#counts.get(field) ?? 0) + 1;
    const name = count === 1 ? field : `${field}#${count}`;
    this.#counts.set(field, count);
    this.#name(field, value, name);
    const parted = this.cut(field, name, value, (own, piece, before) => {
      if (!this.#pieceNames.has(piece)) this.#pieceNames.set(piece, own);
      const isCookie = before.endsWith('=');
      if (!isCookie) this.#watch(own, piece, issued);
      else if (soundsSecret(before) || looksRandom(piece)) this.#watch(own, piece, issued, true);
      return { $redacted: own };
    });
    if (parted) return;
    for (const [pieceName, piece] of piecesOf(name, value)) {
      this.#watch(pieceName, piece, issued);
      for (const [at, key] of (isRecord(piece) ? Object.keys(piece) : []).entries())
        if (isData(key)) this.#watch(`${pieceName}/key${at + 1}`, key, issued);
    }
  }

  /** The name of the secret that a field so called has held this value as. */
  nameOf(field: string, value: unknown): string | undefined {
    return this.#fields.has(field) ? this.#names.get(keyOf(field, value)) : undefined;
  }

  /**
   * Text, or a list of texts, with what the transport calls open left in. Undefined if all of it is secret. A piece
   * keeps its first name, so that a cookie is the same secret when set and when sent.
   */
  cut(
    field: string,
    name: string,
    value: unknown,
    mark: (name: string, piece: string, before: string) => Secret,
  ): unknown {
    if (Array.isArray(value)) {
      const items = value.map((item, at) => this.cut(field, `${name}/${at + 1}`, item, mark));
      return items.length > 0 && items.every(Boolean) ? items : undefined;
    }
    const pieces = typeof value === 'string' ? this.split?.(field, value) : undefined;
    if (!pieces || pieces.length < 2) return undefined;
    const parts = pieces.map((piece, at) => {
      if (at % 2 === 0) return piece;
      const earlier = this.finder.whole(piece);
      const first = this.#pieceNames.get(piece) ?? (earlier?.spelt ? undefined : earlier?.known.name);
      return mark(first ?? `${name}/${(at + 1) / 2}`, piece, pieces[at - 1] as string);
    });
    return { $redacted: parts.filter((part) => part !== '') };
  }

  #name(field: string, value: unknown, name: string): void {
    this.finder.spend(200);
    this.#names.set(keyOf(field, value), name);
    this.#fields.add(field);
    this.size++;
  }

  #watch(name: string, value: unknown, issued: boolean, surely = false): void {
    const text = textOf(value) ?? '';
    // A field that is blank, or all zeros, has no secret to give away.
    if (text.length < (typeof value === 'string' ? SHORTEST_WHOLE_TEXT : SHORTEST) || /^[ 0\0]*$/.test(text)) return;
    if (!this.finder.whole(text)) this.size++;
    this.finder.add({ name, text, issued, distinctive: surely || isDistinctive(text) });
  }
}
