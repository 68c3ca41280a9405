import type { ServerResponse } from 'node:http';
import { asLines, without } from '../wire/headers.js';
import type { RawResponse } from '../wire/response-codec.js';
import type { HttpConnection } from './http-connection.js';
import type { ResponseSink } from './response-sink.js';

/** A response on HTTP/1.1, where a fault on the connection is a fault on the socket. */
export class Http1Sink implements ResponseSink {
  constructor(
    private readonly connection: HttpConnection,
    private readonly response: ServerResponse,
    readonly accept?: (response: RawResponse) => void,
  ) {}

  get version(): string {
    return this.response.req.httpVersion;
  }

  get gone(): boolean {
    return this.connection.gone;
  }

  // Node gives the socket to pipelined responses one after the other.
  waitsForTurn(resume: () => void): boolean {
    if (this.response.socket || this.response.writableEnded) return false;
    this.response.once('socket', () => Promise.resolve().then(resume));
    return true;
  }

  head({ status, headers, reason, lines, pieces }: RawResponse, last: boolean): void {
    const sent = headers['transfer-encoding'] ? without(headers, ['content-length']) : headers;
    // After a handshake that is refused, nothing more is parsed.
    const all = last || this.accept ? { ...sent, connection: 'close' } : sent;
    // A response that is passed on gains no date of ours.
    this.response.sendDate = !lines;
    this.response.writeHead(status, reason, lines ? asLines(all, lines, 'response') : all);
    if (pieces) this.response.flushHeaders();
  }

  whenClosed(listener: () => void): void {
    const { socket } = this.connection;
    // A FIN is all that shows of a client that has gone, until something is written to it.
    socket.once('end', listener);
    this.response.once('close', () => {
      socket.off('end', listener);
      listener();
    });
  }

  write(bytes: Buffer, written?: () => void): void {
    if (this.response.headersSent) this.response.write(bytes, written);
    else this.connection.write(bytes);
  }

  complete(): void {
    this.response.end();
  }

  end(): void {
    this.connection.end();
  }

  reset(): void {
    this.connection.reset();
  }

  /** After raw bytes Node still owes a response, and could send no later one. */
  done(): void {
    if (!this.response.headersSent && !this.connection.upgraded) this.end();
  }

  abort(): void {
    this.connection.link.destroy();
  }
}
