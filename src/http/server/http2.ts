import {
  constants,
  createServer,
  type IncomingHttpHeaders,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from 'node:http2';
import { Duplex } from 'node:stream';
import { nextTurn } from '../../base/clock.js';
import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import { hopByHop, readHeaders, without } from '../wire/headers.js';
import type { RawResponse } from '../wire/response-codec.js';
import type { HttpConnection, HttpVersion } from './http-connection.js';
import { ResetPacer } from './reset-pacer.js';
import type { ResponseSink } from './response-sink.js';

/** A response on one stream. A fault leaves the other streams alone. */
class StreamSink implements ResponseSink {
  readonly version = '2';
  #complete = false;
  #last = false;

  constructor(
    private readonly stream: ServerHttp2Stream,
    private readonly goAway: () => void,
  ) {}

  get gone(): boolean {
    return !this.#complete && (this.stream.closed || this.stream.destroyed);
  }

  head({ status, headers, bytes, pieces }: RawResponse, last: boolean): void {
    this.#last = last || /\bclose\b/i.test(`${headers.connection}`);
    this.stream.respond(
      { ...without(headers, hopByHop), ':status': status },
      { endStream: bytes.length === 0 && !pieces },
    );
  }

  write(bytes: Buffer, written?: () => void): void {
    this.stream.write(bytes, written);
  }

  whenClosed(listener: () => void): void {
    this.stream.once('close', listener);
  }

  complete(): void {
    this.#complete = true;
    this.stream.end();
    if (this.#last) this.goAway();
  }

  end(): void {
    // A stream that ends short of its content-length is one that the client must refuse.
    if (this.stream.headersSent && !this.#complete) this.stream.end();
    else {
      if (!this.#complete) this.stream.close(constants.NGHTTP2_CANCEL);
      this.goAway();
    }
  }

  reset(): void {
    this.stream.destroy(new Error('reset by the fake'));
  }

  abort(): void {
    this.reset();
  }
}

/** Serves a connection as HTTP/2. `start` is what was read of it already. */
export function serveHttp2(connection: HttpConnection, start: Buffer): HttpVersion {
  const { socket, host, link } = connection;
  const streams = new Set<ServerHttp2Stream>();
  let hangUp = (): void => connection.end();
  let http2: ServerHttp2Session | undefined;
  /** Nothing more is owed, and the connection closes after what was written. */
  let closing = false;
  const goAway = (): void => http2?.close();

  // Node would take the socket's handle for itself. Through a stream of our own, the fake can still close and reset it.
  const pipe = new Duplex({
    read: () => socket.resume(),
    writev(chunks, done) {
      if (connection.gone) done();
      else socket.write(Buffer.concat(chunks.map(({ chunk }) => chunk)), () => done());
    },
    final(done) {
      // After an error Node destroys the pipe, and only then says why. The client must not learn of it first.
      if (http2?.closed) hangUp();
      done();
    },
  });
  const checkEnd = (): void => {
    if (!socket.readableEnded || pacer.waiting) return;
    connection.cutShort('The peer closed');
    connection.review();
    if (closing) void giveUp();
  };
  /** A client that has closed its side grants no more window, so what does not leave now never will. */
  const giveUp = async (): Promise<void> => {
    for (let before = -1; before !== socket.bytesWritten && !socket.destroyed; ) {
      before = socket.bytesWritten;
      for (let turn = 0; turn < 3; turn++) await nextTurn();
    }
    hangUp();
  };
  const pacer = new ResetPacer((bytes) => pipe.destroyed || pipe.push(bytes) || socket.pause(), checkEnd);
  socket.on('data', (chunk: Buffer) => connection.stalled || pacer.push(chunk)).on('end', checkEnd);
  socket.on('close', () => pipe.destroy());
  pipe.on('error', () => {}).on('close', () => hangUp());

  // The fake has limits of its own, and Node's would refuse streams while large replies wait.
  const server = createServer({ maxSessionMemory: 4096, maxHeaderListPairs: 10_000 });
  server.on('session', (made) => {
    http2 = made;
  });
  server.on('sessionError', (cause: NodeJS.ErrnoException) => {
    if (cause.code !== 'ERR_HTTP2_ERROR') return;
    host.fail(new WirefakeError('FRAME_INVALID', `The bytes are not HTTP/2: ${messageOf(cause)}`, { cause }), link);
  });
  const onStream = (stream: ServerHttp2Stream, parsed: IncomingHttpHeaders, _: number, raw: string[] = []): void => {
    streams.add(stream.on('error', () => {}));
    const head = {
      method: `${parsed[':method']}`,
      target: parsed[':path'] ?? '',
      headers: readHeaders(raw, 'request'),
      lines: raw,
    };
    const exchange = connection.begin(head, new StreamSink(stream, goAway));
    // A stream that is reset emits 'end' too, but 'aborted' first.
    stream.on('aborted', () => exchange?.cutShort('The peer reset the stream'));
    stream.on('close', () => {
      streams.delete(stream);
      // An error of the whole connection is reported as that.
      if (!http2?.destroyed) exchange?.cutShort('The peer broke the stream');
      if (exchange) connection.settle(exchange);
    });
    // Node shows a stream a tick late, when a later frame of the same chunk may have ended it.
    const open = !stream.closed && !stream.destroyed;
    if (open && /^100-continue$/i.test(parsed.expect ?? '')) stream.additionalHeaders({ ':status': 100 });
    if (exchange) exchange.read(stream);
    else if (!connection.stalled) stream.close(constants.NGHTTP2_REFUSED_STREAM);
  };
  server.on('stream', onStream);
  server.emit('connection', pipe);
  pacer.push(start);
  socket.resume();

  return {
    get failing() {
      return http2?.destroyed === true && !pipe.closed;
    },
    get midHead() {
      return pacer.midFrame;
    },
    close(stopping) {
      if (pacer.waiting && !stopping) return;
      // While a reply is on its way the client still sends window updates, which a closed socket would answer with RST.
      if (stopping && [...streams].every(({ destroyed }) => destroyed)) hangUp = () => socket.destroySoon();
      closing = true;
      goAway();
      if (socket.readableEnded) void giveUp();
    },
  };
}
