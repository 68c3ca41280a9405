import type { Message } from '../../base/message-value.js';
import type { Dialling } from '../../client/line.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import type { Channel } from '../../transport/channel.js';
import type { Limits } from '../core/options.js';
import type { TapeFields } from '../core/tape-fields.js';
import type { Link } from './link.js';
import type { ReplyPath, Service } from './service.js';

/** What a service tells the proxy, if the fake has an upstream or a tape. */
export interface PassingOn {
  /** Whether a damaged request of a declared type is an error, as in a test. Otherwise it passes as bytes. */
  readonly strict: boolean;
  /** Bytes that belong to no message have come, such as a keep-alive. */
  between(bytes: Buffer, link: Link): void;
  /** The client has closed its side. Gives true if it is for the proxy to close the other, by `endWhenIdle`. */
  ended(link: Link): boolean;
}

/** What the fake offers the service of a connection. */
export interface ServiceHost {
  /** A reload replaces it, so read it afresh for each request. */
  readonly protocol: Protocol;
  readonly limits: Limits;
  readonly timeout: number;
  readonly passingOn: PassingOn | undefined;
  /** Hands a request to the match server. `size` is its size on the wire. */
  submit(request: Message, size: number, link: Link, path: ReplyPath): void;
  /** Whether an expectation or stub might take a request of which the field `unknown`, or else all, cannot be read. */
  mayMatch(request: Message, unknown: string | undefined): boolean;
  /** Fails the fake. Closing the connection, or not, is up to the service. */
  fail(error: unknown, link?: Link): void;
  /** The client has closed its side, and may be gone. `hung` says that a fault holds the connection open. */
  deserted(link: Link, hung: boolean): void;
}

/** Turns channels into requests, and answers into whatever the client reads. The fake listens, and does TLS. */
export interface Serving {
  readonly name: string;
  /** The protocols to offer in a TLS handshake. */
  readonly alpn?: readonly string[];
  serve(channel: Channel, link: Link, host: ServiceHost): Service;
  /** For `ctx.call`: the message as it would be after a trip over the wire. Throws if it could not make one. */
  roundTrip(protocol: Protocol, message: Message, answering?: Message): Message;
  /** For `ctx.call`: throws if a real connection would refuse the answer as a whole. */
  checkCall?(protocol: Protocol, answer: Answer, request: Message): void;
  /** Throws if a push could not be sent, so that a tape with a bad one fails as it opens. */
  checkPush?(protocol: Protocol, push: Message): void;
  readonly tapeFields?: TapeFields;
}

/** A protocol that is not frames on a channel brings its own way to serve and to dial. */
export interface CarriedProtocol extends Protocol {
  readonly transport?: Serving & Dialling;
}
