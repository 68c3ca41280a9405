import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { now } from '../base/clock.js';
import { WirefakeError } from '../base/wirefake-error.js';
import type { Channel, ChannelReader, Remote } from './channel.js';
import { ACK_DELAY_MS, type InFlight } from './in-flight.js';

/** A stalled channel drops this much before it stops reading, so that it sees a client leave that wrote little. */
const STALL_BYTES = 64 * 1024;
const NOTHING = Buffer.alloc(0);

/** Does a TLS handshake on a socket, and gives the socket that results. If it fails, it destroys the first. */
export type Handshake = (plain: Socket, done: (secure: Socket) => void, failed?: (error: Error) => void) => void;

export interface SocketSetting {
  /** For `startTls`. */
  readonly handshake?: Handshake | undefined;
  readonly inFlight?: InFlight | undefined;
  /** A Unix socket holds nothing back, and cannot be reset. */
  readonly unix: boolean;
}

/** A TCP or Unix socket, with or without TLS. */
export class SocketChannel implements Channel {
  readonly kind = 'stream';
  #socket: Socket;
  /** Under TLS, the socket that lies beneath. Only that can send an RST. */
  readonly #plain: Socket;
  readonly #setting: SocketSetting;
  #reader: ChannelReader | undefined;
  #closeListener: (() => void) | undefined;
  #error: unknown;
  #closed = false;
  #paused = false;
  /** What is to be done once the handshake of `startTls` is over. */
  #waiting: (() => void)[] | undefined;
  #dropped: { bytes: number; full(): void } | undefined;
  /** When bytes last came, and how many had been written by then. Any write after that acknowledges them. */
  #heardAt = -Infinity;
  #writtenThen = 0;
  #writes = 0;
  /** Others write to the socket too, so only the socket can tell whether bytes were answered. */
  #lent = false;

  constructor(socket: Socket, plain: Socket, setting: SocketSetting) {
    this.#socket = socket;
    this.#plain = plain;
    this.#setting = setting;
    this.#watch(socket);
  }

  /** For Node's HTTP server, which demands a socket. */
  get socket(): Socket {
    this.#lent = true;
    return this.#socket;
  }

  get resettable(): boolean {
    return !this.#setting.unix;
  }

  get open(): boolean {
    return !this.#socket.destroyed;
  }

  get writable(): boolean {
    return this.#socket.writable;
  }

  get congested(): boolean {
    return this.#socket.writableNeedDrain;
  }

  get unsent(): number {
    return this.#socket.writableLength;
  }

  get heldUntil(): number {
    const socket = this.#socket;
    if (this.#setting.unix || this.#dropped || socket.destroyed || socket.readableEnded) return 0;
    const acknowledged = socket.bytesWritten > this.#writtenThen && socket.writableLength === 0;
    return acknowledged ? 0 : this.#heardAt + ACK_DELAY_MS;
  }

  remote(): Remote {
    const socket = this.#socket as TLSSocket;
    return { address: socket.remoteAddress, port: socket.remotePort, certificate: socket.getPeerX509Certificate?.() };
  }

  read(reader: ChannelReader): void {
    this.#reader = reader;
  }

  onClose(listener: () => void): void {
    this.#closeListener = listener;
  }

  write(bytes: Buffer): void {
    if (this.#waiting) this.#waiting.push(() => this.write(bytes));
    else {
      if (bytes.length > 0) this.#writes++;
      this.#socket.write(bytes);
    }
  }

  flush(done: () => void): void {
    if (this.#waiting) this.#waiting.push(() => this.flush(done));
    else if (this.#socket.writableLength > 0) this.#socket.write(NOTHING, () => done());
    else done();
  }

  pause(): void {
    this.#paused = true;
    if (!this.#waiting) this.#socket.pause();
  }

  resume(): void {
    this.#paused = false;
    if (!this.#waiting) this.#socket.resume();
  }

  stall(full: () => void): void {
    this.#dropped ??= { bytes: 0, full };
  }

  end(): void {
    if (this.#waiting) this.#waiting.push(() => this.end());
    else this.#socket.end();
  }

  reset(): void {
    // libuv cannot reset a socket whose FIN is pending, and Node then never closes it.
    const ending = this.#socket.writableEnded && !this.#socket.writableFinished;
    try {
      if (this.#setting.unix)
        throw new WirefakeError('UNSUPPORTED', 'A Unix socket cannot be reset; use fault.close()');
      if (!ending && !this.#plain.destroyed) this.#plain.resetAndDestroy();
    } finally {
      this.destroy();
    }
  }

  destroy(): void {
    this.#socket.destroy();
  }

  destroySoon(): void {
    if (this.#waiting?.length) this.#waiting.push(() => this.destroySoon());
    else if (this.#socket.writableLength > 0 && !this.#waiting) this.#socket.destroySoon();
    else this.#socket.destroy();
  }

  startTls(early: Buffer): void {
    const plain = this.#plain;
    const waiting: (() => void)[] = [];
    this.#waiting = waiting;
    // No handshake can come any more, and TLS would never be told so.
    if (plain.readableEnded) return void plain.destroySoon();
    plain.removeAllListeners('data').pause();
    if (early.length > 0) plain.unshift(early);
    const failed = (error: Error): void => {
      this.#error ??= error;
    };
    const done = (secure: Socket): void => {
      this.#socket = secure;
      this.#waiting = undefined;
      this.#watch(secure);
      if (this.#paused) secure.pause();
      for (const action of waiting) action();
    };
    (this.#setting.handshake as Handshake)(plain, done, failed);
  }

  #watch(socket: Socket): void {
    const { inFlight } = this.#setting;
    // The last message of a handshake is the client's, and its first request follows without being asked for.
    if (socket !== this.#plain) this.#heard(socket, false);
    socket.on('data', (chunk: Buffer) => {
      const writes = this.#writes;
      if (inFlight && this.#lent) this.#heard(socket, false);
      inFlight?.stirred();
      if (this.#dropped) this.#drop(this.#dropped, chunk.length);
      else this.#reader?.data(chunk);
      if (inFlight && !this.#lent) this.#heard(socket, this.#writes !== writes);
    });
    socket.on('end', () => {
      inFlight?.stirred();
      if (socket === this.#socket && !this.#waiting) this.#reader?.end();
    });
    socket.on('drain', () => this.#reader?.drain());
    // 'close' follows every error.
    socket.on('error', (error) => {
      this.#error ??= error;
    });
    socket.on('close', () => {
      if (socket !== this.#socket || this.#closed) return;
      this.#closed = true;
      inFlight?.stirred();
      this.#reader?.close(this.#error);
      this.#closeListener?.();
    });
  }

  /** Most bytes are answered at once, which spares two calls into Node. */
  #heard(socket: Socket, answered: boolean): void {
    this.#heardAt = answered && socket.writableLength === 0 ? -Infinity : now();
    this.#writtenThen = answered ? 0 : socket.bytesWritten;
  }

  #drop(dropped: { bytes: number; full(): void }, size: number): void {
    const wasFull = dropped.bytes > STALL_BYTES;
    dropped.bytes += size;
    if (dropped.bytes <= STALL_BYTES) return;
    this.#socket.pause();
    if (!wasFull) dropped.full();
  }
}
