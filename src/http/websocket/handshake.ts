import type { ServerResponse } from 'node:http';
import { WebSocketServer } from 'ws';
import { printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { routerOf } from '../router.js';
import type { HttpConnection } from '../server/http-connection.js';
import { Http1Sink } from '../server/http1-sink.js';
import { type Headers, hopByHop, without } from '../wire/headers.js';
import { pathOf, type RequestHead } from '../wire/request-codec.js';
import type { Endpoint } from './endpoint.js';
import { WebSocketChannel } from './websocket-channel.js';
import { WebSocketService } from './websocket-service.js';

/** The headers of a handshake that belong to one socket, and that ws writes itself. */
export const ownHeaders: readonly string[] = [
  ...hopByHop,
  'sec-websocket-accept',
  'sec-websocket-extensions',
  'sec-websocket-key',
  'sec-websocket-protocol',
  'sec-websocket-version',
];

/** A limit as ws takes it: 0 is none, and it has 31 bits. */
export function maxPayloadOf(frameBytes: number): number {
  return Math.min(Math.max(frameBytes, 1), 2 ** 31 - 1);
}

/**
 * Serves a request for a WebSocket. If a GET route has its path, the handshake is a request of that route, which
 * status 101 accepts. Otherwise it is accepted at once.
 */
export function handshake(connection: HttpConnection, response: ServerResponse, head: RequestHead, rest: Buffer): void {
  const { socket, link, host } = connection;
  const router = routerOf(host.protocol);
  // The response serves for a refusal alone. If the handshake is accepted, ws writes to the socket itself.
  response.on('finish', () => connection.end());
  let endpoint: Endpoint | undefined;

  const accept = ({ headers }: { headers: Headers }): void => {
    const chosen = headers['sec-websocket-protocol'];
    const server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: maxPayloadOf(host.limits.frameBytes),
      handleProtocols: ([first]) => (chosen === undefined ? (first as string) : `${chosen}`),
    });
    server.on('headers', (lines) => {
      for (const [name, values] of Object.entries(without(headers, ownHeaders))) {
        for (const value of [values].flat()) lines.push(`${name}: ${value}`);
      }
    });
    server.on('wsClientError', (cause) => {
      const reason = printable(`The WebSocket handshake for ${head.target} is not valid: ${cause.message}`);
      exchange?.refuse(new WirefakeError('FRAME_INVALID', reason, { cause }));
    });
    server.handleUpgrade(response.req, socket, rest, (ws) => {
      socket.resume();
      const path = pathOf(head);
      const current = (): Endpoint => routerOf(host.protocol).endpointAt(path) ?? (endpoint as Endpoint);
      const channel = new WebSocketChannel(ws, current().text, connection.channel);
      connection.upgrade(new WebSocketService(ws, channel, link, host, current, head));
    });
    // ws has closed the socket if its client had gone.
    if (exchange) connection.settle(exchange);
  };

  const { known } = link;
  const exchange = connection.begin(head, new Http1Sink(connection, response, accept));
  if (!exchange) return;
  if (!response.socket) {
    const reason = 'A WebSocket handshake came while an earlier request on its connection had no response';
    exchange.fail(new WirefakeError('FRAME_INVALID', reason));
    return;
  }
  try {
    const path = pathOf(head);
    endpoint = head.method === 'GET' ? router.endpointAt(path) : undefined;
    if (!endpoint) throw router.miss(head.method === 'GET' ? 'WebSocket' : head.method, head.target, path);
    if (router.routeAt('GET', path)) exchange.submit(Buffer.alloc(0));
    else {
      // The test has not seen this connection do anything, so an onConnect handler that comes later still greets it.
      link.known = known;
      accept({ headers: {} });
    }
  } catch (error) {
    exchange.refuse(error);
  }
}
