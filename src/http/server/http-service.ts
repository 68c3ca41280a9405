import type { Socket } from 'node:net';
import { after, clearTimeout, type Timer } from '../../base/clock.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Link } from '../../fake-server/connections/link.js';
import type { Service } from '../../fake-server/connections/service.js';
import type { ServiceHost } from '../../fake-server/connections/transport.js';
import type { Answer } from '../../match-server/answer.js';
import { type Stage, StepRunner } from '../../session/step-runner.js';
import { planAnswer } from '../../session/steps.js';
import type { Channel, Farewell } from '../../transport/channel.js';
import type { SocketChannel } from '../../transport/socket-channel.js';
import { routerOf } from '../router.js';
import type { WebSocketService } from '../websocket/websocket-service.js';
import type { RequestHead } from '../wire/request-codec.js';
import { EARLY_PUSHES, needsWebSocket } from './early-pushes.js';
import type { HttpConnection, HttpVersion, OpenExchange } from './http-connection.js';
import { HttpExchange } from './http-exchange.js';
import { serveHttp1 } from './http1.js';
import { serveHttp2 } from './http2.js';
import type { ResponseSink } from './response-sink.js';

/** What every HTTP/2 client sends first, under TLS too. */
const PREFACE = 'PRI * HTTP/2.0\r\n';
const MID_HEAD = 'in the middle of the head of a request';

/** One connection: it turns out to be HTTP/1.1 or HTTP/2 by its first bytes, and may become a WebSocket. */
export class HttpService implements Service, HttpConnection, Stage {
  readonly runner = new StepRunner();
  readonly socket: Socket;
  stalled = false;
  /** Whether the client began with HTTP/2 in clear text. */
  priorKnowledge = false;
  farewell: Farewell | undefined;
  #onUpgrade: ((webSocket: WebSocketService) => void) | undefined;
  #start: Buffer = Buffer.alloc(0);
  #version: HttpVersion | undefined;
  #webSocket: WebSocketService | undefined;
  readonly #exchanges = new Set<OpenExchange>();
  /** Pushes that wait for a handshake. Unset while the connection is known to be plain HTTP. */
  #early: Answer[] | undefined;
  /** The client has closed its side; the fake is to close its own once nothing is owed; it has done so. */
  #ended = false;
  #ending = false;
  #stopped = false;
  /** The deadline for the rest of a head. */
  #stall: Timer;

