import { isDate } from 'node:util/types';
import { isRecord, type Message } from '../../base/message-value.js';
import { toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import { sampleOf } from '../../codec/sample.js';
import { type Shape, visibleFields } from '../../codec/shape.js';
import type { TapeFields } from '../../fake-server/connections/transport.js';
import type { Entry } from '../format/tape.js';
import type { FieldNames, Path } from './field-names.js';
import { escapeKey, type Marker, piecesOf, type Secret, textOf } from './marker.js';
import { spellings } from './spellings.js';
import { splitter } from './splitter.js';

/** Anything shorter turns up in other fields by chance. A card's security code has three digits. */
const SHORTEST_WHOLE_TEXT = 3;
const SHORTEST = 4;

interface Sighting {
  readonly name: string;
  readonly spelt?: Secret['spelt'];
}

type Conceal = (sighting: Sighting, found: string) => Secret;
type Change = (value: unknown, step: string | number, shape: Shape | undefined) => unknown;

function mapMembers(value: unknown, shape: Shape | undefined, change: Change, rename = (key: string) => key): unknown {
  if (Array.isArray(value))
    return value.map((item, at) => change(item, at, shape?.kind === 'array' ? shape.item : undefined));
  if (!isRecord(value)) return value;
  const fields = shape ? visibleFields(shape) : [];
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [
      rename(key),
      change(member, key, fields.find(({ name }) => name === key)?.shape),
    ]),
  );
}

/** Whether a key, or part of one, is a value such as a card number. A word is the same as a secret by chance. */
function isData(key: string): boolean {
  return key.length >= 8 && /\d/.test(key);
}

/** A value that fits where the secret did. Text keeps its length and separators, and `serial` tells tokens apart. */
function standIn(value: unknown, shape: Shape | undefined, serial: string): unknown {
  if (shape?.kind === 'enum' || shape?.kind === 'decimal') return sampleOf(shape);
  if (typeof value === 'string') {
    const zeros = value.replace(/[^ =;,./:@-]/g, '0');
    return zeros.endsWith('0'.repeat(serial.length + 1)) ? zeros.slice(0, -serial.length) + serial : zeros;
  }
  if (typeof value === 'number') return 0;
  if (typeof value === 'bigint') return 0n;
  if (typeof value === 'boolean') return false;
  if (Buffer.isBuffer(value)) return Buffer.alloc(value.length);
  if (isDate(value)) return new Date(0);
  let keys = 0;
  const rename = (key: string): string =>
    shape?.kind !== 'struct' && isData(key) && /\d{4}/.test(key) ? String(++keys).padStart(key.length, '0') : key;
  return mapMembers(value, shape, (member, _, inner) => standIn(member, inner, serial), rename);
}

/** Finds the values of the named fields, and then takes them out wherever they stand. */
class Redactor {
  /** The name of each secret, by its field and value. */
  readonly #names = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #sightings = new Map<string, Sighting>();
  #splitter: ((text: string) => string[]) | undefined;

  constructor(
    private readonly named: FieldNames,
    private readonly split: TapeFields['split'],
  ) {}

