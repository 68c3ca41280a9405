import type { Message } from '../base/message-value.js';
import type { Protocol } from '../codec/protocol.js';
import type { Asker, Relay } from './relay.js';

/** What a source may use of its fake. */
export interface SourceHost {
  /** A reload replaces it, so read it afresh for each message. */
  readonly protocol: Protocol;
  fail(error: unknown): void;
}

/** Where the answers come from that nothing in the test gives: the real system, its tape, or both. */
export interface Source {
  /** As in "answered by …": `the upstream 127.0.0.1:502`. */
  readonly name: string;
  /** Called once, before the fake listens. */
  attach(host: SourceHost): void;
  /** A client has connected. Not called for `ctx.call`. */
  open(relay: Relay): void;
  /** Sees to it that the asker gets its replies through the relay, `noReply` directly, or an error. May throw. */
  pass(request: Message, relay: Relay, asker: Asker): void;
  /** The test, or one of its scopes, has failed. Not called under `serve`. */
  spoil(): void;
  /** `ctx.reset()` is about to forget the test so far. */
  reset(): void;
  /** The fake has stopped. `passed` is false if it or its test failed. To throw fails `ctx.stop()`. */
  close(passed: boolean): Promise<void>;
}

/** Is told what happens on one connection to the upstream, in the order of the wire. `wireOf` gives the bytes. */
export interface Track {
  sent(request: Message): void;
  /** `request` is the very object that was sent, and may be named again for a further reply. A push has none. */
  received(message: Message, request: Message | undefined): void;
  /** The upstream has rightly left this request without a reply. A one-way request is not told of. */
  passedOver(request: Message): void;
  /** The upstream has closed the connection in good order; a WebSocket, with this `code`. */
  closed(code?: number): void;
  /** Nothing more will happen on the connection, whoever ended it. */
  over(): void;
}

/** Is told of each connection to the upstream. */
export interface Witness {
  /** `isCall` says that it is made for `ctx.call`, which hears no push. */
  connection(host: SourceHost, isCall: boolean): Track;
  spoil(): void;
  /** Every connection is over. To throw fails `ctx.stop()`. */
  close(host: SourceHost, passed: boolean): Promise<void>;
}
