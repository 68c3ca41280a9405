import type { Agent } from 'node:http';
import { WebSocket } from 'ws';
import type { Message } from '../../base/message-value.js';
import type { Dialler } from '../../client/line.js';
import { ReplySorter } from '../../client/reply-sorter.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { HttpSession } from '../server/http-session.js';
import { farewellOf } from '../websocket/close-socket.js';
import type { Endpoint } from '../websocket/endpoint.js';
import { maxPayloadOf, ownHeaders } from '../websocket/handshake.js';
import { readHeaders, without } from '../wire/headers.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { RawResponse } from '../wire/response-codec.js';
import { readResponse } from './requesters.js';

/** The code that ws reports when the connection ended with no close frame. */
const ABNORMAL = 1006;

/** The client's side of one WebSocket. */
export class SocketLine {
  readonly #ws: WebSocket;
  readonly #sorter = new ReplySorter();
  /** What is to be done once the handshake is over. */
  #waiting: (() => void)[] | undefined = [];

  /** `answered` is given the response to the handshake, ahead of any message. Without it a refusal is an error. */
  constructor(
    readonly endpoint: Endpoint,
    { target, headers }: RequestHead,
    agent: Agent,
    dialler: Dialler,
    answered?: (response: RawResponse) => void,
  ) {
    const offered = `${headers['sec-websocket-protocol'] ?? ''}`.split(/[\s,]+/).filter(Boolean);
    // The agent knows the address, and does TLS if need be.
    const ws = new WebSocket(`ws://localhost${target}`, offered, {
      agent,
      headers: without(headers, ownHeaders) as Record<string, string>,
      maxPayload: maxPayloadOf(dialler.frameBytes),
      perMessageDeflate: false,
    });
    this.#ws = ws;
    const frames = endpoint.framed ? new FrameReader(endpoint.wire.framing.replies, dialler.frameBytes) : undefined;
    const deliver = (body: Buffer): void => {
      const { message, request } = this.#sorter.sort(endpoint.wire, body);
      dialler.received(message, request);
    };
    /** `data` is undefined when the server has closed. */
    const read = (data: Buffer | undefined): void => {
      try {
        if (!data) frames?.end();
        else if (frames) frames.push(data);
        else deliver(data);
        for (let body = frames?.next(); body; body = frames?.next()) deliver(body);
      } catch (error) {
        dialler.closed(error);
      }
    };
    let refused = false;
    ws.on('upgrade', ({ rawHeaders }) =>
      ws.once('open', () => {
        const accepted = without(readHeaders(rawHeaders, 'response'), ['sec-websocket-accept']);
        answered?.({ status: 101, headers: accepted, bytes: Buffer.alloc(0) });
        const waiting = this.#waiting ?? [];
        this.#waiting = undefined;
        for (const action of waiting) action();
      }),
    );
    ws.on('unexpected-response', (_, response) => {
      if (!answered) return dialler.closed(new Error(`it refused the WebSocket ${target} with ${response.statusCode}`));
      refused = true;
      readResponse(response, dialler.frameBytes).then(answered).catch(dialler.closed);
    });
    ws.on('message', read);
    ws.on('error', (error) => refused || dialler.closed(error));
    ws.on('close', (code, reason) => {
      if (refused) return;
      const client = dialler.link?.session as HttpSession | undefined;
      if (client) client.farewell = farewellOf(code, reason);
      read(undefined);
      dialler.closed(code === ABNORMAL ? new Error('it ended the WebSocket with no close frame') : undefined);
    });
  }

  send(request: Message): void {
    const { endpoint } = this;
    const bytes = endpoint.wire.encodeRequest(request);
    if (endpoint.wire.types.get(request.$type)?.replies.length) this.#sorter.sent(request);
    this.#whenOpen(() => this.#ws.send(bytes, { binary: endpoint.isBinary(request) }));
  }

  end(): void {
    this.#whenOpen(() => this.#ws.close(1000));
  }

  #whenOpen(action: () => void): void {
    if (this.#waiting) this.#waiting.push(action);
    else action();
  }
}
