import type { Message } from '../../base/message-value.js';
import type { Phase } from '../../codec/phase.js';
import type { Answer } from '../../match-server/answer.js';
import type { Channel, Farewell } from '../../transport/channel.js';

/** The way back to the client for one request. */
export interface ReplyPath {
  /** The request's bytes without framing, for display. */
  readonly body: Buffer | undefined;
  /** If `body` is a frame of this phase, which can then read it again at any time. */
  readonly phase?: Phase | undefined;
  /** Sends an answer that has passed the contract and has its echoes. Throws, sending nothing, if it cannot. */
  respond(answer: Answer): void;
  /** Sends something right behind the answer, whenever that leaves. */
  follow?(answer: Answer): void;
  /** No answer will come, because of `failure` if there is one. */
  abort(failure?: { error: unknown }): void;
  /** Reads the request again under the protocol as it is now, after a reload. May throw. */
  reread?(): Message;
}

/** The serving of one connection: as frames, or as HTTP. */
export interface Service {
  /** Sends something unasked. Throws, sending nothing, if it cannot. */
  push(answer: Answer): void;
  /** Whether anything is still on its way in or out, so that a reset must close the connection. */
  readonly busy: boolean;
  /** Whether an answer is owed that may yet be sent, which one that a fault holds back for ever is not. */
  readonly owing?: boolean;
  /** Whether part of a request has come; or `'gated'`, if bytes that have come are still to be judged. */
  readonly midRequest: boolean | 'gated';
  /** What a report should say about this connection, such as half a frame. */
  readonly note: string | undefined;
  /** The fake is about to close the connection: what was cut off by that is no failure. */
  stop(): void;
  /** In place of `stop` when the fake stops in good order: sends what is on its way, and closes the channel. */
  finish(): void;
  /** Closes the fake's side in good order, once no answer is owed. */
  endWhenIdle(farewell?: Farewell): void;
  /** How the upstream closed its WebSocket, which the client is told in place of a plain close. */
  readonly farewell?: Farewell | undefined;
  /** Whether back-pressure holds up requests that have come. */
  readonly heldUp?: boolean;
  /** While on, back-pressure holds up no request that it can help. */
  relax?(on: boolean): void;
  /** Reads no further request until all that was written to `onward` has left. */
  waitFor?(onward: Channel): void;
  /** Whether `push` applies to this connection. A broadcast passes over those where it does not. Default: yes. */
  hears?(answer: Answer): boolean;
  /** If pushes need a handshake first: calls `listener` after it, and never for a connection without one. */
  whenOpen?(listener: () => void): void;
}
