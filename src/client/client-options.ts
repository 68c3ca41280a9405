import type { Message } from '../base/message-value.js';
import type { WirefakeError } from '../base/wirefake-error.js';
import type { Address } from '../transport/address.js';
import type { Channel } from '../transport/channel.js';
import type { DialledProtocol, Passing } from './line.js';

/** Where a `Client` connects, and whom it tells of what happens. */
export interface ClientOptions {
  /** Read afresh for each message, so it may be a getter. */
  readonly protocol: DialledProtocol;
  readonly address: Address;
  /** Milliseconds to connect, and for each reply. */
  readonly timeout: number;
  readonly frameBytes?: number | undefined;
  readonly passing?: Passing;
  /** What errors call the server, before its address. Default `'The server'`. */
  readonly role?: string;
  /** A request has been written. `lagging` is the channel, if the server is far behind with reading. */
  onSent?(request: Message, lagging: Channel | undefined): void;
  /** Every message, in the order of the wire. A reply comes with the request that it answers, and a push with none. */
  onMessage?(message: Message, request: Message | undefined): void;
  /** The server has rightly left a request unanswered. */
  onPassedOver?(request: Message): void;
  /** The server has closed, or has failed with `error`. Not called after `end()` or `destroy()`. */
  onClose?(error: WirefakeError | undefined): void;
}
