import type { Socket } from 'node:net';
import type { Message } from '../../base/message-value.js';
import type { Dialler, Line } from '../../client/line.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import type { Archive } from '../../match-server/journal-page.js';
import type { Limits } from '../core/options.js';
import type { Link } from './link.js';

/** The way back to the client for one request. */
export interface Responder {
  /** The request's bytes, for display and for an upstream. */
  readonly body: Buffer | undefined;
  /** Sends an answer that has passed the contract and has its echoes. Throws, sending nothing, if it cannot. */
  respond(answer: Answer): void;
  /** No answer will come, because of `failure` if there is one. */
  abort(failure?: { error: unknown }): void;
  /** Reads the request again under the protocol as it is now, after a reload. May throw. */
  reread?(): Message;
}

/** What the fake offers a transport. */
export interface TransportHost {
  /** A reload replaces it, so read it afresh for each request. */
  readonly protocol: Protocol;
  readonly limits: Limits;
  readonly timeout: number;
  /** Hands a request to the match server. `size` is its size on the wire. */
  submit(request: Message, size: number, link: Link, responder: Responder): void;
  /** Fails the fake. Closing the connection, or not, is up to the transport. */
  fail(error: unknown, link?: Link): void;
  /** The client has closed its side, and may be gone. `hung` says that a fault holds the connection open. */
  deserted(link: Link, hung: boolean): void;
}

/** One connection, as a transport serves it. */
export interface Session {
  /** Sends something unasked. Throws, sending nothing, if it cannot. */
  push(answer: Answer): void;
  /** Whether anything is still on its way in or out, so that a reset must close the connection. */
  readonly busy: boolean;
  /** What a report should say about this connection, such as half a frame. */
  readonly note: string | undefined;
  /** The fake is about to close the connection: what was cut off by that is no failure. */
  stop(): void;
  /** Whether `push` applies to this connection. A broadcast passes over those where it does not. Default: yes. */
  hears?(answer: Answer): boolean;
  /** If pushes need a handshake first: calls `listener` after it, and never for a connection without one. */
  whenOpen?(listener: () => void): void;
  /** In place of `stop` when the fake stops in good order: sends what is on its way, and closes the socket itself. */
  finish?(): void;
}

/** What a transport tells tapes about its fields. A name is part of a dotted path: `'headers.authorization'`. */
export interface TapeFields {
  /** The fields that every tape redacts, and those that it never compares, beside the user's. */
  readonly redact?: readonly string[];
  readonly ignore?: readonly string[];
  /**
   * For a redacted text that is secret only in part, such as a cookie: the text cut into pieces that are by turns open
   * and secret, the first open. `field` is the last name on its path. Undefined if all of it is secret.
   */
  split?(field: string, text: string): string[] | undefined;
}

/** Turns connections into requests, and answers into whatever the client reads. The fake listens, and does TLS. */
export interface Transport {
  readonly name: string;
  /** The protocols to offer in a TLS handshake. */
  readonly alpn?: readonly string[];
  /** The scheme of `ctx.url`, without and with TLS. */
  readonly schemes: readonly [plain: string, secure: string];
  /** Called once for each fake. What it gives is called for each connection. */
  start(host: TransportHost): (socket: Socket, link: Link) => Session;
  /** For `ctx.call`: the message as it would be after a trip over the wire. Throws if it could not make one. */
  roundTrip(protocol: Protocol, message: Message, answering?: Message): Message;
  /** For `ctx.call`: throws if a real connection would refuse the answer as a whole. */
  checkCall?(protocol: Protocol, answer: Answer, request: Message): void;
  /** A cheap way for the journal to keep many requests. */
  newArchive?(host: TransportHost): Archive;
  /** Throws if a push could not be sent, so that a tape with a bad one fails as it opens. */
  checkPush?(protocol: Protocol, push: Message): void;
  /** Connects to a server, loading the code for that only now. Rejects with Node's error if it cannot. */
  dial(dialler: Dialler): Promise<Line>;
  readonly tapeFields?: TapeFields;
}

/** A protocol that is not frames over TCP brings its own transport. */
export interface CarriedProtocol extends Protocol {
  readonly transport?: Transport;
}
