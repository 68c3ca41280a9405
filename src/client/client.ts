import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { printable } from '../base/show.js';
import { messageOf, WirefakeError } from '../base/wirefake-error.js';
import { DEFAULT_FRAME_LIMIT } from '../codec/framing/frame-reader.js';
import { tcpTransport } from '../fake-server/connections/framed-transport.js';
import type { Link } from '../fake-server/connections/link.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import { type Address, showAddress } from '../transport/address.js';
import type { Line } from './line.js';

export interface ClientOptions {
  /** Read afresh for each message, so it may be a getter. */
  readonly protocol: CarriedProtocol;
  readonly address: Address;
  /** Milliseconds to connect, and for each reply. */
  readonly timeout: number;
  readonly frameBytes?: number;
  readonly link?: Link;
  /** What errors call the server, before its address. Default `'The server'`. */
  readonly role?: string;
  /** A request has been written. */
  onSent?(request: Message): void;
  /** Every message, in the order of the wire. A reply comes with the request that it answers, and a push with none. */
  onMessage?(message: Message, request: Message | undefined): void;
  /** The server has closed, or has failed with `error`. Not called after `end()` or `destroy()`. */
  onClose?(error: WirefakeError | undefined): void;
}

interface Waiter {
  readonly timer: Timer;
  readonly body: Buffer | undefined;
  resolve(reply: Message | undefined): void;
  reject(error: unknown): void;
}

/** One connection to a server, over any transport. It dials at once. Every failure of the server is UPSTREAM_FAILED. */
export class Client {
  /** Resolves once connected. It need not be awaited. */
  readonly opened: Promise<void>;
  /** Resolves once the connection is over, for whatever reason. */
  readonly finished: Promise<void>;
  readonly #options: ClientOptions;
  readonly #abort = new AbortController();
  readonly #waiters = new Map<Message, Waiter>();
  #line: Line | undefined;
  #failure: WirefakeError | undefined;
  #ending = false;
  /** The deadline to connect, and later the one to close. */
  #timer: Timer;

  constructor(options: ClientOptions) {
    this.#options = options;
    const { signal } = this.#abort;
    this.finished = new Promise((resolve) => signal.addEventListener('abort', () => resolve()));
    this.#timer = after(options.timeout, () => this.#fail(`did not accept a connection in ${options.timeout} ms`));
    this.opened = Promise.race([this.#dial(), this.finished]).then(() => {
      if (!this.#line) throw this.#failure ?? this.#error('closed the connection at once');
    });
    this.opened.catch(() => {});
  }

  /** Whether a further request needs a new connection. */
  get spent(): boolean {
    return this.#ending || this.#abort.signal.aborted || this.#line?.spent === true;
  }

  /** Whether a request waits, and so will be told of a failure. */
  get waiting(): boolean {
    return this.#waiters.size > 0;
  }

  /** Sends a request and gives its first reply, or undefined once a one-way request is written. */
  request(request: Message, body?: Buffer): Promise<Message | undefined> {
    const { timeout } = this.#options;
    return new Promise((resolve, reject) => {
      if (this.spent) throw this.#failure ?? this.#error(`had closed the connection before ${request.$type} was sent`);
      // Requests are told apart by identity, and a caller may send one object twice.
      const own = this.#waiters.has(request) ? { ...request } : request;
      const timer = after(timeout, () => this.#fail(`sent no reply to ${request.$type} in ${timeout} ms`));
      this.#waiters.set(own, { resolve, reject, timer, body });
      if (this.#line) this.#send(this.#line, own);
    });
  }

  /** Closes once every request has been written and answered, or after `patience` milliseconds. */
  end(patience: number = Infinity): Promise<void> {
    const timer = after(patience, () => this.destroy());
    void this.finished.then(() => clearTimeout(timer));
    if (!this.#ending) {
      this.#ending = true;
      this.#endIfIdle();
    }
    return this.finished;
  }

  /** Closes at once. Requests that still wait reject. */
  destroy(): void {
    this.#ending = true;
    this.#finish(new WirefakeError('STOPPED', `The connection to ${showAddress(this.#options.address)} was given up`));
  }

  async #dial(): Promise<void> {
    const options = this.#options;
    const { address, timeout, frameBytes = DEFAULT_FRAME_LIMIT } = options;
    const { signal } = this.#abort;
    let line: Line;
    try {
      line = await (options.protocol.transport ?? tcpTransport).dial({
        get protocol() {
          return options.protocol;
        },
        address,
        link: options.link,
        timeout,
        frameBytes,
        signal,
        received: (message, request) => this.#received(message, request),
        closed: (error) => this.#closed(error),
      });
    } catch (error) {
      this.#closed(error);
      return;
    }
    if (signal.aborted) return;
    clearTimeout(this.#timer);
    this.#line = line;
    if (this.#waiters.size === 0) this.#endIfIdle();
    else for (const request of [...this.#waiters.keys()]) this.#send(line, request);
  }

  #send(line: Line, request: Message): void {
    try {
      line.send(request, this.#waiters.get(request)?.body);
    } catch (error) {
      this.#take(request)?.reject(error);
      return;
    }
    this.#options.onSent?.(request);
    const type = this.#options.protocol.requests.find(({ $type }) => $type === request.$type);
    if (!type?.replies.length) this.#take(request)?.resolve(undefined);
  }

  #received(message: Message, request: Message | undefined): void {
    if (this.#abort.signal.aborted) return;
    this.#options.onMessage?.(message, request);
    if (request) this.#take(request)?.resolve(message);
  }

  #take(request: Message): Waiter | undefined {
    const waiter = this.#waiters.get(request);
    clearTimeout(waiter?.timer);
    if (this.#waiters.delete(request)) this.#endIfIdle();
    return waiter;
  }

  #endIfIdle(): void {
    if (!this.#ending || this.#waiters.size > 0 || !this.#line || this.#abort.signal.aborted) return;
    this.#timer = after(this.#options.timeout, () => this.destroy());
    this.#line.end();
  }

  #closed(cause: unknown): void {
    const [waiting] = this.#waiters.keys();
    const when = waiting && this.#line ? ` before it answered ${waiting.$type}` : '';
    const code = (cause as { code?: unknown } | undefined)?.code;
    if (cause === undefined && !waiting) this.#finish(undefined);
    else if (cause === undefined) this.#fail(`closed the connection${when}`);
    else if (code === 'ECONNREFUSED') this.#fail('refused the connection (ECONNREFUSED)', cause);
    else if (code === 'ECONNRESET' || code === 'EPIPE') this.#fail(`reset the connection${when} (${code})`, cause);
    else if (cause instanceof WirefakeError) this.#fail(`sent what cannot be read${when}\n${cause.message}`, cause);
    else {
      const reason = printable(messageOf(cause).trim() || String(code));
      this.#fail(`${this.#line ? `failed${when}` : 'cannot be reached'}: ${reason}`, cause);
    }
  }

  #error(what: string, cause?: unknown): WirefakeError {
    const { role = 'The server', address } = this.#options;
    return new WirefakeError('UPSTREAM_FAILED', `${role} ${showAddress(address)} ${what}`, { cause });
  }

  #fail(what: string, cause?: unknown): void {
    this.#finish(this.#error(what, cause));
  }

  #finish(failure: WirefakeError | undefined): void {
    if (this.#abort.signal.aborted) return;
    this.#failure = failure;
    this.#abort.abort();
    clearTimeout(this.#timer);
    if (!this.#ending) this.#options.onClose?.(failure);
    for (const request of this.#waiters.keys()) this.#take(request)?.reject(failure);
  }
}
