import { setImmediate } from '../../base/clock.js';
import type { Callbacks } from '../core/callbacks.js';
import type { Waits } from '../core/waits.js';
import type { Link } from './link.js';

const KEPT_FOR_CLAIMS = 1000;

export interface ConnectHandler {
  readonly run: (link: Link) => unknown;
  readonly owner: object;
}

/** Brings new connections to the test: to its `onConnect` handlers, and to `nextConnection`. */
export class Greeter {
  readonly handlers = new Set<ConnectHandler>();
  /** Connections that `nextConnection` has not given out, and the calls that wait for one. */
  #unclaimed: Link[] = [];
  readonly #claims = new Set<(link: Link) => void>();

  constructor(
    private readonly callbacks: Callbacks,
    private readonly waits: Waits,
    private readonly fail: (error: unknown, link: Link) => void,
  ) {}

  /** `announce` tells others of the link before any handler has it. A handler that they add greets it by itself. */
  greet(link: Link, announce: () => void): void {
    const handlers = [...this.handlers];
    announce();
    for (const handler of handlers) {
      link.known = true;
      if (this.handlers.has(handler)) this.#run(handler, link);
    }
  }

  offer(link: Link): void {
    const [claim] = this.#claims;
    if (claim) claim(link);
    else if (this.#unclaimed.push(link) > 2 * KEPT_FOR_CLAIMS)
      this.#unclaimed = this.#unclaimed.slice(-KEPT_FOR_CLAIMS);
  }

  /** A client that connected first, and has done nothing since, is greeted too: either order works. */
  onConnect(handler: ConnectHandler, open: Iterable<Link>): () => void {
    this.handlers.add(handler);
    for (const link of open) {
      if (link.known) continue;
      this.#run(handler, link);
      // Had it come a moment later, it would have met the other handlers of this turn too.
      setImmediate(() => {
        link.known = true;
      });
    }
    return () => void this.handlers.delete(handler);
  }

  next(timeout: number | undefined): Promise<Link> {
    const waiting = this.#unclaimed.shift();
    if (waiting) return Promise.resolve(waiting);
    return this.waits.until<Link>('a client to connect', timeout, (done) => {
      this.#claims.add(done);
      return () => this.#claims.delete(done);
    });
  }

  reset(): void {
    this.handlers.clear();
    this.#unclaimed = [];
  }

  #run({ run }: ConnectHandler, link: Link): void {
    this.callbacks.run(
      () => run(link),
      (error) => {
        this.fail(error, link);
        link.destroy();
      },
    );
  }
}
