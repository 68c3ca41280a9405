import type { Message } from '../base/message-value.js';
import type { Protocol } from '../codec/protocol.js';
import type { Link } from '../fake-server/connections/link.js';
import type { Address } from '../transport/address.js';

/** What a transport needs to dial a server, and where it reports what the server does. */
export interface Dialler {
  /** A reload replaces it, so read it afresh for each message. */
  readonly protocol: Protocol;
  readonly address: Address;
  /** For an upstream: the connection of the fake's own client, on whose behalf this one is made. */
  readonly link: Link | undefined;
  /** The size of the largest message to accept. */
  readonly frameBytes: number;
  /** The dialler keeps the deadlines. This is for waits of the transport's own. */
  readonly timeout: number;
  /** Once it aborts, free every socket and timer. Nothing that is reported afterwards is heard. */
  readonly signal: AbortSignal;
  /**
   * Report messages in the order of the wire. `request` is the very object that was sent, and may be named again for a
   * further reply. A push has none. Replies that are reported in one tick reach a fake's client as one answer.
   */
  received(message: Message, request?: Message): void;
  /** The connection is over: cleanly, or with a socket's error or the one from reading what came. */
  closed(error?: unknown): void;
}

/** A transport's side of one connection to a server. Others use it through `Client`. */
export interface Line {
  /**
   * Throws, sending nothing, if the request cannot be encoded. One whose type has no `replies` is one-way. `body` is
   * the `Responder.body` that it came with, if it is being passed on; a function may have altered the request since.
   */
  send(request: Message, body?: Buffer): void;
  /** Whether it can carry no further request, as after the only one of a `'per-request'` connection. */
  readonly spent: boolean;
  /** Closes once all that was sent has left, and reports `closed`. No reply is owed when this is called. */
  end(): void;
}
