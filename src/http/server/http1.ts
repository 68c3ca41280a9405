import { createServer, type IncomingMessage, STATUS_CODES } from 'node:http';
import { WirefakeError } from '../../base/wirefake-error.js';
import { hexDump } from '../../codec/hex-dump.js';
import { foreignHint } from '../../codec/hints/foreign.js';
import { routerOf } from '../router.js';
import { handshake } from '../websocket/handshake.js';
import { asksForWebSocket, readHeaders } from '../wire/headers.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { HttpConnection, HttpVersion } from './http-connection.js';
import { Http1Sink } from './http1-sink.js';
import { allowHalfOpen, takeParser } from './node-internals.js';

const HEAD_BYTES = 64 * 1024;

interface ParseError extends NodeJS.ErrnoException {
  rawPacket?: Buffer;
  bytesParsed?: number;
}

function headOf({ method = '', url = '', rawHeaders }: IncomingMessage): RequestHead {
  return { method, target: url, headers: readHeaders(rawHeaders, 'request'), lines: rawHeaders };
}

function parseFailure(cause: ParseError): [status: number, error: WirefakeError] {
  const { code, rawPacket: bytes, bytesParsed: offset = 0 } = cause;
  if (code === 'HPE_HEADER_OVERFLOW') {
    return [431, new WirefakeError('FRAME_TOO_LARGE', `The head of a request is over ${HEAD_BYTES} bytes`, { cause })];
  }
  if (code === 'HPE_INVALID_EOF_STATE') {
    return [400, new WirefakeError('FRAME_INCOMPLETE', 'The peer closed in the middle of the head of a request')];
  }
  const hint = bytes?.[0] === 0x16 && foreignHint(bytes);
  const lines = [
    `The bytes are not HTTP: ${cause.message}`,
    hint && `  hint: ${hint}`,
    bytes && hexDump(bytes, offset),
  ];
  return [400, new WirefakeError('FRAME_INVALID', lines.filter(Boolean).join('\n'), { bytes, offset, cause })];
}

/** Up to the end of the first empty line, where a head or a chunked body may end. A chunk may start within one. */
function untilEmptyLine(bytes: Buffer, nearStart: boolean): number {
  if (nearStart && bytes[0] === 0x0a) return 1;
  if (nearStart && bytes[1] === 0x0a) return 2;
  const at = bytes.indexOf('\n\r\n');
  return at < 0 ? bytes.length : at + 3;
}

/** Serves a connection as HTTP/1.1. `start` is what was read of it already. */
export function serveHttp1(connection: HttpConnection, start: Buffer): HttpVersion {
  const { socket, host, link } = connection;
  // A request may stay parked, and a connection idle, for as long as the fake's own timeout allows.
  const server = createServer({
    requestTimeout: 0,
    headersTimeout: 0,
    keepAliveTimeout: 0,
    requireHostHeader: false,
    maxHeaderSize: HEAD_BYTES,
  });
  server.maxHeadersCount = 0;
  allowHalfOpen(server);

  let latest: IncomingMessage | undefined;
  let midHead = false;
  let bodyLeft = 0;
  /** What has come and has not been given to the parser. */
  let ahead: Buffer = Buffer.alloc(0);
  const stopParsing = (): void => {
    latest = undefined;
    midHead = false;
    ahead = Buffer.alloc(0);
    // What comes before a handshake is accepted must wait for the WebSocket.
    socket.off('data', feed).pause();
  };
  const refuse = (status: number, error: WirefakeError): void => {
    connection.write(Buffer.from(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\n\r\n`));
    connection.end();
    host.fail(error, link);
  };
  // With no listener for 'upgrade', such a request is one like any other, and an offer of h2c is ignored.
  server.on('request', (request, response) => {
    const head = headOf(request);
    midHead = false;
    if (asksForWebSocket(head.headers)) {
      const early = ahead;
      stopParsing();
      handshake(connection, response, head, early);
      return;
    }
    latest = request;
    bodyLeft = Number(request.headers['content-length'] ?? 0);
    connection.begin(head, new Http1Sink(connection, response))?.read(request);
  });
  server.on('checkExpectation', (request, response) => server.emit('request', request, response));
  server.on('connect', ({ url = '' }) => {
    stopParsing();
    refuse(404, routerOf(host.protocol).miss('CONNECT', url, []));
  });
  server.on('clientError', (cause: ParseError) => {
    // A reset is no failure in itself, and 'close' follows it.
    if (!cause.code?.startsWith('HPE_') || connection.gone) return;
    if (cause.code === 'HPE_INVALID_EOF_STATE' && latest?.complete === false) {
      connection.cutShort('The peer closed');
      connection.end();
      return;
    }
    refuse(...parseFailure(cause));
  });

  // After a request with an Upgrade header, Node's parser drops the rest of the chunk, even if the offer is ignored.
  // So it is given no more than one request at a time.
  const feed = (chunk: Buffer): void => {
    for (ahead = chunk; ahead.length > 0 && !connection.stalled && !socket.destroyed && !socket.isPaused(); ) {
      const inBody = latest?.complete === false;
      const nearStart = chunk.length - ahead.length <= 2;
      const piece = ahead.subarray(0, inBody && bodyLeft > 0 ? bodyLeft : untilEmptyLine(ahead, nearStart));
      ahead = ahead.subarray(piece.length);
      if (inBody) bodyLeft -= piece.length;
      else midHead ||= piece.some((byte) => byte > 0x20);
      parse(piece);
    }
    if (ahead.length > 0 && socket.isPaused() && !connection.stalled) socket.unshift(ahead);
    ahead = Buffer.alloc(0);
  };
  socket.unshift(start);
  const parse = takeParser(server, socket);
  // With a listener for 'data', Node's parser reads from the stream, where `start` lies, and not from the handle.
  socket.on('data', feed).resume();
  return {
    get midHead() {
      return midHead;
    },
  };
}
