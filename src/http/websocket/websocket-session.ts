import { isUtf8 } from 'node:buffer';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { after, clearTimeout, type Timer } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { Link } from '../../fake-server/connections/link.js';
import type { Session, TransportHost } from '../../fake-server/connections/transport.js';
import type { Answer } from '../../match-server/answer.js';
import { Outbox, type OutboxOwner, Slot } from '../../session/outbox.js';
import type { Step } from '../../session/steps.js';
import { partsOf } from '../answer-parts.js';
import { routerOf } from '../router.js';
import type { HttpSession } from '../server/http-session.js';
import { pathOf, type RequestHead } from '../wire/request-codec.js';
import type { Farewell } from './close-socket.js';
import type { Endpoint, MessageStart } from './endpoint.js';

const NORMAL = 1000;
const GOING_AWAY = 1001;

/** A connection after its handshake: messages to requests, and answers to messages. */
export class WebSocketSession implements Session, OutboxOwner {
  readonly #outbox: Outbox;
  /** For a protocol that keeps its framing. */
  readonly #frames: FrameReader | undefined;
  readonly #path: readonly string[];
  #requests = 0;
  #stall: Timer;

  constructor(
    private readonly ws: WebSocket,
    socket: Socket,
    private readonly link: Link,
    private readonly host: TransportHost,
    private readonly opened: Endpoint,
    readonly head: RequestHead,
  ) {
    const { wire, framed } = opened;
    this.#path = pathOf(head);
    this.#outbox = new Outbox(socket, wire.replyOrder === 'request', this);
    this.#frames = framed ? new FrameReader(wire.framing.requests, host.limits.frameBytes) : undefined;
    ws.on('message', (data: Buffer) => this.#read(data));
    socket.on('drain', () => this.progressed());
    ws.on('error', (cause: NodeJS.ErrnoException) => {
      if (this.#outbox.closed) return;
      // ws is closing the connection already, with the code that fits.
      this.stop();
      const limit = `A WebSocket message is over the limit of ${host.limits.frameBytes} bytes (limits.frameBytes)`;
      const error =
        cause.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH'
          ? new WirefakeError('FRAME_TOO_LARGE', limit, { cause })
          : new WirefakeError('FRAME_INVALID', cause.message, { cause });
      host.fail(error, link);
    });
    ws.on('close', () => {
      if (this.#frames && !this.#outbox.closed) this.#read(undefined);
      this.stop();
    });
    socket.on('close', () => this.#outbox.owed > 0 && host.deserted(link, false));
  }

  /** As the protocol has it now, after any reload. */
  get endpoint(): Endpoint {
    return routerOf(this.host.protocol).endpointAt(this.#path) ?? this.opened;
  }

  get busy(): boolean {
    return this.#outbox.owed > 0 || Boolean(this.#frames?.midFrame);
  }

  get note(): string | undefined {
    if (this.#outbox.closed || !this.#frames?.midFrame) return undefined;
    return this.#frames.incomplete('has paused').message.replace(/\n/g, '\n  ');
  }

  hears(answer: Answer): boolean {
    return !this.#outbox.closed && this.endpoint.hears(answer);
  }

  push(answer: Answer): void {
    const { pattern, wire } = this.endpoint;
    // An upstream's second reply to one request comes this way too.
    if (partsOf(answer).some(({ reply }) => reply && !wire.types.has(reply.$type))) {
      const pushes = wire.pushes.map(({ $type }) => $type).join(', ') || 'none';
      throw new WirefakeError('WRONG_REPLY', `That is no push of the WebSocket ${pattern.source}, which has ${pushes}`);
    }
    this.#send(new Slot(), answer, true);
  }

  stop(): void {
    clearTimeout(this.#stall);
    this.#outbox.close();
  }

  /** Says goodbye. The caller closes the socket. */
  finish(): void {
    if (!this.#outbox.closed && !this.#outbox.stalled) this.#close(GOING_AWAY);
    this.stop();
  }

  progressed(): void {
    const outbox = this.#outbox;
    if (this.#requests > 0 && outbox.owed === 0 && this.#oneRequest) this.#close(NORMAL);
    else if (outbox.congested) this.ws.pause();
    else if (this.ws.isPaused) this.ws.resume();
  }

  reset(): void {
    try {
      this.link.reset();
    } catch (error) {
      this.host.fail(error, this.link);
    }
  }

  get #oneRequest(): boolean {
    return this.opened.wire.connection === 'per-request';
  }

  /** `data` is undefined when the client has closed. */
  #read(data: Buffer | undefined): void {
    const frames = this.#frames;
    const listening = (): boolean => !this.#outbox.closed && !this.#outbox.stalled;
    clearTimeout(this.#stall);
    try {
      if (!listening()) return;
      if (!frames) {
        this.#submit(data as Buffer);
        return;
      }
      if (data) frames.push(data);
      else frames.end();
      for (let body = frames.next(); body; body = listening() ? frames.next() : undefined) this.#submit(body);
      if (!frames.midFrame || !listening()) return;
      const { timeout } = this.host;
      this.#stall = after(timeout, () => this.#fail(frames.incomplete(`The peer sent nothing for ${timeout} ms`)));
    } catch (error) {
      this.#fail(error);
    }
  }

  #submit(body: Buffer): void {
    const reread = (): Message => this.endpoint.decode(body);
    const request = reread();
    if (this.#requests++ > 0 && this.#oneRequest) {
      const rule = `${this.opened.wire.name} takes one request on each connection`;
      throw new WirefakeError('EXTRA_REQUEST', `${request.$type} came second, but ${rule}`);
    }
    const slot = new Slot();
    this.#outbox.reserve(slot);
    const respond = (answer: Answer): void => this.#send(slot, answer, false);
    this.host.submit(request, body.length, this.link, { body, reread, respond, abort: () => this.link.destroy() });
  }

  #send(slot: Slot, answer: Answer, isPush: boolean): void {
    const { steps, size } = this.endpoint.plan(answer);
    this.#outbox.fill(slot, this.#asMessages(steps), size, isPush);
  }

  /** Turns writes into messages, or into fragments where a fault has cut a message up, and an end into a close frame. */
  *#asMessages(steps: Iterable<Step>): Iterable<Step> {
    const send = (bytes: Buffer, binary: boolean, fin: boolean): Step => ({
      kind: 'act',
      run: () => this.ws.send(bytes, { binary, fin }),
    });
    let open: { left: number; binary: boolean } | undefined;
    for (const step of steps) {
      const { message } = step as Partial<MessageStart>;
      if (message?.size === 0) yield send(Buffer.alloc(0), message.binary, true);
      else if (message) open = { left: message.size, binary: message.binary };
      else if (step.kind === 'write' && open) {
        open.left -= step.bytes.length;
        yield send(step.bytes, open.binary, open.left === 0);
        if (open.left === 0) open = undefined;
      } else if (step.kind === 'write') yield send(step.bytes, !(this.endpoint.text && isUtf8(step.bytes)), true);
      else if (step.kind === 'end' && !open) {
        const { farewell } = (this.link.session ?? {}) as Partial<HttpSession>;
        const { code = NORMAL, reason }: Farewell = { ...farewell, ...step };
        yield { kind: 'act', run: () => this.#close(code, reason) };
        return;
      } else yield step;
    }
  }

  #close(code: number, reason?: string): void {
    if (this.#outbox.closed) return;
    this.stop();
    this.ws.close(code, reason);
    this.ws.resume();
  }

  #fail(error: unknown): void {
    this.host.fail(error, this.link);
    this.link.destroy();
  }
}
