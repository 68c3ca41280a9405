import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { spellings } from './spellings.js';

/** Stands on a tape where a secret was. */
export interface Secret {
  /** Its name. The same value has the same name throughout a tape. */
  readonly $redacted: string;
  /** What a replay sends if the client has not supplied the secret. It has the field's type, by default text. */
  readonly as?: unknown;
  readonly spelt?: keyof typeof spellings | undefined;
}

/** Text or bytes with secrets inside. */
export interface Spliced {
  readonly $redacted: readonly (string | Buffer | Secret)[];
}

export type Marker = Secret | Spliced;

export function isMarker(value: unknown): value is Marker {
  return isRecord(value) && Object.hasOwn(value, '$redacted');
}

export function isSecret(value: unknown): value is Secret {
  return isMarker(value) && typeof value.$redacted === 'string';
}

/** A real field that is named like a marker gains a `$` on the tape. */
export function escapeKey(key: string): string {
  return /^\$+redacted$/.test(key) ? `$${key}` : key;
}

export function unescapeKey(key: string): string {
  return /^\$\$+redacted$/.test(key) ? key.slice(1) : key;
}

export function markersIn(value: unknown): Marker[] {
  if (isMarker(value)) return [value];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(markersIn) : [];
}

export function secretsIn(value: unknown): Secret[] {
  return markersIn(value).flatMap((marker) => (isSecret(marker) ? [marker] : marker.$redacted.filter(isSecret)));
}

/** Throws if a person has written a marker wrongly. */
export function checkMarkers(value: unknown): void {
  const isSound = (part: unknown): boolean =>
    isSecret(part) && (part.spelt === undefined || Object.hasOwn(spellings, part.spelt));
  for (const marker of markersIn(value)) {
    const parts: unknown[] = Array.isArray(marker.$redacted) ? marker.$redacted : [marker];
    if (parts.every((part) => typeof part === 'string' || Buffer.isBuffer(part) || isSound(part))) continue;
    throw new Error(`$redacted must be a name, or a list of text, bytes and secrets, got ${show(marker)}`);
  }
}

/** The text by which a value is known when it turns up in another field. */
export function textOf(value: unknown): string | undefined {
  if (Buffer.isBuffer(value)) return value.toString('latin1');
  return ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : undefined;
}

/** A secret and what lies in it, each with its name: every member, and the credential in `Bearer …` or `sid=…`. */
export function piecesOf(name: string, value: unknown): [name: string, value: unknown][] {
  const credential = typeof value === 'string' ? /^[\w-]+[ =]([^\s;]{8,})/.exec(value)?.[1] : undefined;
  const members = Array.isArray(value) || isRecord(value) ? Object.values(value) : credential ? [credential] : [];
  return [[name, value], ...members.flatMap((member, at) => piecesOf(`${name}/${at + 1}`, member))];
}
