import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Connection } from '../../fake-server/connections/connection.js';
import type { FakeEvent } from '../../fake-server/core/observers.js';
import type { Parts } from '../../fake-server/core/parts.js';
import { isFault, partsOf } from '../../match-server/answer.js';
import { errorView } from './api-error.js';
import { KEPT } from './api-types.js';
import { type Ending, Entry } from './entry.js';
import { Recent } from './recent.js';

const UNDECODABLE = /^(FRAME_|MESSAGE_TOO_|BAD_CHECKSUM|BAD_FIELD|UNKNOWN_MESSAGE|NO_ROUTE|BAD_BODY)/;

export type Change = Entry | { readonly name: 'connect' | 'disconnect' | 'reset'; readonly data: object };

/** The exchanges of one fake. It runs inside the fake's own turn, so it only takes notes. */
export class Traffic {
  readonly entries = new Map<number, Entry>();
  readonly listeners = new Set<(change: Change) => void>();
  readonly stop: () => void;
  readonly #waiting = new Map<number, Entry>();
  readonly #finished = new Recent<Entry>(KEPT, ({ id }) => this.entries.delete(id));
  /** The id of the newest entry. */
  latest = 0;
  #protocol: Protocol;

  constructor(
    private readonly parts: Pick<Parts, 'spoken' | 'scopes' | 'observers'>,
    private readonly scopeOf: (request: Message) => number | undefined,
  ) {
    this.#protocol = parts.spoken.protocol;
    for (const { id, request, origin, free } of parts.scopes.all().flatMap(({ parking }) => [...parking.all])) {
      const { connection, path } = origin as NonNullable<typeof origin>;
      this.#note({ kind: 'request', id, request, connection, bytes: path.body });
      if (free) this.#note({ kind: 'parked', id, request, connection });
    }
    this.stop = parts.observers.add({ run: (event) => this.#note(event) });
  }

  get dropped(): number {
    return this.#finished.dropped;
  }

  /** A reload reads the parked requests again, and tells no observer. */
  refresh(): void {
    const { protocol } = this.parts.spoken;
    const { root } = this.parts.scopes;
    if (protocol === this.#protocol && root.parking.all.size === 0) return;
    this.#protocol = protocol;
    for (const { id, request } of root.parking.all) {
      const entry = this.#waiting.get(id);
      if (!entry || entry.request === request) continue;
      this.#reread(entry, request);
      this.#tell(entry);
    }
  }

  /** A new scope has taken over these waiting requests. */
  handOver(taken: Iterable<{ id: number }>, scope: number): void {
    for (const { id } of taken) {
      const entry = this.#waiting.get(id);
      if (!entry) continue;
      entry.scope = scope;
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
      entry.requestType = event.request.$type;
      entry.scope = this.scopeOf(event.request);
      this.#waiting.set(event.id, entry);
      this.#tell(entry);
    } else if (event.kind === 'push') {
      this.#finish(this.#open(event.connection, undefined), { state: 'pushed', answer: event.answer });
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
    if (event.kind === 'answer') {
      const { answer, by } = event;
      this.#finish(entry, {
        state: partsOf(answer).some(({ part }) => isFault(part)) ? 'faulted' : 'answered',
        answer,
        by,
      });
    } else this.#finish(entry, { state: entry.error ? 'failed' : 'dropped', reason: event.reason });
  }

  #failed({ error, id, connection }: FakeEvent & { kind: 'error' }): void {
    const waiting = id === undefined ? undefined : this.#waiting.get(id);
    const entry = waiting ?? this.#open(connection, error instanceof WirefakeError ? error.bytes : undefined);
    entry.error = errorView(error);
    // A waiting request is dropped next, and finishes then.
    if (!waiting) this.#finish(entry, { state: UNDECODABLE.test(entry.error.code) ? 'undecodable' : 'failed' });
  }

  #reread(entry: Entry, request: Message): void {
    entry.request = request;
    entry.requestType = request.$type;
    entry.protocol = this.parts.spoken.protocol;
  }

  #open(connection: Connection | undefined, bytes: Buffer | undefined): Entry {
    const entry = new Entry(++this.latest, connection?.id, bytes, this.parts.spoken.protocol);
    this.entries.set(entry.id, entry);
    return entry;
  }

  #finish(entry: Entry, ending: Ending): void {
    this.#finished.add(entry, entry.finish(ending));
    this.#tell(entry);
  }

  #tell(change: Change): void {
    for (const listener of this.listeners) listener(change);
  }
}
