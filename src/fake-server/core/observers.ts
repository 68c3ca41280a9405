import type { Message } from '../../base/message-value.js';
import type { Answer } from '../../match-server/answer.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { Watcher } from '../../match-server/settings.js';
import type { Ticket } from '../answers/ticket.js';
import type { Connection } from '../connections/connection.js';
import type { Callbacks } from './callbacks.js';

interface AboutRequest {
  /** The request's number, in order of arrival. */
  readonly id: number;
  readonly request: Message;
  readonly connection: Connection;
}

/** Something that happened on a fake. `bytes` is the request without its framing. */
export type FakeEvent =
  | { readonly kind: 'connect' | 'disconnect'; readonly connection: Connection }
  | ({ readonly kind: 'request'; readonly bytes: Buffer | undefined } & AboutRequest)
  | ({ readonly kind: 'parked' } & AboutRequest)
  | ({ readonly kind: 'answer'; readonly answer: Answer; readonly by: string } & AboutRequest)
  | ({ readonly kind: 'dropped'; readonly reason: string } & AboutRequest)
  | { readonly kind: 'push'; readonly answer: Answer; readonly connection: Connection }
  | { readonly kind: 'error'; readonly error: unknown; readonly id?: number; readonly connection?: Connection };

export interface Observer {
  readonly run: (event: FakeEvent) => unknown;
  /** Without an owner, as for a log, an observer outlives resets and reloads. */
  readonly owner?: object;
}

function about({ id, request, origin }: Exchange, connection: unknown = origin?.connection): AboutRequest {
  return { id, request, connection: connection as Connection };
}

/** Tells observers of all traffic. With none, no event is made. */
export class Observers implements Watcher {
  readonly all = new Set<Observer>();

  constructor(
    private readonly callbacks: Callbacks,
    private readonly onError: (error: unknown) => void,
  ) {}

  add(observer: Observer): () => void {
    this.all.add(observer);
    return () => void this.all.delete(observer);
  }

  emit(event: FakeEvent): void {
    if (this.all.size === 0) return;
    for (const { run } of this.all) {
      this.callbacks.run(
        () => run(event),
        // An error about an error event would be told to the same observer, without end.
        (error) => event.kind !== 'error' && this.onError(error),
      );
    }
  }

  arrived(exchange: Exchange<Ticket>): void {
    if (this.all.size > 0) this.emit({ kind: 'request', ...about(exchange), bytes: exchange.origin?.path.body });
  }

  parked(exchange: Exchange): void {
    if (this.all.size > 0) this.emit({ kind: 'parked', ...about(exchange) });
  }

  answered(exchange: Exchange, connection: unknown, answer: Answer): void {
    if (this.all.size > 0) this.emit({ kind: 'answer', ...about(exchange, connection), answer, by: `${exchange.by}` });
  }

  dropped(exchange: Exchange, connection: unknown, reason: string): void {
    if (this.all.size > 0) this.emit({ kind: 'dropped', ...about(exchange, connection), reason });
  }

  failed(error: unknown, exchange: Exchange | undefined, connection: unknown = exchange?.origin?.connection): void {
    this.emit({ kind: 'error', error, id: exchange?.id, connection: connection as Connection | undefined });
  }
}
