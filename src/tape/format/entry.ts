import type { Message } from '../../base/message-value.js';

/** A message as a tape holds it. Any part of it, or of `wire`, may be a marker. */
export interface Kept {
  readonly message: Message;
  /** The bytes that it came as, as UTF-8 text or a Buffer, where encoding it again would give others. */
  readonly wire?: unknown;
  /** The same with its framing, where the framing would write another. */
  readonly frame?: Buffer | undefined;
  /** How an HTTP response spelt its status line and the names of its headers. */
  readonly head?: readonly string[] | undefined;
}

/** Something that the server sent. */
export interface Said extends Kept {
  /** Undefined for a bare message, whose type has to tell. */
  readonly kind: 'reply' | 'push' | undefined;
  /** The id of the request that a reply answers, if that is not the request of its own line. */
  readonly to?: number | undefined;
  /** Milliseconds since the line's request came, or since the client connected. */
  readonly after?: number | undefined;
}

/**
 * One line: what the server did after a request or, with no request, after a client had connected. The requests of a
 * connection are in the order in which they were sent, and so are their answers when put end to end.
 */
export interface Entry {
  readonly connection: number;
  /** What later lines call this one. */
  readonly id?: number | undefined;
  /** The id of the line whose answer this one adds to. */
  readonly continues?: number | undefined;
  readonly request?: Kept | undefined;
  readonly answer: readonly Said[];
  /** Whether the server closed the connection after these, or the code that it closed its WebSocket with, and when. */
  readonly close?: boolean | number | undefined;
  readonly closeAfter?: number | undefined;
  /** The reply was still owed when the line was written. A later line may bring it, or say `false`. */
  readonly unanswered?: boolean | undefined;
  /** A greeting that no client heard, since the connection was made for `ctx.call`. */
  readonly unheard?: boolean | undefined;
  readonly note?: unknown;
}
