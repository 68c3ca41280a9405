import type { Message } from '../base/message-value.js';
import type { Callable, CallResult, MessageOf, RequestType } from '../codec/message-type.js';
import type { Protocol } from '../codec/protocol.js';
import type { Address } from '../transport/address.js';

/** Where to connect. The `ctx` of a fake will do. */
export interface ConnectOptions extends Address {
  /** Milliseconds to connect, and for each reply or push. Default: `WIREFAKE_TIMEOUT`, or 3000. */
  readonly timeout?: number | undefined;
}

/** The asking side of a connection to an application that listens. */
export interface Peer<Spoken extends Protocol = Protocol> extends AsyncDisposable {
  /** Sends a request, and gives its first reply; or undefined, if it has none. */
  call<Request extends Callable<Spoken['requests'][number]>>(
    request: Request,
  ): Promise<CallResult<Spoken['requests'][number], Request['$type']>>;
  /** The oldest push or further reply that this has not given before, waiting for one if need be. */
  next(type?: undefined, options?: { timeout?: number }): Promise<Message>;
  next<Type extends RequestType>(type: Type, options?: { timeout?: number }): Promise<MessageOf<Type>>;
  /** Closes once every call has its reply. Throws a failure of the server that no call or wait has been told of. */
  close(): Promise<void>;
}
