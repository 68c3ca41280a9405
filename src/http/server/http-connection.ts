import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Link } from '../../fake-server/connections/link.js';
import type { ServiceHost } from '../../fake-server/connections/transport.js';
import type { StepRunner } from '../../session/step-runner.js';
import type { SocketChannel } from '../../transport/socket-channel.js';
import type { WebSocketService } from '../websocket/websocket-service.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { ResponseSink } from './response-sink.js';

/** A request whose head has come. */
export interface OpenExchange {
  /** A fault holds the response back for ever. */
  readonly hung: boolean;
  /** What a report should say, if the body is half there. */
  readonly progress: string | undefined;
  /** Collects the body, and then submits it. */
  read(body: Readable): void;
  /** Hands the request to the match server. */
  submit(bytes: Buffer): void;
  /** Answers with the status that fits the error, and fails the fake. */
  refuse(error: unknown): void;
  /** Fails the fake if the body is half there. `event` says why: "The peer closed". */
  cutShort(event: string): void;
  stopReading(): void;
  abort(): void;
  fail(error: unknown): void;
}

/** HTTP/1.1 or HTTP/2 on one connection. */
export interface HttpVersion {
  /** Whether bytes have come that are no whole head of a request yet. */
  readonly midHead: boolean;
  /** Node has given up on the connection, and says why only some turns later. */
  readonly failing?: boolean;
  /** Closes after the responses that are whole, if that takes more than closing the socket. */
  close?(stopping: boolean): void;
}

/** One connection, as its version of HTTP and its exchanges see it. */
export interface HttpConnection {
  readonly channel: SocketChannel;
  /** Node's HTTP server demands the socket itself. */
  readonly socket: Socket;
  readonly link: Link;
  readonly host: ServiceHost;
  readonly runner: StepRunner;
  /** A fault holds the whole connection: nothing more is read or written. */
  readonly stalled: boolean;
  readonly gone: boolean;
  readonly upgraded: boolean;
  /** Takes on a request whose head has come, unless a fault has closed or stalled the connection. */
  begin(head: RequestHead, sink: ResponseSink): OpenExchange | undefined;
  /** Nothing more is owed for this request. */
  settle(exchange: OpenExchange): void;
  /** Closes the connection if nothing more is to come of it. */
  review(): void;
  /** Fails the fake if a request is half there. */
  cutShort(event: string): void;
  upgrade(webSocket: WebSocketService): void;
  write(bytes: Buffer): void;
  end(): void;
  reset(): void;
}
