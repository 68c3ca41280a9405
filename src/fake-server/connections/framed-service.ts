import type { Socket } from 'node:net';
import { after, clearTimeout, setImmediate, type Timer } from '../../base/clock.js';
import { isMessage, type Message } from '../../base/message-value.js';
import { showFields } from '../../base/show.js';
import { WirefakeError, withLine } from '../../base/wirefake-error.js';
import { recovered } from '../../codec/fallbacks.js';
import { foreignProtocolHint } from '../../codec/framing/foreign-protocol.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import { Outbox, type OutboxOwner, Slot } from '../../session/outbox.js';
import { planAnswer } from '../../session/steps.js';
import type { Link } from './link.js';
import type { Responder, Session, TransportHost } from './transport.js';

/** It does not extend Slot, because V8 makes an object of a derived class more slowly. */
class RequestSlot implements Slot, Responder {
  output: Slot['output'] = undefined;
  ahead: Slot['ahead'] = undefined;
  size = 0;
  next: Slot['next'] = undefined;

  constructor(
    private readonly session: TcpSession,
    readonly body: Buffer,
  ) {}

  respond(answer: Answer): void {
    this.session.send(this, answer, false);
  }

  abort(): void {
    this.session.link.destroy();
  }

  reread(): Message {
    return this.session.protocol.decodeRequest(this.body);
  }
}

/** One connection of a framed protocol: bytes to requests, and answers to the outbox. */
export class TcpSession implements Session, OutboxOwner {
  readonly #frames: FrameReader;
  readonly #outbox: Outbox;
  readonly #oneRequest: boolean;
  #requests = 0;
  /** The first chunk, until it has given a request. */
  #opening: Buffer | undefined;
  #reading = false;
  #paused = false;
  #resuming = false;
  /** The client has closed its side. */
  #ended = false;
  /** The fake has closed the connection, and what else the client sends is of no interest. */
  #stopped = false;
  /** The deadline for the rest of a frame. */
  #stall: Timer;

