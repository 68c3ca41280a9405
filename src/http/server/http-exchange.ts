import { STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import { after, clearTimeout, type Timer } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { count, printable } from '../../base/show.js';
import { WirefakeError, withLine } from '../../base/wirefake-error.js';
import { keepWire } from '../../codec/wire.js';
import type { ReplyPath } from '../../fake-server/connections/service.js';
import type { Answer } from '../../match-server/answer.js';
import type { Stage } from '../../session/step-runner.js';
import { type Cors, isPreflight, withCors } from '../cors.js';
import type { Route } from '../route.js';
import { routerOf } from '../router.js';
import type { Headers } from '../wire/headers.js';
import type { Pieces } from '../wire/live-body.js';
import {
  decodeRequest,
  pathOf,
  type RawRequest,
  type RequestHead,
  type RequestWire,
  requestBytes,
  unparsedRequest,
} from '../wire/request-codec.js';
import type { HttpConnection, OpenExchange } from './http-connection.js';
import { planResponse } from './plan-response.js';
import type { ResponseSink } from './response-sink.js';
import { sendLive } from './send-live.js';

const statuses: Readonly<Record<string, number>> = { NO_ROUTE: 404, FRAME_TOO_LARGE: 413 };

/** One request, from its head to the end of its response. */
export class HttpExchange implements OpenExchange, ReplyPath, Stage {
  hung = false;
  /** The body so far, while more is to come. */
  #chunks: Buffer[] | undefined;
  #size = 0;
  #stall: Timer;
  #raw!: RawRequest;
  #route!: Route;
  /** Settles when a body that is sent as it comes is over. */
  #streaming: Promise<void> | undefined;

  constructor(
    private readonly connection: HttpConnection,
    private readonly head: RequestHead,
    private readonly sink: ResponseSink,
  ) {}

  get body(): Buffer {
    return requestBytes(this.#raw, this.sink.version);
  }

  get gone(): boolean {
    return this.sink.gone || this.connection.stalled;
  }

  get progress(): string | undefined {
    if (!this.#chunks) return undefined;
    const length = this.head.headers['content-length'];
    const expected = length === undefined ? '' : `expected ${count(Number(length), 'byte')}, `;
    return `in the middle of the body of ${this.#line}: ${expected}received ${this.#size}`;
  }

  get #cors(): Cors {
    return routerOf(this.connection.host.protocol).cors;
  }

  get #line(): string {
    return printable(`${this.head.method} ${this.head.target.slice(0, 200)}`);
  }

  read(body: Readable): void {
    const { limits, timeout } = this.connection.host;
    this.#chunks = [];
    this.#stall = after(timeout, () => this.cutShort(`The peer sent nothing for ${timeout} ms`));
    const checkSize = (size: number): void => {
      if (size <= limits.frameBytes) return;
      const limit = `over the limit of ${limits.frameBytes} (limits.frameBytes)`;
      this.refuse(
        new WirefakeError('FRAME_TOO_LARGE', `The body of ${this.#line} has ${size} bytes or more, ${limit}`),
      );
    };
    checkSize(Number(this.head.headers['content-length'] ?? 0));
    // After a refusal the rest is read and dropped: to close on a client that is still writing would hide the 413.
    body.on('data', (chunk: Buffer) => {
      if (!this.#chunks) return;
      this.#chunks.push(chunk);
      this.#size += chunk.length;
      this.#stall?.refresh();
      checkSize(this.#size);
    });
    body.on('end', () => this.#chunks && this.submit(Buffer.concat(this.#chunks)));
  }

  submit(bytes: Buffer): void {
    const { host, link } = this.connection;
    this.stopReading();
    this.#raw = { ...this.head, bytes };
    let size = JSON.stringify(this.head).length + bytes.length;
    let request: Message;
    try {
      if (this.#isOurPreflight()) {
        this.#answerOurselves(204, '');
        return;
      }
      request = this.#decode((unpacked) => {
        size += Math.max(unpacked - bytes.length, 0);
      });
    } catch (error) {
      this.refuse(error);
      return;
    }
    host.submit(request, size, link, this);
  }

  reread(): Message {
    return this.#decode();
  }

  respond(answer: Answer): void {
    const steps = planResponse(this.#route, answer, this.sink, () => this.connection.settle(this), {
      head: this.head,
      socket: this.connection.socket,
      cors: this.#cors,
      stream: (pieces) => this.#stream(pieces),
    });
    this.connection.runner.run(steps, this);
  }

  refuse(error: unknown): void {
    const { connection } = this;
    const status = statuses[(error as WirefakeError).code] ?? 400;
    this.#answerOurselves(status, this.head.method === 'HEAD' ? '' : `${STATUS_CODES[status]}\n`);
    connection.host.fail(error, connection.link);
  }

  cutShort(event: string): void {
    const { progress } = this;
    if (progress) this.fail(new WirefakeError('FRAME_INCOMPLETE', `${event} ${progress}`));
  }

  stopReading(): void {
    this.#chunks = undefined;
    clearTimeout(this.#stall);
  }

  abort(): void {
    this.stopReading();
    this.sink.abort();
    this.connection.settle(this);
  }

  fail(error: unknown): void {
    this.connection.host.fail(error, this.connection.link);
    this.abort();
  }

  waitsForTurn(resume: () => void): boolean {
    this.#streaming?.then(resume);
    return this.#streaming !== undefined || (this.sink.waitsForTurn?.(resume) ?? false);
  }

  write(bytes: Buffer): void {
    this.sink.write(bytes);
  }

  end(): void {
    this.sink.end();
    this.connection.settle(this);
  }

  reset(): void {
    this.sink.reset();
    this.connection.settle(this);
  }

  hang(): void {
    this.hung = true;
    this.connection.review();
  }

  done(): void {
    this.sink.done?.();
    this.connection.settle(this);
  }

  /** A route for OPTIONS leaves the preflight to the test. */
  #isOurPreflight(): boolean {
    if (!this.#cors || !isPreflight(this.head)) return false;
    return !routerOf(this.connection.host.protocol).routeAt('OPTIONS', pathOf(this.head));
  }

  #answerOurselves(status: number, text: string): void {
    const { sink } = this;
    const bytes = Buffer.from(text);
    const headers: Headers =
      status === 204 ? {} : { 'content-type': 'text/plain', 'content-length': `${bytes.length}` };
    this.stopReading();
    if (!this.gone) {
      sink.head({ status, headers: withCors(this.#cors, this.head, headers), bytes }, false);
      if (bytes.length > 0) sink.write(bytes);
      sink.complete();
    }
    this.connection.settle(this);
  }

  /** Such a body may never end, so meanwhile the exchange counts as hung. */
  #stream(pieces: Pieces): void {
    const over = (): void => {
      this.#streaming = undefined;
      this.hung = false;
    };
    this.hung = true;
    this.#streaming = sendLive(pieces, this.sink).then(over, (error) => {
      over();
      this.fail(error);
    });
  }

  #decode(weigh?: (size: number) => void): Message {
    const { protocol, limits, passingOn } = this.connection.host;
    const { method, target } = this.head;
    const router = routerOf(protocol);
    const path = pathOf(this.head);
    const route = router.routeAt(method, path);
    if (!route) {
      const error = router.miss(method, target, path);
      throw isPreflight(this.head)
        ? withLine(error, "This is a browser's preflight: give httpProtocol cors: true.")
        : error;
    }
    let request: Message;
    try {
      request = decodeRequest(route, this.#raw, limits, weigh);
    } catch (error) {
      if (!passingOn || (error as WirefakeError).code !== 'BAD_BODY') throw error;
      // What the upstream makes of a bad body is its own affair, unless the test has an interest in the request.
      request = unparsedRequest(route, this.#raw);
      if (this.connection.host.mayMatch(request, route.mapping.decode ? undefined : 'body')) throw error;
    }
    this.#route = route;
    const wire: RequestWire = { body: this.#raw.bytes, raw: this.#raw };
    return passingOn ? keepWire(request, wire) : request;
  }
}
