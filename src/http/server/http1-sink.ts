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

  head({ status, headers, reason, lines }: RawResponse, last: boolean): void {
    const sent = headers['transfer-encoding'] ? without(headers, ['content-length']) : headers;
    const all = last ? { ...sent, connection: 'close' } : sent;
    // A response that is passed on gains no date of ours.
    this.response.sendDate = !lines;
    this.response.writeHead(status, reason, lines ? asLines(all, lines, 'response') : all);
  }

  write(bytes: Buffer): void {
    if (this.response.headersSent) this.response.write(bytes);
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
