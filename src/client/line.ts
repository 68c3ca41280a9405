import type { Message } from '../base/message-value.js';
import type { RequestType } from '../codec/message-type.js';
import type { Protocol, WireProtocol } from '../codec/protocol.js';
import { isUndeclared, undeclaredType } from '../codec/undeclared.js';
import type { Address, Schemes } from '../transport/address.js';
import type { Channel } from '../transport/channel.js';

/** Set on a connection that a proxy makes for a client of its own. Messages then keep the bytes that they came as. */
export interface Passing {
  /** How that client is being served, for a line that has to do as the client does. */
  readonly client: unknown;
  /** Whether a damaged frame of a declared type is an error, as in a test. Otherwise it passes as bytes. */
  readonly strict: boolean;
  /** Bytes that belong to no message have come, such as a keep-alive. */
  between(bytes: Buffer): void;
}

/** What a line needs to dial a server, and where it reports what the server does. */
export interface Dialler {
  /** A reload replaces it, so read it afresh for each message. */
  readonly protocol: Protocol;
  readonly address: Address;
  readonly passing: Passing | undefined;
  /** The size of the largest message to accept. */
  readonly frameBytes: number;
  /** The dialler keeps the deadlines. This is for waits of the line's own. */
  readonly timeout: number;
  /** Once it aborts, free every socket and timer. Nothing that is reported afterwards is heard. */
  readonly signal: AbortSignal;
  /**
   * Report messages in the order of the wire. `request` is the very object that was sent, and may be named again for a
   * further reply. A push has none. Replies that are reported in one tick reach a fake's client as one answer.
   */
  received(message: Message, request?: Message): void;
  /** By the look of things no reply to this request is coming. */
  skipped(request: Message): void;
  /** The server has closed its side in good order, and may still be reading. */
  ended(): void;
  /** The connection is over: cleanly, or with a socket's error or the one from reading what came. */
  closed(error?: unknown): void;
}

/** One connection to a server, as frames or as HTTP. Others use it through `Client`. */
export interface Line {
  /** Throws, sending nothing, if the request cannot be encoded. With `unread`, nobody will look into its reply. */
  send(request: Message, unread: boolean): void;
  /** Sends bytes that belong to no message. */
  between?(bytes: Buffer): void;
  /** The request is no longer waited for, though a reply may yet come. */
  forget?(request: Message): void;
  /** Whether it can carry no further request, as after the only one of a `'per-request'` connection. */
  readonly spent: boolean;
  /** Where its frames go and come from, if it has frames. */
  readonly channel: Channel | undefined;
  /** Closes our side and reads on, if the line has such a thing. */
  readonly halfClose?: (() => void) | undefined;
  /** Closes once all that was sent has left, and reports `closed`. No reply is owed when this is called. */
  end(): void;
}

/** A protocol that is not frames on a channel brings its own way to dial. */
export interface Dialling {
  readonly schemes: Schemes;
  /** Rejects with Node's error if it cannot connect. */
  dial(dialler: Dialler): Promise<Line>;
}

export interface DialledProtocol extends Protocol {
  readonly transport?: Dialling;
}

export function schemesOf(protocol: DialledProtocol): Schemes {
  return (
    protocol.transport?.schemes ?? ((protocol as WireProtocol).framing.requests.datagrams ? ['udp'] : ['tcp', 'tls'])
  );
}

/** Whether a request is answered `'always'`, `'maybe'` or `'never'`. */
export function isAnswered({ requests }: Protocol, request: Message): 'always' | 'maybe' | 'never' {
  const type: RequestType | undefined = isUndeclared(request)
    ? undeclaredType
    : requests.find(({ $type }) => $type === request.$type);
  const optional = type?.optionalReply;
  if (typeof optional === 'function' ? optional(request as never) : optional) return 'maybe';
  return type?.replies.length ? 'always' : 'never';
}
