import type { X509Certificate } from 'node:crypto';
import { timeoutOption } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Answer } from '../../match-server/answer.js';
import type { Exchange } from '../../match-server/exchange.js';
import { type Channel, isFarBehind, type Remote } from '../../transport/channel.js';
import type { Waits } from '../core/waits.js';
import type { Connection } from './connection.js';
import type { Service } from './service.js';

/** What a link needs of its fake. */
export interface LinkHost {
  readonly waits: Waits;
  /** Gives the answer if the protocol may send it unasked, and throws if not. */
  checkPush(answer: Answer): Answer;
  pushed(answer: Answer, link: Link): void;
  forward(request: Message, link: Link): Promise<Message>;
}

/** A connection as the fake keeps it. Users see it as a `Connection`. That of `ctx.call` has no channel. */
export class Link implements Connection {
  readonly state: Record<string, unknown> = {};
  /** Whether it has sent a request or met an `onConnect` handler. A later handler then leaves it alone. */
  known = false;
  /** Its requests that had no answer at once. Some may have one by now. */
  #waiting: Exchange[] | undefined;
  #pruneAt = 64;
  #service: Service | undefined;
  #closeListeners: (() => void)[] | undefined;
  #remote: Remote | undefined;
  #channel: Channel | undefined;
  readonly #host: LinkHost;

  constructor(
    readonly id: number,
    host: LinkHost,
    channel?: Channel,
  ) {
    this.#host = host;
    this.#channel = channel;
  }

  get remoteAddress(): string | undefined {
    this.#remote ??= this.#channel?.remote();
    return this.#remote?.address;
  }

  get remotePort(): number | undefined {
    return this.remoteAddress === undefined ? undefined : this.#remote?.port;
  }

  get certificate(): X509Certificate | undefined {
    return this.#channel?.remote().certificate;
  }

  get open(): boolean {
    return this.#channel?.open === true;
  }

  get service(): Service | undefined {
    return this.#service;
  }

  /** Its channel, if the client is far behind with reading. */
  get lagging(): Channel | undefined {
    return isFarBehind(this.#channel) ? this.#channel : undefined;
  }

  attach(service: Service): void {
    this.#service = service;
  }

  send(answer: Answer): boolean {
    if (this.id === 0) throw new WirefakeError('UNSUPPORTED', 'ctx.call has no connection to push on');
    const complete = this.#host.checkPush(answer);
    if (!this.#service || !this.#channel?.writable) return false;
    this.#service.push(complete);
    this.#host.pushed(complete, this);
    return true;
  }

  async forward(request: Message): Promise<Message> {
    return this.#host.forward(request, this);
  }

  disconnected(options: { timeout?: number } = {}): Promise<void> {
    const timeout = timeoutOption('connection.disconnected', options);
    return this.#host.waits.until(`connection ${this.id} to close`, timeout, (done) =>
      this.onClose(() => done(undefined)),
    );
  }

  /** Calls `listener` once the connection has closed, at once if it has. */
  onClose(listener: () => void): void {
    if (this.#channel) this.#closeListeners = [...(this.#closeListeners ?? []), listener];
    else listener();
  }

  track(exchange: Exchange): void {
    this.#waiting ??= [];
    if (this.#waiting.push(exchange) < this.#pruneAt) return;
    this.#waiting = this.waiting();
    this.#pruneAt = this.#waiting.length * 2 + 64;
  }

  waiting(): Exchange[] {
    return this.#waiting?.filter(({ origin }) => origin) ?? [];
  }

  /** Closes at once. What the system has taken still goes out. */
  destroy(): void {
    this.#service?.stop();
    this.#channel?.destroy();
  }

  /** Lets go of the channel, because a match or an event may keep the link for long. */
  closed(): void {
    this.#channel = this.#service = undefined;
    for (const listener of this.#closeListeners ?? []) listener();
    this.#closeListeners = undefined;
  }
}
