import type { Code } from '../code.js';
import type { Frame } from '../dialogue.js';

/** A type of message, before it has a name in the file. */
export interface Kind {
  /** What tells it from the others, as it will end its name: `01` or `Login`. */
  readonly label: string;
  readonly frames: readonly Frame[];
  /** Its fields, or a pattern whose named groups are its fields. */
  readonly layout: Record<string, Code> | RegExp;
  readonly hasId: boolean;
}

export function groupedBy<Key>(frames: readonly Frame[], keyOf: (frame: Frame) => Key): Map<Key, Frame[]> {
  const groups = new Map<Key, Frame[]>();
  for (const frame of frames) {
    const key = keyOf(frame);
    if (!groups.get(key)?.push(frame)) groups.set(key, [frame]);
  }
  return groups;
}

/** A word from the wire as part of a name: `GET_USER` gives `GetUser`. */
export function titled(text: string): string {
  const words = text.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? [];
  return words
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase())
    .join('')
    .slice(0, 32);
}
