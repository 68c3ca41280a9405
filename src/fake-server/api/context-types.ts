import type { Message } from '../../base/message-value.js';
import type { Callable, CallResult, MessageOf, Named, ReplyOf, RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import type { Scenario } from '../../match-server/scenario.js';
import type { Where } from '../../match-server/where.js';
import type { Address, ClientTls } from '../../transport/address.js';
import type { Connection } from '../connections/connection.js';
import type { FakeEvent } from '../core/observers.js';

/** The request types of a protocol. */
export type RequestsOf<Spoken extends Protocol> = Spoken['requests'][number];

/** The messages that a protocol may send unasked. */
export type PushOf<Spoken extends Protocol> = Exclude<Spoken['~push'], undefined>;

/** A request that the test has taken, to answer when it suits. */
export interface TakenRequest<Type extends RequestType = RequestType, Push = Message> {
  readonly request: MessageOf<Type>;
  readonly connection: Connection<Push, ReplyOf<Type>>;
  reply(answer: Answer<ReplyOf<Type>>): void;
}

/** Lists requests, oldest first: all of them, or those of one type that fit `where`. */
export interface RequestList<Types extends RequestType> {
  (): MessageOf<Types>[];
  <Type extends Types>(type: Type, where?: Where<MessageOf<Type>>): MessageOf<Type>[];
}

/** A set of expectations with its own journal, failure and verification: a whole fake, or a share of one. */
export interface Scope<Spoken extends Protocol = Protocol> extends AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** The Unix socket, if the fake listens on one. */
  readonly path: string | undefined;
  /** Such as `tcp://127.0.0.1:7070` or `https://127.0.0.1:7070`. */
  readonly url: string;
  /** Set if the fake generated its own certificate. */
  readonly tls: ClientTls | undefined;
  readonly protocol: Spoken;

  /** The requests seen. Throws if the journal has dropped any that might belong in the list. */
  readonly requests: RequestList<RequestsOf<Spoken>>;
  /** The requests that no expectation or stub has taken. Throws like `requests`. */
  readonly unmatched: RequestList<RequestsOf<Spoken>>;
  /** The requests that wait for an answer now. */
  readonly parked: RequestList<RequestsOf<Spoken>>;
  /** How many requests were seen. Without a `where` it stays exact when the journal drops entries. */
  count<Type extends RequestsOf<Spoken>>(type?: Type, where?: Where<MessageOf<Type>>): number;
  /** Takes the next request, parked or still to come, to be answered by hand. */
  next<Type extends RequestsOf<Spoken>>(
    type: Type,
    options?: { where?: Where<MessageOf<Type>>; timeout?: number },
  ): Promise<TakenRequest<Type, PushOf<Spoken>>>;
  /** Sends a request with no socket in between, and gives the reply. */
  call<Request extends Callable<RequestsOf<Spoken>>>(
    request: Request,
  ): Promise<CallResult<Named<RequestsOf<Spoken>, Request['$type']>, Request['$type']>>;
  /** A scenario, to read or set its state. */
  scenario(name: string): Scenario;
  /** Gives unmet expectations their timeout, and throws one report of all that is amiss. The fake runs on. */
  verify(): Promise<void>;
  /** Verifies, and frees every socket and timer. */
  stop(): Promise<void>;
}

/** A running fake: the `ctx` of a test. */
export interface Fake<Spoken extends Protocol = Protocol> extends Scope<Spoken> {
  /** The connections that are open, oldest first. */
  readonly connections: Connection<PushOf<Spoken>>[];
  /** Calls `handler` for each new connection. Gives the way to stop that. */
  onConnect(handler: (connection: Connection<PushOf<Spoken>>) => unknown): () => void;
  /** The oldest connection that this has not given before, waiting for one if need be. */
  nextConnection(options?: { timeout?: number }): Promise<Connection<PushOf<Spoken>>>;
  /** Sends a push or a fault on every open connection, and gives their number. */
  broadcast(answer: Answer<PushOf<Spoken>>): number;
  /** Calls `observer` for all traffic. Gives the way to stop that. */
  observe(observer: (event: FakeEvent) => unknown): () => void;
  /** A share of this fake that gets the requests that fit `claim`, for tests that run side by side on one port. */
  scope(
    claim:
      | Where<MessageOf<RequestsOf<Spoken>>>
      | ((request: MessageOf<RequestsOf<Spoken>>, connection: Connection<PushOf<Spoken>>) => unknown),
    options?: { timeout?: number },
  ): Scope<Spoken>;
  /** Opens a connection to an application that listens, and serves it like any other. */
  dial(address: (Address & { timeout?: number }) | string): Promise<Connection<PushOf<Spoken>>>;
  /** Refuses new connections and resets the open ones. */
  goDown(): Promise<void>;
  /** Listens again on the same port. */
  comeUp(): Promise<void>;
  /** Makes the fake as it was at its start, for the next test. It verifies nothing. */
  reset(): Promise<void>;
}
