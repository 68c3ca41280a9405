import type { Message } from '../base/message-value.js';
import type { RequestType } from '../codec/message-type.js';
import type { Direction } from '../codec/phase.js';
import type { WireProtocol } from '../codec/protocol.js';
import type { Step } from './steps.js';

/** What is special to the way in which a protocol is carried. A plain socket has nothing special. */
export interface Dialect {
  /** The protocol as it is now. A reload replaces it. */
  readonly protocol: WireProtocol;
  /** If faults that are for another transport must be refused, the name of this one. */
  readonly transport?: string;
  /** A step to take before the bytes of a message, which faults may cut into several writes. May throw. */
  announce?(message: Message, bytes: Buffer): Step;
}

/** The server or the client: what a session does with the frames that it reads. */
export interface Side {
  readonly reads: Direction;
  /** Whether a type of message is due. Where there are no frames, it decides among types that start alike. */
  readonly awaits?: (type: RequestType) => boolean;
  /** `frame` is all that the stream held for `body`, if the session keeps bytes. To throw is to fail. */
  received(body: Buffer, frame: Buffer | undefined): void;
  /** Something was read or written, or the peer has closed its side. Never called in the middle of a read. */
  review(): void;
  /** The session has stopped because of `error`. Closing the channel is up to the side. */
  failed(error: unknown): void;
  /** A fault has stalled the connection, and the peer's writes have begun to block. */
  blocked?(): void;
  /** The channel has closed, with `error` if it was not in good order. */
  closed(error: unknown): void;
}

export interface SessionSetting {
  readonly frameBytes: number;
  /** How deep a message may recurse. */
  readonly nesting?: number;
  /** Milliseconds for the rest of a frame. */
  readonly timeout: number;
  /** Is given bytes that belong to no message, such as a keep-alive. With it, the session keeps the bytes of frames. */
  readonly between: ((bytes: Buffer) => void) | undefined;
}
