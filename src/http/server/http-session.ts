import type { Socket } from 'node:net';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Link } from '../../fake-server/connections/link.js';
import type { Session, TransportHost } from '../../fake-server/connections/transport.js';
import type { Answer } from '../../match-server/answer.js';
import { Player, type Stage } from '../../session/step-runner.js';
import { planAnswer } from '../../session/steps.js';
import { partsOf } from '../answer-parts.js';
import { routerOf } from '../router.js';
import type { Farewell } from '../websocket/close-socket.js';
import type { WebSocketSession } from '../websocket/websocket-session.js';
import type { RequestHead } from '../wire/request-codec.js';
import { HttpExchange } from './http-exchange.js';
import { serveHttp1 } from './http1.js';
import { serveHttp2 } from './http2.js';
import type { ResponseSink } from './response-sink.js';

/** What every HTTP/2 client sends first, under TLS too. */
const PREFACE = 'PRI * HTTP/2.0\r\n';

/** Broadcasts pass over a connection that has said nothing while this many were kept for it. */
const EARLY_PUSHES = 1000;

/** HTTP/1.1 or HTTP/2 on one connection. */
export interface Carrier {
  readonly midHead?: boolean;
  /** Closes after the responses that are whole, if that takes more than closing the socket. */
  close?(stopping: boolean): void;
}

function needsWebSocket(answer: Answer): boolean {
  return partsOf(answer).some(({ reply, fault }) => reply || fault === 'closeSocket');
}

/** One connection: it turns out to be HTTP/1.1 or HTTP/2 by its first bytes, and may become a WebSocket. */
export class HttpSession implements Session, Stage {
  readonly player = new Player();
  /** A fault holds the whole connection: nothing more is read or written. */
  stalled = false;
  /** Whether the client began with HTTP/2 in clear text. */
  priorKnowledge = false;
  /** How the upstream closed its WebSocket, which the client is told in place of a plain close. */
  farewell: Farewell | undefined;
  #onUpgrade: ((webSocket: WebSocketSession) => void) | undefined;
  #start: Buffer = Buffer.alloc(0);
  #carrier: Carrier | undefined;
  #webSocket: WebSocketSession | undefined;
  readonly #exchanges = new Set<HttpExchange>();
  /** Pushes that wait for a handshake. Unset while the connection is known to be plain HTTP. */
  #early: Answer[] | undefined;
  #ended = false;
  #stopped = false;

  constructor(
    readonly socket: Socket,
    readonly link: Link,
    readonly host: TransportHost,
  ) {
    if (routerOf(host.protocol).endpoints.length > 0) this.#early = [];
    const sniff = (chunk: Buffer): void => {
      if (this.gone) return;
      const start = Buffer.concat([this.#start, chunk]);
      const isHttp2 = PREFACE.startsWith(start.toString('latin1', 0, PREFACE.length));
      this.#start = start;
      if (isHttp2 && start.length < PREFACE.length) return;
      this.#start = Buffer.alloc(0);
      socket.off('data', sniff).pause();
      this.priorKnowledge = isHttp2 && !('encrypted' in socket);
      this.#carrier = isHttp2 ? serveHttp2(this, start) : serveHttp1(this, start);
    };
    socket.on('data', sniff);
    socket.on('end', () => {
      this.#ended = true;
      this.review();
    });
    socket.on('close', () => {
      this.cutShort('The peer reset the connection');
      if (!this.#stopped && this.#exchanges.size > 0) host.deserted(link, false);
      this.#halt();
    });
  }

  get gone(): boolean {
    return this.stalled || !this.socket.writable;
  }

  get upgraded(): boolean {
    return this.#webSocket !== undefined;
  }

  get busy(): boolean {
    const waiting = this.#exchanges.size > 0 || this.player.busy || this.stalled || this.#midHead;
    return waiting || Boolean(this.#webSocket?.busy);
  }

  get note(): string | undefined {
    if (this.#stopped || this.#webSocket) return this.#webSocket?.note;
    const body = [...this.#exchanges].find(({ progress }) => progress)?.progress;
    if (body) return `has paused ${body}`;
    return this.#midHead ? 'has paused in the middle of the head of a request' : undefined;
  }

  get #midHead(): boolean {
    return this.#start.length > 0 || Boolean(this.#carrier?.midHead);
  }

  /** Takes on a request whose head has come, unless a fault has closed or stalled the connection. */
  begin(head: RequestHead, sink: ResponseSink): HttpExchange | undefined {
    this.link.known = true;
    if (sink.accept) this.#early ??= [];
    else this.#flushEarly(undefined);
    if (this.#stopped || this.stalled) return undefined;
    const exchange = new HttpExchange(this, head, sink);
    this.#exchanges.add(exchange);
    return exchange;
  }

  /** Nothing more is owed for this request. */
  settle(exchange: HttpExchange): void {
    exchange.stopReading();
    if (this.#exchanges.delete(exchange)) this.review();
  }

  /** Once the client has closed its side, closes the connection if nothing more is to come of it. */
  review(): void {
    if (!this.#ended || this.#stopped || this.#webSocket) return;
    const open = [...this.#exchanges];
    const hung = this.stalled || open.some((exchange) => exchange.hung);
    if (open.length > 0 || hung) this.host.deserted(this.link, hung);
    else if (this.#carrier) this.#carrier.close?.(false);
    else this.end();
  }

  cutShort(event: string): void {
    for (const exchange of this.#exchanges) exchange.cutShort(event);
  }

  upgrade(webSocket: WebSocketSession): void {
    this.#flushEarly(webSocket);
    this.#onUpgrade?.(webSocket);
  }

  /** Calls `listener` once the connection is a WebSocket, at once if it is. */
  whenOpen(listener: (webSocket: WebSocketSession) => void): void {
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
    } else this.player.play(planAnswer(answer, { stepsOf: () => [] }), this);
  }

  write(bytes: Buffer): void {
    this.socket.write(bytes);
  }

  end(): void {
    this.#halt();
    // What else the client sends is dropped, so that its FIN is seen.
    if (this.socket.writable) this.socket.end().resume();
  }

  reset(): void {
    const reset = (): void => {
      try {
        this.link.reset();
      } catch (error) {
        this.fail(error);
      }
    };
    this.#halt();
    // An RST throws away what the kernel has not been given yet.
    if (this.socket.writableLength > 0) this.socket.write(Buffer.alloc(0), reset);
    else reset();
  }

  hang(): void {
    this.stalled = true;
    for (const exchange of this.#exchanges) exchange.stopReading();
    this.review();
  }

  fail(error: unknown): void {
    this.host.fail(error, this.link);
    this.link.destroy();
  }

  stop(): void {
    this.#halt();
    this.#webSocket?.stop();
  }

  finish(): void {
    const open = [...this.#exchanges];
    this.#halt();
    this.#webSocket?.finish();
    if (this.#carrier?.close && !this.gone) {
      for (const exchange of open) exchange.abort();
      this.#carrier.close(true);
    } else if (this.socket.writableLength > 0) this.socket.destroySoon();
    else this.socket.destroy();
  }

  #halt(): void {
    this.#stopped = true;
    this.player.stop();
    for (const exchange of this.#exchanges) exchange.stopReading();
  }

  /** A greeting is for the connections that open its WebSocket. Faults are for all. */
  #flushEarly(webSocket: WebSocketSession | undefined): void {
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
