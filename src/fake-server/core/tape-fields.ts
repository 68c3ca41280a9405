import type { Message } from '../../base/message-value.js';
import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import type { Span } from '../../codec/reader.js';
import type { Address } from '../../transport/address.js';

/** Reads and writes the bytes that a message came as, or the part of it that they hold. Each may throw. */
export interface BodyCodec {
  decode(body: Buffer, spans?: Span[]): Message | undefined;
  encode(message: Message): Buffer;
  /** For a body that travels compressed. `decode` and `encode` then deal with it unpacked. */
  readonly packing?: { pack(plain: Buffer): Buffer; unpack(packed: Buffer): Buffer } | undefined;
}

/** What a transport tells tapes about its messages. A name is part of a dotted path: `'headers.authorization'`. */
export interface TapeFields {
  /** The fields that every tape redacts, and those that it never compares, beside the user's. */
  readonly redact?: readonly string[];
  readonly ignore?: readonly string[];
  /**
   * For a redacted text that is secret only in part, such as a cookie: the text cut into pieces that are by turns open
   * and secret, the first open. `field` is the last name on its path. Undefined if all of it is secret.
   */
  split?(field: string, text: string): string[] | undefined;
  /** For a message whose type has no codec of its own, and the bytes that it came as. */
  bodyCodec?(message: Message, bytes: Buffer | undefined): BodyCodec | undefined;
  /** The protocols of frames that this one carries. */
  framedIn?(protocol: Protocol): readonly WireProtocol[];
  /** A request without what its client chose at random. */
  steady?(request: Message): Message;
  /** Whether `steady` would change a field that is compared. It is also asked of a request in the JSON of tapes. */
  isUnsteady?(request: Message): boolean;
  /** How the head of a reply that has just come was spelt. */
  headOf?(reply: Message): readonly string[] | undefined;
  /**
   * A reply that the proxy has not seen to, from version 1 or a check, without what would lead a client to the real
   * system. That is `upstream`, and any other that has a path which the fake serves.
   */
  hideUpstream?(reply: Message, protocol: Protocol, upstream: Address | undefined): Message;
}
