import type { Message } from '../../base/message-value.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import type { Ticket } from '../answers/ticket.js';
import type { Link } from '../connections/link.js';
import type { PassingOn } from '../connections/transport.js';
import type { Observers } from './observers.js';
import type { Settings } from './options.js';

/** What a backend may use of its fake. */
export interface BackendHost {
  /** A reload replaces it, so read it afresh for each message. */
  readonly protocol: Protocol;
  readonly observers: Observers;
  fail(error: unknown, link?: Link): void;
}

/** What stands behind a fake and gets the requests that nothing else takes: a real system, or its tape. */
export interface Backend extends PassingOn {
  /** As in "answered by …": `the upstream 127.0.0.1:502`. */
  readonly name: string;
  /** Called once, before the fake listens. */
  attach(host: BackendHost): void;
  /** A client has connected. `link.onClose` tells when it goes. */
  connect(link: Link): void;
  /** A request has come, which the test may or may not take. */
  arrived(request: Message, ticket: Ticket): void;
  /** The answer to a request that no expectation or stub took. To throw fails the fake. */
  answer(request: Message, link: Link): Answer | Promise<Answer>;
  /** The reply to a request that a function passes on. */
  forward(request: Message, link: Link): Promise<Message>;
  /** A verification waits for what has been passed on. */
  hurry(): void;
  /** The test, or one of its scopes, has failed. */
  spoil(): void;
  /** `ctx.reset()` is about to forget the test so far. */
  reset(): void;
  /** The fake has stopped. `passed` is false if it or its test failed. To throw fails `ctx.stop()`. */
  close(passed: boolean): Promise<void>;
}

/** Makes the backend that a fake's options ask for. It lies above the fake, so it is handed in from outside. */
export type OpenBackend = (protocol: Protocol, settings: Settings) => Promise<Backend | undefined>;
