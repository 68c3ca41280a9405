import { Agent, type IncomingMessage, request } from 'node:http';
import http2, { type IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { WirefakeError } from '../../base/wirefake-error.js';
import { asLines, readHeaders, without } from '../wire/headers.js';
import type { RawRequest } from '../wire/request-codec.js';
import type { RawResponse } from '../wire/response-codec.js';

/** Sends requests to one server, over one version of HTTP. */
export interface Requester {
  /** Whether it can take no further request. */
  readonly spent: boolean;
  send(request: RawRequest): Promise<RawResponse>;
}

async function collect(body: Readable, frameBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size <= frameBytes) continue;
    throw new WirefakeError('FRAME_TOO_LARGE', `A body is over the limit of ${frameBytes} bytes (limits.frameBytes)`);
  }
  return Buffer.concat(chunks);
}

export async function readResponse(response: IncomingMessage, frameBytes: number): Promise<RawResponse> {
  const headers = readHeaders(response.rawHeaders, 'response');
  const { statusCode: status = 0, statusMessage: reason, rawHeaders: lines } = response;
  return { status, reason, headers, lines, bytes: await collect(response, frameBytes) };
}

/** An agent whose connections come from `connect`. */
export function agentOf(connect: () => Promise<Socket>, keepAlive: boolean): Agent {
  const createConnection = (_: unknown, done: (error: unknown, socket?: Socket) => void): void =>
    void connect().then((socket) => done(null, socket), done);
  return Object.assign(new Agent({ keepAlive }), { createConnection });
}

/** HTTP/1.1 with keep-alive. It opens a further connection when the server has closed one, or all are in use. */
export function http1Requester(connect: () => Promise<Socket>, frameBytes: number): Requester {
  const agent = agentOf(connect, true);
  return {
    spent: false,
    send: ({ method, target, headers: named, lines, bytes }) =>
      new Promise((resolve, reject) => {
        const headers = lines ? asLines(named, lines, 'request') : named;
        request({ agent, method, path: target, headers }, (response) => resolve(readResponse(response, frameBytes)))
          .on('error', reject)
          .end(bytes);
      }),
  };
}

export function http2Requester(socket: Socket, origin: string, frameBytes: number): Requester {
  // Each stream is told of an error of the session.
  const session = http2.connect(origin, { createConnection: () => socket }).on('error', () => {});
  return {
    get spent() {
      return session.closed || session.destroyed;
    },
    send: ({ method, target, headers, bytes }) =>
      new Promise((resolve, reject) => {
        const sent = { ...without(headers, ['host']), ':method': method, ':path': target };
        const stream = session.request(sent, { endStream: bytes.length === 0 });
        const cancelled = (): Error => new Error(`it closed the stream with the HTTP/2 code ${stream.rstCode}`);
        const onResponse = (parsed: IncomingHttpHeaders, _: number, raw: string[] = []): void => {
          const head = { status: Number(parsed[':status']), headers: readHeaders(raw, 'response'), lines: raw };
          const whole = collect(stream, frameBytes).then((body) => {
            if (stream.rstCode) throw cancelled();
            return { ...head, bytes: body };
          });
          resolve(whole);
        };
        stream.on('response', onResponse).on('error', reject);
        stream.on('close', () => reject(cancelled()));
        if (bytes.length > 0) stream.end(bytes);
      }),
  };
}
