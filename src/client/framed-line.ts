import type { Socket } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { FrameReader } from '../codec/framing/frame-reader.js';
import type { WireProtocol } from '../codec/protocol.js';
import { openSocket } from '../transport/dial.js';
import type { Dialler, Line } from './line.js';
import { ReplySorter, type Sorted } from './reply-sorter.js';

/** How long a `'per-request'` server that has replied may be silent before it is taken to leave the close to us. */
const LINGER_MS = 500;

/** The client's side of a framed protocol. */
export class TcpLine implements Line {
  spent = false;
  readonly #frames: FrameReader;
  readonly #sorter = new ReplySorter();
  readonly #oneRequest: boolean;
  /** On a connection for one request, the answer is all the replies up to the close. Nothing can follow it. */
  readonly #held: Sorted[] = [];
  #linger: Timer;

  static async dial(dialler: Dialler): Promise<TcpLine> {
    return new TcpLine(await openSocket(dialler.address, dialler.signal), dialler);
  }

  private constructor(
    private readonly socket: Socket,
    private readonly dialler: Dialler,
  ) {
    const { framing, connection } = this.#protocol;
    this.#frames = new FrameReader(framing.replies, dialler.frameBytes);
    this.#oneRequest = connection === 'per-request' || framing.replies.endsStream === true;
    socket.on('data', (chunk: Buffer) => {
      this.#frames.push(chunk);
      this.#read();
    });
    socket.on('end', () => {
      this.#frames.end();
      this.#read();
      this.#close();
    });
    // Some servers end every finished exchange with an RST.
    socket.on('error', (error) => this.#close(this.#held.length > 0 && !this.#frames.midFrame ? undefined : error));
    socket.on('close', () => this.#close());
  }

  get #protocol(): WireProtocol {
    return this.dialler.protocol as WireProtocol;
  }

  send(request: Message, body?: Buffer): void {
    const protocol = this.#protocol;
    // Bytes that no field shows, such as filler, reach the server as the client wrote them.
    const unaltered = body && isDeepStrictEqual({ ...protocol.decodeRequest(body) }, request);
    this.socket.write(unaltered ? protocol.framing.requests.write(body) : protocol.encodeRequest(request));
    if (protocol.types.get(request.$type)?.replies.length) this.#sorter.sent(request);
    if (protocol.framing.requests.endsStream) this.socket.end();
    this.spent = this.#oneRequest || this.socket.writableEnded;
  }

  end(): void {
    this.socket.destroySoon();
  }

  #read(): void {
    try {
      for (let body = this.#frames.next(); body; body = this.#frames.next()) {
        const sorted = this.#sorter.sort(this.#protocol, body);
        if (this.#oneRequest && sorted.request) this.#held.push(sorted);
        else this.dialler.received(sorted.message, sorted.request);
      }
    } catch (error) {
      this.#close(error);
    }
    clearTimeout(this.#linger);
    if (this.#held.length === 0 || this.#frames.midFrame) return;
    this.#linger = after(Math.min(LINGER_MS, this.dialler.timeout / 4), () => this.#close());
  }

  #close(error?: unknown): void {
    clearTimeout(this.#linger);
    for (const { message, request } of this.#held.splice(0)) this.dialler.received(message, request);
    this.dialler.closed(error);
  }
}
