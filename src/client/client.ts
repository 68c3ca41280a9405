import { setMaxListeners } from 'node:events';
import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { DEFAULT_FRAME_LIMIT } from '../codec/framing/frame-reader.js';
import { showAddress } from '../transport/address.js';
import { type Channel, isFarBehind } from '../transport/channel.js';
import type { ClientOptions } from './client-options.js';
import { FramedLine } from './framed-line.js';
import { isAnswered, type Line } from './line.js';
import { describeFailure } from './server-failure.js';

/** How long an optional reply is waited for while something else waits for the outcome. */
const HURRIED_MS = 250;

/** Who will see a request's reply: the caller, a recorder but no function, or only a client behind a proxy. */
export type Audience = 'caller' | 'recorder' | 'none';

interface Waiter {
  timer: Timer;
  readonly answered: ReturnType<typeof isAnswered>;
  readonly audience: Audience;
  resolve(reply: Message | undefined): void;
  reject(error: unknown): void;
}

/** One connection to a server, as frames or as HTTP. It dials at once. Every failure of the server is UPSTREAM_FAILED. */
export class Client {
  /** Resolves once connected. It need not be awaited. */
  readonly opened: Promise<void>;
  /** Resolves once the connection is over, for whatever reason. */
  readonly finished: Promise<void>;
  /** How the server failed after `end()`, with no request left to be told of it. */
  failedToEnd: WirefakeError | undefined;
  readonly #options: ClientOptions;
  readonly #abort = new AbortController();
  readonly #waiters = new Map<Message, Waiter>();
  /** Those among them whose reply is optional, and that `hurry` has still to deal with. */
  readonly #unhurried = new Map<Message, Waiter>();
  /** Our channel, while it is not read. */
  #paused: Channel | undefined;
  #line: Line | undefined;
  /** What is to be done once connected. */
  readonly #early: ((line: Line) => void)[] = [];
  #failure: WirefakeError | undefined;
  #ending = false;
  /** Which side has closed while the other goes on. */
  #halfClosed: 'ours' | 'theirs' | undefined;
  /** Whether all requests so far were those of a client behind a proxy. */
  #onlyPassed = true;
  /** The deadline to connect, and later the one to close. */
  #timer: Timer;