  constructor(
    private readonly socket: Socket,
    readonly link: Link,
    private readonly host: TransportHost,
  ) {
    const { framing, connection, replyOrder } = this.protocol;
    this.#frames = new FrameReader(framing.requests, host.limits.frameBytes);
    this.#outbox = new Outbox(socket, replyOrder === 'request', this);
    this.#oneRequest = connection === 'per-request' || framing.replies.endsStream === true;
    socket.on('data', (chunk: Buffer) => {
      if (this.#deaf) return;
      if (this.#requests === 0) this.#opening ??= chunk;
      this.#frames.push(chunk);
      this.#read();
    });
    socket.on('end', () => {
      this.#ended = true;
      this.#frames.end();
      this.#read();
    });
    socket.on('drain', () => this.progressed());
    socket.on('close', () => this.#closed());
  }

  get protocol(): WireProtocol {
    return this.host.protocol as WireProtocol;
  }

  /** The fake has closed or stalled the connection, so what is left unread is not the client's fault. */
  get #deaf(): boolean {
    return this.#stopped || this.#outbox.stalled;
  }

  get busy(): boolean {
    return this.#outbox.owed > 0 || this.#frames.midFrame;
  }

  get note(): string | undefined {
    if (this.#deaf || !this.#frames.midFrame) return undefined;
    if (this.#paused) return 'is not being read, because its replies are piling up';
    return this.#frames.incomplete('has paused').message.replace(/\n/g, '\n  ');
  }

  push(answer: Answer): void {
    this.send(new Slot(), answer, true);
  }

  send(slot: Slot, answer: Answer, isPush: boolean): void {
    const { protocol } = this;
    if (isMessage(answer)) {
      const bytes = protocol.encodeReply(answer);
      this.#outbox.fill(slot, bytes, bytes.length, isPush);
      return;
    }
    let size = 0;
    const steps = planAnswer(answer, {
      transport: 'TCP',
      stepsOf(reply) {
        const bytes = protocol.encodeReply(reply);
        size += bytes.length;
        return [{ kind: 'write', bytes }];
      },
    });
    this.#outbox.fill(slot, steps, size, isPush);
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#stall);
    this.#outbox.close();
  }

  reset(): void {
    try {
      this.link.reset();
    } catch (error) {
      this.host.fail(error, this.link);
    }
  }

  progressed(): void {
    if (this.#reading) return;
    // Not at once: the match server is still in the middle of the answer that made room.
    if (this.#paused && !this.#resuming && !this.#outbox.congested) {
      this.#resuming = true;
      setImmediate(() => {
        this.#resuming = false;
        this.#read();
      });
    }
    this.#review();
  }

  #read(): void {
    const outbox = this.#outbox;
    if (this.#reading) return;
    this.#reading = true;
    outbox.beginBatch();
    let drained = false;
    try {
      while (!drained && !outbox.congested) {
        const body = this.#deaf ? undefined : this.#frames.next();
        if (body) this.#submit(body);
        else drained = true;
      }
    } catch (error) {
      this.#fail(error);
      drained = true;
    }
    outbox.endBatch();
    this.#reading = false;
    if (this.#paused === drained) {
      this.#paused = !drained;
      if (drained) this.socket.resume();
      else this.socket.pause();
    }
    this.#watchFrame(drained && !this.#deaf && this.#frames.midFrame);
    this.#review();
  }

  #submit(body: Buffer): void {
    let request: Message;
    try {
      request = this.protocol.decodeRequest(body);
    } catch (error) {
      request = recovered(this.protocol.requests, body, error);
    }
    this.#opening = undefined;
    if (this.#requests++ > 0 && this.#oneRequest) {
      const rule = `${this.protocol.name} takes one request on each connection`;
      throw new WirefakeError('EXTRA_REQUEST', `${request.$type} came second, but ${rule}\n  ${showFields(request)}`);
    }
    const slot = new RequestSlot(this, body);
    this.#outbox.reserve(slot);
    this.host.submit(request, body.length, this.link, slot);
    // After a fault has closed the connection, a real server would not have read on.
    if (this.#outbox.closed && !this.#oneRequest && !this.socket.destroyed) this.stop();
  }

  /** Closes the connection if nothing more is to come of it. */
  #review(): void {
    const outbox = this.#outbox;
    if (outbox.closed) {
      if (outbox.owed > 0 && !this.socket.destroyed) this.stop();
      return;
    }
    const finished = (this.#ended && !this.#paused) || (this.#oneRequest && this.#requests > 0);
    if (finished && outbox.owed === 0) outbox.end();
    else if (this.#ended) this.host.deserted(this.link, outbox.hung);
  }

  /** A frame that stops halfway would leave the client and the test waiting for each other. */
  #watchFrame(midFrame: boolean): void {
    if (midFrame && this.#stall) this.#stall.refresh();
    else if (midFrame) {
      const { timeout } = this.host;
      this.#stall = after(
        timeout,
        () => !this.#deaf && this.#fail(this.#frames.incomplete(`The peer sent nothing for ${timeout} ms`)),
      );
    } else if (this.#stall) {
      clearTimeout(this.#stall);
      this.#stall = undefined;
    }
  }

  #fail(error: unknown): void {
    // Another protocol's bytes may well make a whole frame, and fail only as a message.
    const hint = this.#opening && foreignProtocolHint(this.#opening);
    this.host.fail(hint ? withLine(error, hint) : error, this.link);
    this.link.destroy();
  }

  #closed(): void {
    this.#outbox.close();
    if (this.#stopped) return;
    // Requests that backpressure had held up were received all the same.
    if (this.#paused) this.#read();
    if (!this.#deaf && this.#frames.midFrame) this.#fail(this.#frames.incomplete('The peer reset the connection'));
    this.stop();
    if (this.#requests > 0) this.host.deserted(this.link, false);
  }
}
