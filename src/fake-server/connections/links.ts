import type { Socket } from 'node:net';
import { after, clearTimeout, setImmediate } from '../../base/clock.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { DEFAULT_TIMEOUT } from '../../match-server/settings.js';
import type { Hub } from '../core/hub.js';
import { Link } from './link.js';
import type { Session } from './transport.js';

const KEPT_FOR_CLAIMS = 1000;
const NOTES = 3;

export interface ConnectHandler {
  readonly run: (link: Link) => unknown;
  readonly owner: object;
}

function ignore(): void {}

/** The connections of one fake, from accept to close. */
export class Links {
  readonly open = new Set<Link>();
  readonly handlers = new Set<ConnectHandler>();
  /** How many clients have connected, and why the last one that failed a handshake did. */
  accepted = 0;
  refusal: string | undefined;
  /** Connections that `nextConnection` has not given out, and the calls that wait for one. */
  #unclaimed: Link[] = [];
  readonly #claims = new Set<(link: Link) => void>();
  /** Connections whose client has closed its side before its answer, and whether a fault holds them open. */
  readonly #deserted = new Map<Link, boolean>();
  #closedBytes = 0;
  #serve: ((socket: Socket, link: Link) => Session) | undefined;

  constructor(private readonly hub: Hub) {}

  /** All that clients have sent so far. */
  get bytesRead(): number {
    let bytes = this.#closedBytes;
    for (const link of this.open) bytes += link.bytesRead;
    return bytes;
  }

  accept(socket: Socket, tcp: Socket): void {
    const { hub } = this;
    // A client's reset is no failure of the fake, and 'close' follows every error.
    socket.on('error', ignore);
    if (this.open.size >= hub.limits.connections) {
      const reason = `A connection was refused: ${this.open.size} are open, which is the limit (limits.connections)`;
      hub.fail(new WirefakeError('LIMIT_EXCEEDED', reason));
      socket.destroy();
      return;
    }
    const link = new Link(++this.accepted, hub, socket, tcp);
    this.open.add(link);
    this.#serve ??= hub.transport.start(hub);
    link.attach(this.#serve(socket, link));
    socket.on('close', () => {
      this.open.delete(link);
      this.#closedBytes += link.bytesRead;
      if (link.waiting().length === 0) this.#deserted.delete(link);
      hub.observers.emit({ kind: 'disconnect', connection: link });
      link.closed();
    });
    // A handler that is added from here on greets the link by itself.
    const handlers = [...this.handlers];
    hub.observers.emit({ kind: 'connect', connection: link });
    for (const handler of handlers) {
      link.known = true;
      if (this.handlers.has(handler)) this.#greet(handler, link);
    }
    hub.backend?.connect(link);
    const [claim] = this.#claims;
    if (claim) claim(link);
    else if (this.#unclaimed.push(link) > 2 * KEPT_FOR_CLAIMS)
      this.#unclaimed = this.#unclaimed.slice(-KEPT_FOR_CLAIMS);
  }

  /** A client that connected first, and has done nothing since, is greeted too: either order works. */
  onConnect(handler: ConnectHandler): () => void {
    this.handlers.add(handler);
    for (const link of this.open) {
      if (link.known) continue;
      this.#greet(handler, link);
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
    return this.hub.waits.until<Link>('a client to connect', timeout, (done) => {
      this.#claims.add(done);
      return () => this.#claims.delete(done);
    });
  }

  /**
   * A FIN does not say whether the client still listens. With no deadline to end the wait, only the latest such
   * connections are kept.
   */
  deserted(link: Link, hung: boolean): void {
    const { hub } = this;
    if (hub.settings.linked || !(hung || link.waiting().length > 0)) return;
    this.#deserted.set(link, hung);
    for (const [oldest, isHung] of this.#deserted) {
      if (this.#deserted.size <= hub.limits.abandoned) return;
      const waiting = oldest.waiting();
      // A function is deciding, or an answer is on its way: that connection may yet end well.
      if (!isHung && !waiting.some(({ free }) => free) && (waiting.length > 0 || oldest.open)) continue;
      this.#deserted.delete(oldest);
      for (const exchange of waiting) hub.drop(exchange, 'its client has gone (limits.abandoned)');
      oldest.destroy();
    }
  }

  notes(): string[] {
    const notes = [...this.open].flatMap(({ id, session }) =>
      session?.note ? [`connection ${id} ${session.note}`] : [],
    );
    if (this.refusal) notes.unshift(this.refusal);
    return notes.slice(0, NOTES);
  }

  /** Idle connections stay, for clients that pool them. */
  reset(): void {
    this.handlers.clear();
    this.#unclaimed = [];
    this.#deserted.clear();
    this.refusal = undefined;
    for (const link of this.open) if (link.session?.busy) link.destroy();
  }

  /** Flushes what was written and closes every connection. A client that does not read gets the timeout. */
  async close(): Promise<void> {
    if (this.open.size === 0) return;
    const timer = after(Math.min(this.hub.timeout, DEFAULT_TIMEOUT), () => {
      for (const link of this.open) link.destroy();
    });
    const closing = [...this.open].map((link) => new Promise<void>((resolve) => link.onClose(resolve)));
    for (const link of this.open) link.flushAndDestroy();
    await Promise.all(closing);
    clearTimeout(timer);
  }

  #greet({ run }: ConnectHandler, link: Link): void {
    this.hub.callbacks.run(
      () => run(link),
      (error) => {
        this.hub.fail(error, link);
        link.destroy();
      },
    );
  }
}