  collect(value: unknown, path: Path): void {
    if (!this.named.has(path)) {
      mapMembers(value, undefined, (member, step) => this.collect(member, [...path, step]));
      return;
    }
    if (value === null) return;
    const field = String(path.at(-1));
    const key = keyOf(field, value);
    if (this.#names.has(key)) return;
    const count = (this.#counts.get(field) ?? 0) + 1;
    const name = count === 1 ? field : `${field}#${count}`;
    this.#counts.set(field, count);
    this.#names.set(key, name);
    for (const [pieceName, piece] of this.#piecesOf(field, name, value)) {
      const text = textOf(piece) ?? '';
      if (text.length >= (typeof piece === 'string' ? SHORTEST_WHOLE_TEXT : SHORTEST))
        this.#watch(text, { name: pieceName });
      if (text.length < SHORTEST) continue;
      for (const [spelt, spell] of Object.entries(spellings)) {
        for (const variant of spell(text)) this.#watch(variant, { name: pieceName, spelt: spelt as Secret['spelt'] });
      }
    }
  }

  /** `supplied` holds what the client sends in this exchange. That needs no stand-in, which would show its length. */
  scrub(value: unknown, path: Path, shape: Shape | undefined, supplied: Set<string>, isRequest: boolean): unknown {
    const field = String(path.at(-1));
    if (path.length === 2 && field === '$type') return value;
    const secret = ({ name, spelt }: Sighting, found: unknown, its?: Shape): Secret => {
      if (isRequest && !spelt) supplied.add(name);
      if (supplied.has(name) && typeof found === 'string') return { $redacted: name, spelt };
      const as = standIn(found, its, /#(\d+)/.exec(name)?.[1] ?? '1');
      return { $redacted: name, spelt, as: isRequest && Buffer.isBuffer(as) ? Buffer.alloc(0) : as };
    };
    const name = this.#counts.has(field) ? this.#names.get(keyOf(field, value)) : undefined;
    if (name !== undefined) return this.#conceal(field, name, value, secret) ?? secret({ name }, value, shape);
    const text = textOf(value);
    if (text === undefined) {
      const scrub: Change = (member, step, inner) => this.scrub(member, [...path, step], inner, supplied, isRequest);
      return mapMembers(value, shape, scrub, (key) => this.#checkKey(key, path, shape));
    }
    const whole = this.#sightings.get(text);
    if (whole && (typeof value === 'string' || text.length >= SHORTEST)) return secret(whole, value, shape);
    return typeof value === 'string' || Buffer.isBuffer(value) ? (this.#splice(value, text, secret) ?? value) : value;
  }

  #piecesOf(field: string, name: string, value: unknown): [name: string, value: unknown][] {
    const pieces: [string, unknown][] = [];
    const note = (pieceName: string, piece: string): Secret => {
      pieces.push([pieceName, piece]);
      return { $redacted: pieceName };
    };
    return this.#cut(field, name, value, note) ? pieces : piecesOf(name, value);
  }

  /** A piece takes the name of its first sighting, so that a cookie is the same secret when set and when sent. */
  #conceal(field: string, name: string, value: unknown, secret: Conceal): unknown {
    return this.#cut(field, name, value, (own, piece) => secret(this.#sightings.get(piece) ?? { name: own }, piece));
  }

  /** Text, or a list of texts, with what the transport calls open left in. Undefined if all of it is secret. */
  #cut(field: string, name: string, value: unknown, mark: (name: string, piece: string) => Secret): unknown {
    if (Array.isArray(value)) {
      const items = value.map((item, at) => this.#cut(field, `${name}/${at + 1}`, item, mark));
      return items.length > 0 && items.every(Boolean) ? items : undefined;
    }
    const pieces = typeof value === 'string' ? this.split?.(field, value) : undefined;
    if (!pieces || pieces.length < 2) return undefined;
    const parts = pieces.map((piece, at) => (at % 2 ? mark(`${name}/${(at + 1) / 2}`, piece) : piece));
    return { $redacted: parts.filter((part) => part !== '') };
  }

  /** The text in pieces that are by turns open and secret. */
  #around(text: string): string[] {
    this.#splitter ??= splitter(
      [...this.#sightings.keys()].filter(({ length }) => length >= SHORTEST),
      SHORTEST,
    );
    return this.#splitter(text);
  }

  #splice(value: unknown, text: string, secret: Conceal): Marker | undefined {
    const pieces = this.#around(text);
    if (pieces.length === 1) return undefined;
    const parts = pieces.map((piece, at) => {
      if (at % 2) return secret(this.#sightings.get(piece) as Sighting, piece);
      return Buffer.isBuffer(value) ? Buffer.from(piece, 'latin1') : piece;
    });
    return { $redacted: parts.filter((part) => part !== '') };
  }

  /** A key has no room for a marker. */
  #checkKey(key: string, path: Path, shape: Shape | undefined): string {
    const found = shape?.kind !== 'struct' && this.#around(key).find((piece, at) => at % 2 && isData(piece));
    const sighting = found && this.#sightings.get(found);
    if (sighting)
      throw new Error(`${path.join('.')} has the secret ${sighting.name} as a key, which cannot be redacted`);
    return escapeKey(key);
  }

  #watch(text: string, sighting: Sighting): void {
    if (!this.#sightings.has(text)) this.#sightings.set(text, sighting);
  }
}

function keyOf(field: string, value: unknown): string {
  return JSON.stringify([field, toJson(value)]);
}

/** The entries with a marker in place of each named field, and of each repeat of its value in any other. */
export function redact(
  entries: readonly Entry[],
  named: FieldNames,
  types: ReadonlyMap<string, RequestType>,
  split: TapeFields['split'],
): Entry[] {
  const redactor = new Redactor(named, split);
  for (const { request, answer } of entries) {
    for (const message of request ? [request, ...answer] : answer) redactor.collect(message, [message.$type]);
  }
  return entries.map((entry) => {
    const supplied = new Set<string>();
    const scrub = (message: Message, isRequest: boolean): Message =>
      redactor.scrub(message, [message.$type], types.get(message.$type)?.shape, supplied, isRequest) as Message;
    const request = entry.request && scrub(entry.request, true);
    return { ...entry, request, answer: entry.answer.map((message) => scrub(message, false)) };
  });
}