  constructor(
    readonly channel: SocketChannel,
    readonly link: Link,
    readonly host: ServiceHost,
  ) {
    const { socket } = channel;
    this.socket = socket;
    if (routerOf(host.protocol).endpoints.length > 0) this.#early = [];
    channel.read({
      data: (chunk) => this.#heard(chunk),
      end: () => {
        this.#ended = true;
        if (!this.#version) this.cutShort('The peer closed');
        this.review();
      },
      drain() {},
      close: () => {
        this.cutShort('The peer reset the connection');
        if (!this.#stopped && this.#exchanges.size > 0) host.deserted(link, false);
        this.#halt();
      },
    });
  }

  get gone(): boolean {
    return this.stalled || !this.socket.writable;
  }

  get upgraded(): boolean {
    return this.#webSocket !== undefined;
  }

  get busy(): boolean {
    const waiting = this.#exchanges.size > 0 || this.runner.busy || this.stalled || this.#midHead;
    return waiting || Boolean(this.#webSocket?.busy);
  }

  get midRequest(): boolean | 'gated' {
    if (this.#version?.failing) return 'gated';
    return this.#webSocket?.midRequest ?? this.note !== undefined;
  }

  get heldUp(): boolean {
    const { socket } = this;
    return this.#webSocket?.heldUp ?? (!this.gone && !this.#stopped && socket.isPaused() && socket.readableLength > 0);
  }

  get note(): string | undefined {
    if (this.#stopped || this.stalled || this.#webSocket) return this.#webSocket?.note;
    const body = [...this.#exchanges].find(({ progress }) => progress)?.progress;
    return body || this.#midHead ? `has paused ${body ?? MID_HEAD}` : undefined;
  }

  get #midHead(): boolean {
    return this.#start.length > 0 || Boolean(this.#version?.midHead);
  }

  begin(head: RequestHead, sink: ResponseSink): OpenExchange | undefined {
    this.link.known = true;
    if (sink.accept) this.#early ??= [];
    else this.#flushEarly(undefined);
    if (this.#stopped || this.stalled) return undefined;
    const exchange = new HttpExchange(this, head, sink);
    this.#exchanges.add(exchange);
    return exchange;
  }

  settle(exchange: OpenExchange): void {
    exchange.stopReading();
    if (this.#exchanges.delete(exchange)) this.review();
  }

  review(): void {
    if (!(this.#ended || this.#ending) || this.#stopped || this.#webSocket) return;
    const open = [...this.#exchanges];
    const hung = this.stalled || open.some((exchange) => exchange.hung);
    if (open.length > 0 || hung) {
      if (this.#ended) this.host.deserted(this.link, hung);
    } else if (!this.#ended) this.finish();
    else if (this.#version) this.#version.close?.(false);
    else this.end();
  }

  cutShort(event: string): void {
    const inHead = this.note?.endsWith(MID_HEAD) && !this.#webSocket;
    for (const exchange of this.#exchanges) exchange.cutShort(event);
    if (inHead) this.fail(new WirefakeError('FRAME_INCOMPLETE', `${event} ${MID_HEAD}`));
  }

  upgrade(webSocket: WebSocketService): void {
    this.#flushEarly(webSocket);
    this.#onUpgrade?.(webSocket);
    if (this.#ending) webSocket.endWhenIdle(this.farewell);
  }

  /** Calls `listener` once the connection is a WebSocket, at once if it is. */
  whenOpen(listener: (webSocket: WebSocketService) => void): void {
    if (this.#webSocket) listener(this.#webSocket);
    else this.#onUpgrade = listener;
  }

  hears(answer: Answer): boolean {
    const mayOpen = this.#early !== undefined && this.#early.length < EARLY_PUSHES;
    return this.#webSocket?.hears(answer) ?? (mayOpen || !needsWebSocket(answer));
  }

  push(answer: Answer): void {
    if (this.#webSocket) this.#webSocket.push(answer);
    else if (this.#early && (this.#early.length > 0 || needsWebSocket(answer))) {
      // What cannot be encoded must fail here, where it was written.
      routerOf(this.host.protocol).checkPush(answer);
      this.#early.push(answer);
    } else if (needsWebSocket(answer)) {
      throw new WirefakeError('UNSUPPORTED', `Connection ${this.link.id} is plain HTTP, and a push needs a WebSocket`);
    } else this.runner.run(planAnswer(answer, { stepsOf: () => [] }), this);
  }

  relax(on: boolean): void {
    this.#webSocket?.relax(on);
  }

  waitFor(onward: Channel): void {
    this.#webSocket?.waitFor(onward);
  }

  endWhenIdle(farewell?: Farewell): void {
    this.farewell ??= farewell;
    this.#ending = true;
    this.#webSocket?.endWhenIdle(this.farewell);
    this.review();
  }

  write(bytes: Buffer): void {
    this.channel.write(bytes);
  }

  end(): void {
    this.#halt();
    // What else the client sends is dropped, so that its FIN is seen.
    if (this.socket.writable) this.socket.end().resume();
  }

  reset(): void {
    this.#halt();
    // An RST throws away what the system has not been given yet.
    this.channel.flush(() => {
      try {
        this.channel.reset();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  hang(): void {
    this.stalled = true;
    this.channel.stall(() => this.host.deserted(this.link, true));
    for (const exchange of this.#exchanges) exchange.stopReading();
    this.review();
  }

  fail(error: unknown): void {
    this.host.fail(error, this.link);
    this.stop();
    this.link.destroy();
  }

  stop(): void {
    this.#halt();
    this.#webSocket?.stop();
  }

  finish(): void {
    const open = [...this.#exchanges];
    this.#halt();
    this.#webSocket?.sayGoodbye();
    if (this.#version?.close && !this.gone) {
      for (const exchange of open) exchange.abort();
      this.#version.close(true);
    } else this.channel.destroySoon();
  }

  #heard(chunk: Buffer): void {
    if (this.gone || this.#stopped || this.#webSocket) return;
    const { timeout } = this.host;
    this.#stall ??= after(timeout, () => {
      // Node stops reading while responses pile up, which is not the client's fault.
      if (this.#midHead && !this.socket.isPaused()) this.cutShort(`The peer sent nothing for ${timeout} ms`);
    });
    this.#stall?.refresh();
    if (this.#version) return;
    const start = Buffer.concat([this.#start, chunk]);
    const isHttp2 = PREFACE.startsWith(start.toString('latin1', 0, PREFACE.length));
    this.#start = start;
    if (isHttp2 && start.length < PREFACE.length) return;
    this.#start = Buffer.alloc(0);
    this.socket.pause();
    this.priorKnowledge = isHttp2 && !('encrypted' in this.socket);
    this.#version = isHttp2 ? serveHttp2(this, start) : serveHttp1(this, start);
  }

  #halt(): void {
    this.#stopped = true;
    this.runner.stop();
    clearTimeout(this.#stall);
    for (const exchange of this.#exchanges) exchange.stopReading();
  }

  /** A greeting is for the connections that open its WebSocket. Faults are for all. */
  #flushEarly(webSocket: WebSocketService | undefined): void {
    const early = this.#early ?? [];
    this.#early = undefined;
    this.#webSocket = webSocket;
    try {
      for (const answer of early) if (this.hears(answer)) this.push(answer);
    } catch (error) {
      this.fail(error);
    }
  }
}
