import { now } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Json } from '../../codec/json.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Connection } from '../../fake-server/connections/connection.js';
import type { FakeEvent } from '../../fake-server/core/observers.js';
import type { Parts } from '../../fake-server/core/parts.js';
import { isFault } from '../../match-server/answer.js';
import { partsOf, shownAsJson } from './answer-json.js';
import { errorView } from './api-error.js';
import { type ErrorView, type ExchangeView, KEPT, type State } from './api-types.js';
import { Recent } from './recent.js';
import { weightOf } from './weight-of.js';

const UNDECODABLE = /^(FRAME_|MESSAGE_TOO_|BAD_CHECKSUM|BAD_FIELD|UNKNOWN_MESSAGE|NO_ROUTE|BAD_BODY)/;

/** One line of the traffic: a request, a push, or a failure that belongs to no request. */
export class Entry {
  readonly time = Date.now();
  readonly began = now();
  state: State = 'pending';
  /** The match server's number for the request, which pushes and failures do not have. */
  arrival: number | undefined = undefined;
  request: Message | undefined = undefined;
  bytes: Buffer | undefined = undefined;
  /** A copy, because a stub may go on to change what it answered with. */
  reply: Json | undefined = undefined;
  by: string | undefined = undefined;
  ms: number | undefined = undefined;
  reason: string | undefined = undefined;
  error: ErrorView | undefined = undefined;

  constructor(
    readonly id: number,
    readonly connection: number | undefined,
    /** The declaration that read it, which a reload may have replaced since. */
    public protocol: Protocol,
  ) {}

  view(): ExchangeView {
    const { id, connection, state, request, reply, by, ms, reason, error } = this;
    const type = request?.$type ?? error?.messageType ?? partsOf(reply).find(({ $type }) => $type)?.$type;
    return {
      id,
      time: new Date(this.time).toISOString(),
      connection,
      type: type as string | undefined,
      state,
      request: request && shownAsJson(request),
      reply,
      by,
      ms,
      reason,
      error,
    };
  }
}

export type Change = Entry | { readonly name: 'connect' | 'disconnect' | 'reset'; readonly data: object };

/** The exchanges of one fake. It runs inside the fake's own turn, so it only takes notes. */
export class Traffic {
  readonly entries = new Map<number, Entry>();
  readonly listeners = new Set<(change: Change) => void>();
  readonly stop: () => void;
  readonly #waiting = new Map<number, Entry>();
  readonly #finished = new Recent<Entry>(KEPT, ({ id }) => this.entries.delete(id));
  #serial = 0;
  #protocol: Protocol;

  constructor(private readonly hub: Pick<Parts, 'spoken' | 'scopes' | 'observers'>) {
    this.#protocol = hub.spoken.protocol;
    for (const { id, request, origin, free } of hub.scopes.all().flatMap(({ parking }) => [...parking.all])) {
      const { connection, path } = origin as NonNullable<typeof origin>;
      this.#note({ kind: 'request', id, request, connection, bytes: path.body });
      if (free) this.#note({ kind: 'parked', id, request, connection });
    }
    this.stop = hub.observers.add({ run: (event) => this.#note(event) });
  }

  get dropped(): number {
    return this.#finished.dropped;
  }

  /** A reload reads the parked requests again, and tells no observer. */
  refresh(): void {
    const { protocol } = this.hub.spoken;
    const { root } = this.hub.scopes;
    if (protocol === this.#protocol && root.parking.all.size === 0) return;
    this.#protocol = protocol;
    for (const { id, request } of root.parking.all) {
      const entry = this.#waiting.get(id);
      if (!entry || entry.request === request) continue;
      this.#reread(entry, request);
      this.#tell(entry);
    }
  }

  clear(): void {
    this.entries.clear();
    this.#waiting.clear();
    this.#finished.clear();
    this.#tell({ name: 'reset', data: {} });
  }

  #note(event: FakeEvent): void {
    if (event.kind === 'connect' || event.kind === 'disconnect') {
      this.#tell({ name: event.kind, data: { connection: event.connection.id } });
    } else if (event.kind === 'request') {
      const entry = this.#open(event.connection, event.bytes);
      entry.arrival = event.id;
      entry.request = event.request;
      this.#waiting.set(event.id, entry);
      this.#tell(entry);
    } else if (event.kind === 'push') {
      const entry = this.#open(event.connection, undefined);
      entry.reply = shownAsJson(event.answer);
      this.#finish(entry, 'pushed');
    } else if (event.kind === 'error') this.#failed(event);
    else if ('id' in event) this.#advance(event);
  }

  #advance(event: FakeEvent & { kind: 'parked' | 'answer' | 'dropped' }): void {
    const entry = this.#waiting.get(event.id);
    if (!entry) return;
    if (entry.request !== event.request) this.#reread(entry, event.request);
    if (event.kind === 'parked') {
      entry.state = 'parked';
      this.#tell(entry);
      return;
    }
    this.#waiting.delete(event.id);
    entry.ms = Math.round((now() - entry.began) * 100) / 100;
    if (event.kind === 'answer') {
      entry.reply = shownAsJson(event.answer);
      entry.by = event.by;
      this.#finish(entry, partsOf(event.answer).some(isFault) ? 'faulted' : 'answered');
    } else {
      entry.reason = event.reason;
      this.#finish(entry, entry.error ? 'failed' : 'dropped');
    }
  }

  #failed({ error, id, connection }: FakeEvent & { kind: 'error' }): void {
    const waiting = id === undefined ? undefined : this.#waiting.get(id);
    const entry = waiting ?? this.#open(connection, error instanceof WirefakeError ? error.bytes : undefined);
    entry.error = errorView(error);
    // A waiting request is dropped next, and finishes then.
    if (!waiting) this.#finish(entry, UNDECODABLE.test(entry.error.code) ? 'undecodable' : 'failed');
  }

  #reread(entry: Entry, request: Message): void {
    entry.request = request;
    entry.protocol = this.hub.spoken.protocol;
  }

  #open(connection: Connection | undefined, bytes: Buffer | undefined): Entry {
    const entry = new Entry(++this.#serial, connection?.id, this.hub.spoken.protocol);
    // A slice would keep its whole chunk alive.
    entry.bytes = bytes && Buffer.from(bytes);
    this.entries.set(entry.id, entry);
    return entry;
  }

  #finish(entry: Entry, state: State): void {
    const { bytes, request, reply, error } = entry;
    entry.state = state;
    // A body that came packed is far larger than its bytes.
    const asked = Math.max(bytes?.length ?? 0, weightOf(request));
    this.#finished.add(entry, asked + (reply ? JSON.stringify(reply).length : 0) + (error?.message.length ?? 0));
    this.#tell(entry);
  }

  #tell(change: Change): void {
    for (const listener of this.listeners) listener(change);
  }
}
