import { setImmediate } from '../base/clock.js';
import { WirefakeError } from '../base/wirefake-error.js';
import type { Channel, ChannelReader, Remote } from './channel.js';

/** One peer of a UDP socket. Nothing tells the peer of a close: to close is to forget it. */
export class DatagramChannel implements Channel {
  readonly kind = 'datagrams';
  readonly resettable = false;
  readonly congested = false;
  readonly heldUntil = 0;
  open = true;
  unsent = 0;
  #reader: ChannelReader | undefined;
  #closeListener: (() => void) | undefined;
  #deaf = false;
  readonly #flushes: (() => void)[] = [];

  /** `release` is called once, when the channel has closed and all that it wrote has left. */
  constructor(
    private readonly from: { readonly address: string; readonly port: number },
    private readonly send: (bytes: Buffer, sent: () => void) => void,
    private readonly release: () => void,
  ) {}

  get writable(): boolean {
    return this.open;
  }

  receive(datagram: Buffer): void {
    if (this.open && !this.#deaf) this.#reader?.data(datagram);
  }

  remote(): Remote {
    return { address: this.from.address, port: this.from.port, certificate: undefined };
  }

  read(reader: ChannelReader): void {
    this.#reader = reader;
  }

  onClose(listener: () => void): void {
    this.#closeListener = listener;
  }

  write(bytes: Buffer): void {
    if (!this.open) return;
    // An empty datagram is one too.
    this.unsent += bytes.length + 1;
    this.send(bytes, () => {
      this.unsent -= bytes.length + 1;
      if (this.unsent === 0) for (const done of this.#flushes.splice(0)) done();
    });
  }

  flush(done: () => void): void {
    if (this.unsent > 0) this.#flushes.push(done);
    else done();
  }

  // The socket is shared, so the reader has to keep what comes meanwhile.
  pause(): void {}

  resume(): void {}

  stall(): void {
    this.#deaf = true;
  }

  end(): void {
    this.destroy();
  }

  reset(): void {
    this.destroy();
    throw new WirefakeError('UNSUPPORTED', 'UDP has no connection to reset');
  }

  destroy(error?: unknown): void {
    if (!this.open) return;
    this.open = false;
    this.flush(() =>
      setImmediate(() => {
        this.release();
        this.#reader?.close(error);
        this.#closeListener?.();
      }),
    );
  }

  destroySoon(): void {
    this.destroy();
  }

  startTls(): void {
    throw new WirefakeError('UNSUPPORTED', 'TLS does not work over UDP');
  }
}
