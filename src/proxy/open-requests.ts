import type { Message } from '../base/message-value.js';
import type { Ticket } from '../fake-server/answers/ticket.js';

interface OpenRequest {
  readonly request: Message;
  readonly ticket: Ticket;
  /** How it was last passed on: by a function, which may do more with it, or because nothing took it. */
  passed?: 'forwarded' | 'untaken';
}

/** The requests of one client that have no answer yet, so that what is passed on can be traced to one of them. */
export class OpenRequests {
  readonly #all = new Map<Message, OpenRequest>();
  #pruneAt = 8;

  add(request: Message, ticket: Ticket): void {
    if (this.#all.size >= this.#pruneAt) {
      for (const [key, one] of this.#all) if (one.ticket.done) this.#all.delete(key);
      this.#pruneAt = this.#all.size * 2 + 8;
    }
    this.#all.set(request, { request, ticket });
  }

  /** The request itself; or, for a copy that a function made, the oldest of its type that has not been passed on. */
  pass(request: Message, forwarded: boolean): OpenRequest | undefined {
    const isLike = (one: OpenRequest): boolean =>
      !one.passed && !one.ticket.done && one.request.$type === request.$type;
    const found = this.#all.get(request) ?? [...this.#all.values()].find(isLike);
    if (found) found.passed = forwarded ? 'forwarded' : 'untaken';
    return found;
  }

  /** Whether none of them can still lead to something being sent to the server. */
  get settled(): boolean {
    for (const [key, { ticket, passed }] of this.#all) {
      if (!ticket.done && passed !== 'untaken') return false;
      // This is asked at every answer once the client has closed its side.
      this.#all.delete(key);
    }
    return true;
  }
}