  constructor(options: ClientOptions) {
    this.#options = options;
    const { signal } = this.#abort;
    // Each socket listens, and HTTP/1.1 has one for each request that waits.
    setMaxListeners(0, signal);
    this.finished = new Promise((resolve) => signal.addEventListener('abort', () => resolve()));
    this.#timer = after(options.timeout, () => this.#fail(`did not accept a connection in ${options.timeout} ms`));
    this.opened = Promise.race([this.#dial(), this.finished]).then(() => {
      if (!this.#line) throw this.#failure ?? this.#error('closed the connection at once');
    });
    this.opened.catch(() => {});
  }

  /** Whether a further request needs a new connection. */
  get spent(): boolean {
    return this.#ending || this.#abort.signal.aborted || this.#halfClosed !== undefined || this.#line?.spent === true;
  }

  /** Whether a request waits, and so will be told of a failure. */
  get waiting(): boolean {
    return this.#waiters.size > 0;
  }

  /** Sends a request and gives its first reply; or undefined, once it is clear that rightly none will come. */
  request(request: Message, audience: Audience = 'caller'): Promise<Message | undefined> {
    const { timeout, protocol } = this.#options;
    return new Promise((resolve, reject) => {
      if (this.spent) throw this.#failure ?? this.#error(`had closed the connection before ${request.$type} was sent`);
      // Requests are told apart by identity, and a caller may send one object twice.
      const own = this.#waiters.has(request) ? { ...request } : request;
      this.#onlyPassed &&= audience !== 'caller';
      const answered = isAnswered(protocol, request);
      const timer = after(timeout, () => {
        if (this.#line && answered === 'maybe') this.#passOver(own);
        else this.#fail(`sent no reply to ${request.$type} in ${timeout} ms`);
      });
      const waiter = { resolve, reject, timer, answered, audience };
      this.#waiters.set(own, waiter);
      if (answered === 'maybe' && audience !== 'caller') this.#unhurried.set(own, waiter);
      if (answered !== 'never') this.#resume();
      this.#whenOpen((line) => this.#send(line, own));
    });
  }

  /** Sends bytes that belong to no message; or a request that comes after the server has closed its side. */
  tell(what: Buffer | Message): void {
    this.#whenOpen((line) => (Buffer.isBuffer(what) ? line.between?.(what) : line.send(what, true)));
  }

  /** Something waits for the outcome of the requests so far, so those whose reply is optional get little more time. */
  hurry(): void {
    this.#whenOpen(() => {
      for (const [request, waiter] of this.#unhurried) {
        this.#unhurried.delete(request);
        clearTimeout(waiter.timer);
        waiter.timer = after(Math.min(HURRIED_MS, this.#options.timeout), () => this.#passOver(request));
      }
    });
  }

  /** Reads no more until all that was written to `onward` has left, unless a request waits for its reply. */
  waitFor(onward: Channel): void {
    if (this.#paused || this.waiting || this.#ending) return;
    this.#paused = this.#line?.channel;
    this.#paused?.pause();
    if (this.#paused) onward.flush(() => this.#resume());
  }

  /** Closes our side after what was sent, and reads on until the server closes or is silent for the timeout. */
  halfClose(): void {
    if (this.#halfClosed === 'theirs') return void this.end();
    this.#whenOpen((line) => {
      if (!line.halfClose) return void this.end();
      this.#halfClosed = 'ours';
      this.#timer = after(this.#options.timeout, () => this.waiting || this.#paused || this.#finish(undefined));
      line.halfClose();
    });
  }

  /** Closes once every request has been written and answered, or after `patience` milliseconds. */
  end(patience: number = Infinity): Promise<void> {
    const timer = after(patience, () => this.destroy());
    void this.finished.then(() => clearTimeout(timer));
    if (!this.#ending) {
      this.#ending = true;
      this.hurry();
      this.#endIfIdle();
    }
    return this.finished;
  }

  /** Closes at once. Requests that still wait reject. */
  destroy(): void {
    this.#ending = true;
    this.#finish(new WirefakeError('STOPPED', `The connection to ${showAddress(this.#options.address)} was given up`));
  }

  #resume(): void {
    if (!this.#paused || this.#abort.signal.aborted) return;
    this.#paused.resume();
    this.#paused = undefined;
    if (this.#halfClosed === 'ours') this.#timer?.refresh();
  }

  #whenOpen(action: (line: Line) => void): void {
    if (this.#abort.signal.aborted) return;
    if (this.#line) action(this.#line);
    else this.#early.push(action);
  }

  async #dial(): Promise<void> {
    const options = this.#options;
    const { address, timeout, passing, frameBytes = DEFAULT_FRAME_LIMIT } = options;
    const { signal } = this.#abort;
    try {
      const line = await (options.protocol.transport ?? FramedLine).dial({
        get protocol() {
          return options.protocol;
        },
        address,
        passing,
        timeout,
        frameBytes,
        signal,
        received: (message, request) => this.#received(message, request),
        skipped: (request) => this.#skipped(request),
        ended: () => this.#ended(),
        closed: (error) => this.#closed(error),
      });
      if (signal.aborted) return;
      clearTimeout(this.#timer);
      // Only now, so that the last of them cannot close the line before the others are sent.
      for (const action of this.#early) action(line);
      this.#early.length = 0;
      this.#line = line;
      this.#endIfIdle();
    } catch (error) {
      this.#closed(error);
    }
  }

  #send(line: Line, request: Message): void {
    const waiter = this.#waiters.get(request);
    try {
      line.send(request, waiter?.audience === 'none');
    } catch (error) {
      this.#take(request)?.reject(error);
      return;
    }
    this.#options.onSent?.(request, isFarBehind(line.channel) ? line.channel : undefined);
    if (waiter?.answered === 'never') this.#take(request)?.resolve(undefined);
  }

  #received(message: Message, request: Message | undefined): void {
    if (this.#abort.signal.aborted) return;
    if (this.#halfClosed === 'ours') this.#timer?.refresh();
    this.#options.onMessage?.(message, request);
    if (request) this.#take(request)?.resolve(message);
  }

  /** A proxy leaves it to its client to judge a missing reply. */
  #skipped(request: Message): void {
    const waiter = this.#waiters.get(request);
    if (waiter && (waiter.answered === 'maybe' || waiter.audience !== 'caller')) this.#passOver(request);
  }

  #passOver(request: Message): void {
    this.#line?.forget?.(request);
    this.#options.onPassedOver?.(request);
    this.#take(request)?.resolve(undefined);
  }

  #take(request: Message): Waiter | undefined {
    const waiter = this.#waiters.get(request);
    clearTimeout(waiter?.timer);
    this.#unhurried.delete(request);
    if (this.#waiters.delete(request)) this.#endIfIdle();
    return waiter;
  }

  #endIfIdle(): void {
    if (!this.#ending || this.waiting || !this.#line || this.#abort.signal.aborted) return;
    clearTimeout(this.#timer);
    const { timeout } = this.#options;
    this.#timer = after(timeout, () => this.#fail(`did not take the last of what was sent in ${timeout} ms`));
    this.#line.end();
  }

  /** A proxy's client may have more to say to a server that has closed only its own side. */
  #ended(): void {
    const staysOpen = this.#options.passing?.client && this.#onlyPassed;
    if (!staysOpen || this.#halfClosed || this.#ending || this.waiting) return void this.#closed(undefined);
    this.#halfClosed = 'theirs';
    this.#options.onClose?.(undefined);
  }

  #closed(cause: unknown): void {
    if (this.#abort.signal.aborted) return;
    // Many servers take a half-close for the end, and drop what they owe.
    for (const [request, { answered, audience }] of cause === undefined && this.#line ? this.#waiters : []) {
      if (answered === 'maybe' || (this.#halfClosed && audience !== 'caller')) this.#passOver(request);
    }
    const [waiting] = this.#waiters.keys();
    const expected = cause === undefined || (this.#halfClosed && !(cause instanceof WirefakeError));
    if (expected && !waiting) this.#finish(undefined);
    else this.#fail(describeFailure(cause, this.#line !== undefined, waiting?.$type), cause);
  }

  #error(what: string, cause?: unknown): WirefakeError {
    const { role = 'The server', address } = this.#options;
    return new WirefakeError('UPSTREAM_FAILED', `${role} ${showAddress(address)} ${what}`, { cause });
  }

  #fail(what: string, cause?: unknown): void {
    const failure = this.#error(what, cause);
    if (this.#ending && !this.waiting) this.failedToEnd ??= failure;
    this.#finish(failure);
  }

  #finish(failure: WirefakeError | undefined): void {
    if (this.#abort.signal.aborted) return;
    this.#failure = failure;
    this.#abort.abort();
    clearTimeout(this.#timer);
    if (!this.#ending && this.#halfClosed !== 'theirs') this.#options.onClose?.(failure);
    for (const request of this.#waiters.keys()) this.#take(request)?.reject(failure);
  }
}
