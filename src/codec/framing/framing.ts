import type { Checks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import type { AnyMessageType } from '../message-type.js';
import type { Writer } from '../writer.js';

/** What a framing knows besides the bytes. There is one for each direction of each connection. */
export interface Cursor {
  /** The peer has closed, so no more bytes will come. */
  ended: boolean;
  /** The largest frame allowed, in bytes. */
  readonly limit: number;
  /** @internal How deep a message may recurse. */
  readonly nesting: number;
  /** @internal Whether a type of message is one that the reader waits for. It tells apart replies that start alike. */
  awaited?: ((type: AnyMessageType) => boolean) | undefined;
  /** How far a search has got in these bytes. The framing may set it; it is 0 again after each frame. */
  searched: number;
  /** The size of the whole frame, if the framing can already tell. It is for errors, and is unset after each frame. */
  expected: number | undefined;
  /** What the frame is waiting for, added to the error if it fails. It is unset after each frame. */
  hint: string | undefined;
  /** For a framing with modes. It lasts as long as the connection. */
  readonly state: Record<string, unknown>;
}

/** `size` bytes are used up. They hold the message `body`, or nothing if they were noise or a keep-alive. */
export interface Cut {
  size: number;
  body?: Buffer | undefined;
  /** In place of `body`, for a frame that holds any number of messages. */
  bodies?: readonly Buffer[] | undefined;
  /** If one frame answers all `bodies`: makes it, or none, from the bytes that would have been sent for each. */
  answer?(answers: readonly Buffer[]): Buffer | undefined;
  /** The bytes do not belong to the protocol. A connection that sends nothing else is reported. */
  noise?: boolean | undefined;
}

/** How to make a frame around a body where it lies, with no second buffer. */
export interface Envelope {
  /** How many bytes the frame adds before the body, and behind it. */
  readonly before: number;
  readonly behind: number;
  /** The writer holds room for `before`, and the body. If this gives false or throws, `write` tells what is wrong. */
  close(writer: Writer): boolean;
}

/** How messages are cut from a stream of bytes, and wrapped for one. */
export interface Framing {
  /** @internal Tells it from a bare `{ read, write }`, which has not been through the checks. */
  readonly isFraming: true;
  /** @internal Looks at the front of the unread bytes. Gives undefined if more are needed, or throws FieldError. */
  read(bytes: Buffer, cursor: Cursor): Cut | undefined;
  /** @internal The same for a frame that starts at `start`, if it is whole, sound and holds one message. */
  readonly readAt?: ((bytes: Buffer, start: number, limit: number) => Cut | undefined) | undefined;
  /** Wraps the body of a message in its frame. */
  write(body: Buffer): Buffer;
  /** @internal Does what the function `of` does, which is `write` unless a user has replaced that. */
  readonly envelope?: (Envelope & { readonly of: Framing['write'] }) | undefined;
  /** @internal Where a byte of the body lies in its frame, if that is known. */
  readonly locate?: ((offset: number, frame: Buffer) => number) | undefined;
  /** @internal The size of every message, if the framing allows only one. */
  readonly bodySize?: number | undefined;
  /** @internal Each chunk is one frame, even an empty one. */
  readonly chunked?: boolean | undefined;
  /** @internal The frames travel over UDP. */
  readonly datagrams?: boolean | undefined;
  /** @internal The frame ends with the stream, so the writer must close after it. */
  readonly endsStream?: boolean | undefined;
  /** @internal There is no frame, so size cannot tell messages apart, and `read` throws the errors of messages. */
  readonly bare?: boolean | undefined;
  /** @internal The framing to use for these messages, if it is they that tell where a frame ends. */
  readonly forMessages?: ((types: readonly AnyMessageType[]) => Framing) | undefined;
}

export function withEnvelope(framing: Framing, envelope: Envelope | undefined): Framing {
  return Object.assign(framing, { envelope: envelope && { ...envelope, of: framing.write } });
}

export function checkFraming(candidate: unknown, name: string, checks: Checks): Framing {
  if ((candidate as Framing | undefined)?.isFraming) return candidate as Framing;
  return checks.fail(
    `${name} must come from framing.lengthPrefixed(), framing.custom() or the like, got ${show(candidate)}`,
  );
}
