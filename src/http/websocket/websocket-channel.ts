import { isUtf8 } from 'node:buffer';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Channel, ChannelReader, Farewell, Remote } from '../../transport/channel.js';
import type { SocketChannel } from '../../transport/socket-channel.js';
import { farewellOf } from './close-socket.js';
import { FrameWatcher } from './frame-watcher.js';

const NORMAL = 1000;
/** The code that ws reports when the connection ended with no close frame. */
const ABNORMAL = 1006;

/** A WebSocket as a channel: a message is a chunk, and an end is a close frame. `beneath` is the fake's own socket. */
export class WebSocketChannel implements Channel {
  readonly kind = 'messages';
  readonly heldUntil = 0;
  /** What the peer's close frame said. */
  farewell: Farewell | undefined;
  #reader: ChannelReader | undefined;
  /** The message that the next writes belong to. They are its fragments, if a fault has cut it up. */
  #open: { left: number; binary: boolean } | undefined;
  /** What is to be done once the handshake is over. */
  #waiting: (() => void)[] | undefined;
  /** The socket of a WebSocket that we dialled. */
  #dialled: Socket | undefined;
  readonly #watcher = new FrameWatcher();

  /** `text` says that bytes which belong to no declared message go as text. */
  constructor(
    private readonly ws: WebSocket,
    private readonly text: boolean,
    private readonly beneath?: SocketChannel,
  ) {
    if (ws.readyState === ws.CONNECTING) this.#waiting = [];
    ws.on('upgrade', ({ socket }) => {
      this.#dialled = socket;
    });
    ws.on('open', () => {
      const waiting = this.#waiting ?? [];
      this.#waiting = undefined;
      for (const action of waiting) action();
    });
    ws.on('message', (data: Buffer) => this.#reader?.data(data));
    ws.on('close', (code, reason) => {
      this.farewell = farewellOf(code, reason);
      this.#reader?.end();
      this.#reader?.close(code === ABNORMAL ? new Error('it ended the WebSocket with no close frame') : undefined);
    });
    beneath?.socket.on('drain', () => this.#reader?.drain());
    beneath?.socket.prependListener('data', (chunk: Buffer) => {
      const was = this.midMessage;
      this.#watcher.push(chunk);
      if (was || this.midMessage) this.#reader?.drain();
    });
  }

  get resettable(): boolean {
    return this.beneath?.resettable === true;
  }

  get open(): boolean {
    return this.ws.readyState !== this.ws.CLOSED;
  }

  get writable(): boolean {
    return this.ws.readyState <= this.ws.OPEN;
  }

  get congested(): boolean {
    return this.beneath?.congested === true;
  }

  get unsent(): number {
    return this.ws.bufferedAmount;
  }

  get midMessage(): boolean {
    return this.#watcher.midMessage;
  }

  remote(): Remote {
    return this.beneath?.remote() ?? { address: undefined, port: undefined, certificate: undefined };
  }

  read(reader: ChannelReader): void {
    this.#reader = reader;
  }

  onClose(listener: () => void): void {
    this.ws.on('close', listener);
  }

  /** Says that the next `size` bytes are one message. */
  begin(size: number, binary: boolean): void {
    this.#open = { left: size, binary };
  }

  write(bytes: Buffer): void {
    const { left, binary } = this.#open ?? { left: bytes.length, binary: !(this.text && isUtf8(bytes)) };
    const fin = left <= bytes.length;
    this.#open = fin ? undefined : { left: left - bytes.length, binary };
    this.#whenOpen(() => this.ws.send(bytes, { binary, fin }));
  }

  flush(done: () => void): void {
    if (this.beneath) this.beneath.flush(done);
    else if (this.#dialled?.writable) this.#dialled.write('', () => done());
    else done();
  }

  pause(): void {
    this.ws.pause();
  }

  resume(): void {
    this.ws.resume();
  }

  stall(full: () => void): void {
    this.beneath?.stall(full);
  }

  /** In the middle of a message there is no room for a close frame, so the socket just ends. */
  end({ code = NORMAL, reason }: Farewell = {}): void {
    if (this.#open) return void this.beneath?.end();
    this.#whenOpen(() => {
      this.ws.close(code, reason);
      this.ws.resume();
    });
  }

  reset(): void {
    this.beneath?.reset();
  }

  destroy(): void {
    this.ws.terminate();
  }

  destroySoon(): void {
    this.beneath?.destroySoon();
  }

  startTls(): void {
    throw new WirefakeError('UNSUPPORTED', 'A WebSocket cannot switch to TLS');
  }

  #whenOpen(action: () => void): void {
    if (this.#waiting) this.#waiting.push(action);
    else action();
  }
}
