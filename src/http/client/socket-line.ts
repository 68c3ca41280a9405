import type { Agent } from 'node:http';
import { WebSocket } from 'ws';
import { setImmediate } from '../../base/clock.js';
import { FramedLine } from '../../client/framed-line.js';
import type { Dialler } from '../../client/line.js';
import type { HttpService } from '../server/http-service.js';
import type { Endpoint } from '../websocket/endpoint.js';
import { maxPayloadOf, ownHeaders } from '../websocket/handshake.js';
import { WebSocketChannel } from '../websocket/websocket-channel.js';
import { WebSocketDialect } from '../websocket/websocket-dialect.js';
import { readHeaders, without } from '../wire/headers.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { RawResponse } from '../wire/response-codec.js';
import { readResponse } from './requesters.js';

/** The client's side of one WebSocket. */
export interface SocketLine {
  readonly endpoint: Endpoint;
  readonly line: FramedLine;
  end(): void;
}

/** `answered` is given the response to the handshake, ahead of any message. Without it a refusal is an error. */
export function openSocketLine(
  endpoint: Endpoint,
  { target, headers }: RequestHead,
  agent: Agent,
  dialler: Dialler,
  answered?: (response: RawResponse) => void,
): SocketLine {
  const offered = `${headers['sec-websocket-protocol'] ?? ''}`.split(/[\s,]+/).filter(Boolean);
  // The agent knows the address, and does TLS if need be.
  const ws = new WebSocket(`ws://localhost${target}`, offered, {
    agent,
    headers: without(headers, ownHeaders) as Record<string, string>,
    maxPayload: maxPayloadOf(dialler.frameBytes),
    perMessageDeflate: false,
  });
  const client = dialler.passing?.client as HttpService | undefined;
  let refused = false;
  ws.on('upgrade', ({ rawHeaders }) =>
    ws.prependOnceListener('open', () => {
      const accepted = without(readHeaders(rawHeaders, 'response'), ['sec-websocket-accept']);
      answered?.({ status: 101, headers: accepted, bytes: Buffer.alloc(0) });
    }),
  );
  ws.on('unexpected-response', (_, response) => {
    if (!answered) return dialler.closed(new Error(`it refused the WebSocket ${target} with ${response.statusCode}`));
    refused = true;
    readResponse(response, dialler.frameBytes).then(answered).catch(dialler.closed);
  });
  ws.on('error', (error) => refused || dialler.closed(error));
  const channel = new WebSocketChannel(ws, endpoint.text);
  const closed = (error: unknown): void => {
    if (refused) return;
    if (client) client.farewell = channel.farewell;
    dialler.closed(error);
  };
  const line = new FramedLine(channel, new WebSocketDialect(() => endpoint, channel), { ...dialler, closed });
  const end = (): void => {
    let theirs: WebSocketChannel | undefined;
    client?.whenOpen(({ webSocket }) => {
      theirs = webSocket;
    });
    // The client's own close frame is reported a moment after its socket has closed.
    setImmediate(() => channel.end(theirs?.farewell));
  };
  return { endpoint, line, end };
}
