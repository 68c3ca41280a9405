import type { Message } from '../base/message-value.js';

/** The bytes that a message came as. They hold what its value does not: filler, padding, spelling, compression. */
export interface Wire {
  /** The message without its framing. Of HTTP, the body as it travelled, before any content coding is undone. */
  readonly body: Buffer;
  /** All that the stream held for it, if that is not what the framing writes around `body`. */
  readonly frame?: Buffer | undefined;
  /** Of an HTTP response from a tape: its status line and the names of its headers, as they were spelt. */
  readonly head?: readonly string[] | undefined;
}

const key = Symbol.for('wirefake.wire');

/**
 * Notes on a message the bytes that it came as. Whoever sends this very object sends those bytes, unless they no longer
 * decode to it. A copy of the message does not have them.
 */
export function keepWire<Value extends Message>(message: Value, wire: Wire): Value {
  return Object.defineProperty(message, key, { value: wire, configurable: true });
}

export function wireOf(message: Message): Wire | undefined {
  return (message as { [key]?: Wire })[key];
}
