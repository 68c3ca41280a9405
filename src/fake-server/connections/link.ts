import type { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Answer } from '../../match-server/answer.js';
import type { Exchange } from '../../match-server/exchange.js';
import { completeAnswer } from '../answers/contract.js';
import type { Hub } from '../core/hub.js';
import { timeoutOption } from '../core/options.js';
import type { Connection } from './connection.js';
import type { Session } from './transport.js';

/** A connection as the fake keeps it. Users see it as a `Connection`. */
export class Link implements Connection {
  readonly state: Record<string, unknown> = {};
  /** Whether it has sent a request or met an `onConnect` handler. A later handler then leaves it alone. */
  known = false;
  /** Its requests that had no answer at once. Some may have one by now. */
  #waiting: Exchange[] | undefined;
  #pruneAt = 64;
  #session: Session | undefined;
  #closeListeners: (() => void)[] | undefined;
  #peer: { address: string | undefined; port: number | undefined } | undefined;
  #socket: Socket | undefined;
  /** The TCP socket, which under TLS lies beneath `#socket`. */
  #tcp: Socket | undefined;
  readonly #hub: Hub;

  constructor(
    readonly id: number,
    hub: Hub,
    socket?: Socket,
    tcp: Socket | undefined = socket,
  ) {
    this.#hub = hub;
    this.#socket = socket;
    this.#tcp = tcp;
  }

  // Asking the kernel costs a system call, so it is done on first use. A closed socket no longer tells.
  get remoteAddress(): string | undefined {
    this.#peer ??= { address: this.#socket?.remoteAddress, port: this.#socket?.remotePort };
    return this.#peer.address;
  }

  get remotePort(): number | undefined {
    return this.remoteAddress === undefined ? undefined : this.#peer?.port;
  }

  get certificate(): X509Certificate | undefined {
    return (this.#socket as TLSSocket | undefined)?.getPeerX509Certificate?.();
  }

  get open(): boolean {
    return this.#socket !== undefined && !this.#socket.destroyed;
  }

  get bytesRead(): number {
    return this.#socket?.bytesRead ?? 0;
  }

  get session(): Session | undefined {
    return this.#session;
  }

  attach(session: Session): void {
    this.#session = session;
  }

  send(answer: Answer): boolean {
    if (this.id === 0) throw new WirefakeError('UNSUPPORTED', 'ctx.call has no connection to push on');
    const complete = completeAnswer(answer, this.#hub.protocol.pushes, undefined);
    if (!this.#session || !this.#socket?.writable) return false;
    this.#session.push(complete);
    this.#hub.observers.emit({ kind: 'push', answer: complete, connection: this });
    return true;
  }

  async forward(request: Message): Promise<Message> {
    const { backend } = this.#hub;
    if (!backend) throw new WirefakeError('UNSUPPORTED', 'connection.forward needs a fake with an upstream or a tape');
    return backend.forward(request, this);
  }

  disconnected(options: { timeout?: number } = {}): Promise<void> {
    const timeout = timeoutOption('connection.disconnected', options);
    return this.#hub.waits.until(`connection ${this.id} to close`, timeout, (done) =>
      this.onClose(() => done(undefined)),
    );
  }

  /** Calls `listener` once the connection has closed, at once if it has. */
  onClose(listener: () => void): void {
    if (this.#socket) this.#closeListeners = [...(this.#closeListeners ?? []), listener];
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

  /** Closes with an RST. */
  reset(): void {
    // libuv cannot reset a socket whose FIN is pending, and Node then never closes it.
    const ending = this.#socket?.writableEnded && !this.#socket.writableFinished;
    try {
      if (!ending && !this.#tcp?.destroyed) this.#tcp?.resetAndDestroy();
    } catch (cause) {
      throw new WirefakeError('UNSUPPORTED', 'A Unix socket cannot be reset; use fault.close()', { cause });
    } finally {
      this.destroy();
    }
  }

  /** Closes at once. What the kernel has taken still goes out. */
  destroy(): void {
    this.#session?.stop();
    this.#socket?.destroy();
  }

  /** Closes once all that was written has left. */
  flushAndDestroy(): void {
    if (this.#session?.finish) {
      this.#session.finish();
      return;
    }
    this.#session?.stop();
    if (this.#socket?.writableLength) this.#socket.destroySoon();
    else this.#socket?.destroy();
  }

  /** Lets go of the socket, because a match or an event may keep the link for long. */
  closed(): void {
    this.#socket = this.#tcp = this.#session = undefined;
    for (const listener of this.#closeListeners ?? []) listener();
    this.#closeListeners = undefined;
  }
}
