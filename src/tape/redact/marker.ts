import { type Fields, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { type Base64, isBase64 } from './base64.js';
import { spellings } from './spellings.js';

/** Stands on a tape where a secret was. */
export interface Secret {
  /** Its name. The same value has the same name throughout a tape. */
  readonly $redacted: string;
  /** What a replay sends if the client has not supplied the secret. It has the field's type, by default text. */
  readonly as?: unknown;
  readonly spelt?: keyof typeof spellings | undefined;
  /** Which of the spelling's variants it was, if not the first. */
  readonly variant?: number | undefined;
  /** Marks a place that held the secret's value without being its field, and tells that value when it comes again. */
  readonly digest?: string | undefined;
  /** Such a place is surely a copy, and so also takes the value that the secret has in this run. */
  readonly follows?: boolean | undefined;
}

/** Text or bytes with secrets inside. With `spelt`, all of it is then encoded. */
export interface Spliced extends Partial<Base64> {
  readonly $redacted: readonly Part[];
}

export type Marker = Secret | Spliced;
export type Part = string | Buffer | Marker;

export function isMarker(value: unknown): value is Marker {
  return isRecord(value) && Object.hasOwn(value, '$redacted');
}

export function isSecret(value: unknown): value is Secret {
  return isMarker(value) && typeof value.$redacted === 'string';
}

/** Whether it stands in the secret's own field. */
export function isNamed({ digest, follows }: Secret): boolean {
  return digest === undefined && !follows;
}

const KEY = '$redacted ';

/** A real field that is named like a marker gains a `$` on the tape. */
export function escapeKey(key: string): string {
  return /^\$+redacted( |$)/.test(key) ? `$${key}` : key;
}

export function unescapeKey(key: string): string {
  return /^\$\$+redacted( |$)/.test(key) ? key.slice(1) : key;
}

/** A key has no room for an object, so a marker in one is written out. */
export function keyOf(marker: Marker): string {
  return KEY + JSON.stringify(marker);
}

export function isMarkedKey(key: string): boolean {
  return key.startsWith(KEY);
}

export function markerInKey(key: string): Marker | undefined {
  if (!isMarkedKey(key)) return undefined;
  const marker = JSON.parse(key.slice(KEY.length));
  if (!isMarker(marker)) throw new Error(`the key ${show(key)} holds no marker`);
  return marker;
}

export function markersIn(value: unknown): Marker[] {
  if (isMarker(value)) return [value];
  if (Array.isArray(value)) return value.flatMap(markersIn);
  if (!isRecord(value)) return [];
  return Object.entries(value).flatMap(([key, member]) => [...markersIn(markerInKey(key)), ...markersIn(member)]);
}

export function secretsIn(value: unknown): Secret[] {
  return markersIn(value).flatMap((marker) => (isSecret(marker) ? [marker] : secretsIn(marker.$redacted)));
}

/** A copy with `change` applied to each secret, those inside text too. */
export function mapSecrets(value: unknown, change: (secret: Secret) => Secret): unknown {
  if (isSecret(value)) return change(value);
  if (Array.isArray(value)) return value.map((item) => mapSecrets(item, change));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, mapSecrets(member, change)]));
}

function isSound(part: unknown): boolean {
  if (!isMarker(part)) return typeof part === 'string' || Buffer.isBuffer(part);
  const { $redacted, spelt, digest = '' } = part as unknown as Fields;
  if (Array.isArray($redacted)) return (spelt === undefined || isBase64(part)) && $redacted.every(isSound);
  const known = spelt === undefined || Object.hasOwn(spellings, spelt as string);
  return typeof $redacted === 'string' && known && typeof digest === 'string';
}

/** Throws if a person has written a marker wrongly. */
export function checkMarkers(value: unknown): void {
  const wrong = markersIn(value).find((marker) => !isSound(marker));
  if (wrong) throw new Error(`$redacted must be a name, or a list of text, bytes and secrets, got ${show(wrong)}`);
}

/** The text by which a value is known when it turns up in another field. */
export function textOf(value: unknown): string | undefined {
  if (Buffer.isBuffer(value)) return value.toString('latin1');
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? `${value}` : undefined;
}

/** A secret and what lies in it, each with its name: every member, and the credential in `Bearer …` or `sid=…`. */
export function piecesOf(name: string, value: unknown): [name: string, value: unknown][] {
  const credential = typeof value === 'string' ? /^[\w-]+[ =]([^\s;]{8,})/.exec(value)?.[1] : undefined;
  const members = Array.isArray(value) || isRecord(value) ? Object.values(value) : credential ? [credential] : [];
  return [[name, value], ...members.flatMap((member, at) => piecesOf(`${name}/${at + 1}`, member))];
}
