import { after, clearTimeout } from '../../base/clock.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { Channel } from '../../transport/channel.js';
import type { Holders } from '../../transport/in-flight.js';
import type { Settings } from '../core/options.js';
import { Link, type LinkHost } from './link.js';
import type { Service } from './service.js';

const NOTES = 3;

/** What the connections need of their fake. */
export interface LinksHost extends LinkHost {
  serve(channel: Channel, link: Link): Service;
  connected(link: Link): void;
  disconnected(link: Link): void;
  drop(exchange: Exchange, reason: string): void;
  fail(error: unknown): void;
}

/** The connections of one fake, from the first byte to the close. */
export class Links implements Holders {
  /** How many there have been, and why the last client that failed a handshake did. */
  accepted = 0;
  refusal: string | undefined;
  readonly #open = new Map<Channel, Link>();
  /** Connections whose client has closed its side before its answer, and whether a fault holds them open. */
  readonly #deserted = new Map<Link, boolean>();

  constructor(
    private readonly host: LinksHost,
    private readonly settings: Pick<Settings, 'limits' | 'linked' | 'patience'>,
  ) {}

  get open(): Link[] {
    return [...this.#open.values()];
  }

  get size(): number {
    return this.#open.size;
  }

  /** The connection that all calls of one `ctx` share, so that its state carries over as on a socket. */
  forCalls(): Link {
    return new Link(0, this.host);
  }

  /** Serves a channel, whoever opened it. Gives undefined if it had to be refused. */
  accept(channel: Channel): Link | undefined {
    const { host } = this;
    // A peer on UDP that was forgotten to make room is still here until its last datagram has left.
    const full = this.#open.size >= this.settings.limits.connections;
    if (full && this.open.filter(({ open }) => open).length >= this.settings.limits.connections) {
      const reason = `A connection was refused: ${this.#open.size} are open, which is the limit (limits.connections)`;
      host.fail(new WirefakeError('LIMIT_EXCEEDED', reason));
      channel.destroy();
      return undefined;
    }
    const link = new Link(++this.accepted, host, channel);
    this.#open.set(channel, link);
    link.attach(host.serve(channel, link));
    channel.onClose(() => {
      this.#open.delete(channel);
      if (link.waiting().length === 0) this.#deserted.delete(link);
      host.disconnected(link);
      link.closed();
    });
    host.connected(link);
    return link;
  }

  isBusy(channel: Channel): boolean {
    return this.#open.get(channel)?.service?.owing === true;
  }

  heldUntil(): number {
    let until = 0;
    for (const [channel, { service }] of this.#open) {
      until = Math.max(until, service?.midRequest === 'gated' ? Infinity : channel.heldUntil);
    }
    return until;
  }

  midRequest(): boolean {
    return this.open.some(({ service }) => service?.midRequest);
  }

  /**
   * A FIN does not say whether the client still listens. With no deadline to end the wait, only the latest such
   * connections are kept.
   */
  deserted(link: Link, hung: boolean): void {
    const { linked, limits } = this.settings;
    if (linked || !(hung || link.waiting().length > 0)) return;
    this.#deserted.set(link, hung);
    for (const [oldest, isHung] of this.#deserted) {
      if (this.#deserted.size <= limits.abandoned) return;
      const waiting = oldest.waiting();
      // A function is deciding, or an answer is on its way: that connection may yet end well.
      if (!isHung && !waiting.some(({ free }) => free) && (waiting.length > 0 || oldest.open)) continue;
      this.#deserted.delete(oldest);
      for (const exchange of waiting) this.host.drop(exchange, 'its client has gone (limits.abandoned)');
      oldest.destroy();
    }
  }

  notes(): string[] {
    const notes = this.open.flatMap(({ id, service }) => (service?.note ? [`connection ${id} ${service.note}`] : []));
    if (this.refusal) notes.unshift(this.refusal);
    return notes.slice(0, NOTES);
  }

  /** Idle connections stay, for clients that pool them. */
  reset(): void {
    this.#deserted.clear();
    this.refusal = undefined;
    for (const link of this.open) if (link.service?.busy) link.destroy();
  }

  /** Resets every connection that can be reset, as a crash would. */
  crash(): void {
    for (const [channel, link] of this.#open) {
      if (!channel.resettable) continue;
      link.service?.stop();
      channel.reset();
    }
  }

  /** Flushes what was written and closes every connection. A client that does not read gets the timeout. */
  async close(): Promise<void> {
    if (this.#open.size === 0) return;
    const timer = after(this.settings.patience, () => {
      for (const link of this.open) link.destroy();
    });
    const closing = this.open.map((link) => new Promise<void>((resolve) => link.onClose(resolve)));
    for (const link of this.open) link.service?.finish();
    await Promise.all(closing);
    clearTimeout(timer);
  }
}
