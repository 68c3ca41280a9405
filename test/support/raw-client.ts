import { once } from 'node:events';
import net from 'node:net';

/** Bytes from hex, which may have spaces. */
export function hex(text: string): Buffer {
  return Buffer.from(text.replace(/\s/g, ''), 'hex');
}

/** A bare socket that collects what it receives. */
export class RawClient {
  /** Resolves when the server ends the connection: `'FIN'`, or an error code such as `'ECONNRESET'`. */
  readonly ending: Promise<string>;
  /** What has come and has not been taken by `read`. */
  unread = Buffer.alloc(0);
  #how: string | undefined;
  #wake = () => {};

  constructor(readonly socket: net.Socket) {
    socket.on('data', (chunk) => {
      this.unread = Buffer.concat([this.unread, chunk]);
      this.#wake();
    });
    this.ending = new Promise<string>((resolve) => {
      socket.on('end', () => resolve('FIN'));
      socket.on('error', (error: NodeJS.ErrnoException) => resolve(error.code ?? error.message));
      socket.on('close', () => resolve('closed'));
    }).then((how) => {
      this.#how = how;
      this.#wake();
      return how;
    });
  }

  static async connect({ host, port, path }: { host: string; port: number; path?: string }): Promise<RawClient> {
    const socket = net.connect(path ? { path } : { host, port });
    const client = new RawClient(socket);
    await once(socket, 'connect');
    return client;
  }

  /** Resolves when the kernel has the bytes. */
  write(...parts: (Buffer | string)[]): Promise<void> {
    const bytes = Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));
    return new Promise((resolve) => this.socket.write(bytes, () => resolve()));
  }

  /** The next `size` bytes. Rejects if the connection ends first. */
  async read(size: number): Promise<Buffer> {
    while (this.unread.length < size) {
      if (this.#how) throw new Error(`${this.#how} after ${this.unread.length} of ${size} bytes`);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const taken = this.unread.subarray(0, size);
    this.unread = this.unread.subarray(size);
    return taken;
  }

  /** All that comes until the connection ends, and how it ended. */
  async readToEnd(): Promise<{ bytes: Buffer; ending: string }> {
    const ending = await this.ending;
    return { bytes: this.unread, ending };
  }
}
