import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import type { RequestType } from '../codec/message-type.js';
import type { WireProtocol } from '../codec/protocol.js';
import { keepWire } from '../codec/wire.js';
import { FramedSession } from '../session/framed-session.js';
import type { Dialect, Side } from '../session/side.js';
import { Slot } from '../session/slot.js';
import type { Channel } from '../transport/channel.js';
import { dial } from '../transport/dial.js';
import { type Dialler, isAnswered, type Line } from './line.js';
import { ReplySorter, type Sorted } from './reply-sorter.js';

/** How long a `'per-request'` server that has replied may be silent before it is taken to leave the close to us. */
const LINGER_MS = 500;

/** The client's side of a framed session. */
export class FramedLine implements Line, Side {
  readonly reads = 'replies';
  spent = false;
  readonly halfClose: (() => void) | undefined;
  readonly #session: FramedSession;
  readonly #sorter: ReplySorter;
  readonly #oneRequest: boolean;
  /** On a connection for one request, the answer is all the replies up to the close. Nothing can follow it. */
  readonly #held: Sorted[] = [];
  #linger: Timer;
  #toldOfEnd = false;

  static async dial(dialler: Dialler): Promise<FramedLine> {
    const dialect = {
      get protocol() {
        return dialler.protocol as WireProtocol;
      },
    };
    const { startsTls, framing } = dialect.protocol;
    const setting = { signal: dialler.signal, startsPlain: startsTls, datagrams: framing.requests.datagrams };
    return new FramedLine(await dial(dialler.address, setting), dialect, dialler);
  }

  constructor(
    readonly channel: Channel,
    private readonly dialect: Dialect,
    private readonly dialler: Dialler,
  ) {
    const { framing, connection } = dialect.protocol;
    const { frameBytes, passing } = dialler;
    this.#oneRequest = connection === 'per-request' || framing.replies.endsStream === true;
    this.#sorter = new ReplySorter(dialler);
    const limits = { frameBytes, timeout: Infinity, between: passing?.between };
    this.#session = new FramedSession(channel, dialect, this, limits);
    this.halfClose = channel.kind === 'stream' ? () => this.#session.outbox.end() : undefined;
  }

  readonly awaits = (type: RequestType): boolean => this.#sorter.awaits(this.dialect.protocol, type);

  send(request: Message): void {
    const { protocol } = this.dialect;
    const answered = isAnswered(protocol, request);
    this.#session.send(new Slot(), request, 'now');
    if (answered !== 'never') this.#sorter.sent(request);
    if (protocol.framing.requests.endsStream) this.#session.outbox.end();
    this.spent = this.#oneRequest || this.#session.outbox.closed;
  }

  between(bytes: Buffer): void {
    this.#session.outbox.fill(new Slot(), bytes, bytes.length, 'now');
  }

  forget(request: Message): void {
    this.#sorter.forget(request);
  }

  end(): void {
    this.#session.outbox.end();
    if (this.channel.kind === 'stream') this.channel.destroySoon();
  }

  received(body: Buffer, frame: Buffer | undefined): void {
    const session = this.#session;
    const sorted = this.#sorter.sort(this.dialect.protocol, session.phase, body);
    if (frame) keepWire(sorted.message, { body, frame });
    session.heard(sorted.message.$type);
    if (this.#oneRequest && sorted.request) this.#held.push(sorted);
    else this.dialler.received(sorted.message, sorted.request);
  }

  review(): void {
    const { ended, midFrame, deaf } = this.#session;
    clearTimeout(this.#linger);
    if (deaf || this.#toldOfEnd) return;
    if (ended && (this.#oneRequest || this.channel.kind !== 'stream')) {
      // A WebSocket tells only as it closes whether that was in good order.
      if (this.channel.kind === 'stream') this.closed(undefined);
    } else if (ended) {
      this.#toldOfEnd = true;
      this.dialler.ended();
    } else if (this.#held.length > 0 && !midFrame) {
      this.#linger = after(Math.min(LINGER_MS, this.dialler.timeout / 4), () => this.closed(undefined));
    }
  }

  failed(error: unknown): void {
    clearTimeout(this.#linger);
    for (const { message, request } of this.#held.splice(0)) this.dialler.received(message, request);
    this.dialler.closed(error);
  }

  closed(error: unknown): void {
    // Some servers end every finished exchange with an RST.
    this.failed(this.#held.length > 0 && !this.#session.midFrame ? undefined : error);
  }
}
