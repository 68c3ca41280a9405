import type { CharacterSet } from './character-sets.js';
import type { Hl7Input } from './path.js';
import { NARROW, type Width } from './width.js';

/** What the values of a message do not tell of the bytes that it was read from. */
export interface Origin {
  /** Its acknowledgement has none. */
  readonly bytes: Buffer | undefined;
  readonly width: Width;
  readonly characters: CharacterSet;
  /** MSH-1, MSH-2 and MSH-18, under which the rest holds. */
  readonly declares: string;
  /** The values of the MSH that were not plain ASCII, each as it stood. */
  readonly spellings: ReadonlyMap<string, string> | undefined;
}

const key = Symbol.for('wirefake.hl7.origin');

/** It hangs unseen on the list of segments, which `{ ...message }` and `Hl7Message(message)` share. */
export function keepOrigin(segments: readonly string[], origin: Origin): void {
  Object.defineProperty(segments, key, { value: origin, configurable: true });
}

export function originOf({ segments }: Hl7Input): Origin | undefined {
  return (segments as { [key]?: Origin } | undefined)?.[key];
}

export function declaration(field: string, encoding: string, names: readonly string[]): string {
  return `${field}${encoding}${field}${names.join(field)}`;
}

/** A UTF-8 byte order mark is a sender's slip, and is given back only where MSH-18 names another set. */
export function answering(origin: Origin): Origin {
  const { width, characters, declares, spellings } = origin;
  const needless = width.bom.length === 3 && /(\W|UTF.?8|UNICODE)$/i.test(declares);
  return { bytes: undefined, width: needless ? NARROW : width, characters, declares, spellings };
}
