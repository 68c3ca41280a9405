import type { Backlog } from './backlog.js';
import type { Exchange } from './exchange.js';

/**
 * Offers parked requests again, always the oldest first. Whatever an offer sets off joins the work in hand, so that
 * no request overtakes another and the stack stays flat.
 */
export class Agenda {
  running = false;
  #pauses = 0;
  /** Every parked request is due. */
  #all = false;
  readonly #backlogs = new Set<Backlog<Exchange>>();

  constructor(
    private readonly parked: ReadonlySet<Exchange>,
    private readonly place: (exchange: Exchange) => void,
    private readonly idle: () => void,
  ) {}

  get paused(): boolean {
    return this.#pauses > 0;
  }

  /** Offers nothing until the function that this gives is called, and then everything. */
  pause(): () => void {
    this.#pauses++;
    return () => {
      this.#pauses--;
      this.offerAll();
    };
  }

  offerAll(): void {
    this.#all = true;
    this.run();
  }

  /** Offers a backlog's requests for as long as it stays open. */
  offer(backlog: Backlog<Exchange>): void {
    this.#backlogs.add(backlog);
    this.run();
  }

  /** Does `work`, and then all that is due. */
  run(work?: () => void): void {
    if (this.running) {
      work?.();
      return;
    }
    this.running = true;
    try {
      work?.();
      while (!this.paused && (this.#all || this.#backlogs.size > 0)) {
        if (this.#all) this.#sweep();
        else this.#offerOldest();
      }
    } finally {
      this.running = false;
    }
    this.idle();
  }

  #sweep(): void {
    this.#all = false;
    for (const exchange of this.parked) {
      if (exchange.free) this.place(exchange);
      if (this.#all) return;
    }
  }

  #offerOldest(): void {
    let oldest: Backlog<Exchange> | undefined;
    for (const backlog of this.#backlogs) {
      if (!backlog.first || !backlog.open()) this.#backlogs.delete(backlog);
      else if (backlog.first.id < (oldest?.first?.id ?? Infinity)) oldest = backlog;
    }
    const exchange = oldest?.shift();
    if (exchange?.free && this.parked.has(exchange)) this.place(exchange);
  }
}
