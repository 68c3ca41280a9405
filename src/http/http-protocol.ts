import { definitionChecks } from '../base/check-options.js';
import { isRecord, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { checkTypeName } from '../codec/declared-type.js';
import type { DraftOf, RequestType } from '../codec/message-type.js';
import type { Protocol } from '../codec/protocol.js';
import { typesOf } from '../codec/types-of.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import { type Cors, checkCors } from './cors.js';
import { httpTransport } from './http-transport.js';
import type { Route } from './route.js';
import { Router } from './router.js';
import { Endpoint, type SocketOptions } from './websocket/endpoint.js';

/** Routes and WebSockets on one port. It goes wherever a protocol does. */
export interface HttpProtocol<Request extends RequestType = RequestType, Push extends Message = Message>
  extends Protocol<Request, Push> {
  /** @internal */
  readonly transport: NonNullable<CarriedProtocol['transport']>;
  /** @internal */
  readonly router: Router;
}

type RequestsIn<Socket> = Socket extends { requests: readonly (infer Type extends RequestType)[] } ? Type : never;

type PushesIn<Socket> = Socket extends { replyOrder: string; '~push'?: infer Push }
  ? Extract<Push, Message>
  : Socket extends { pushes: readonly (infer Type)[] }
    ? DraftOf<Type>
    : never;

/** Puts routes and WebSockets together. A faulty definition fails here, and not on the first request. */
export function httpProtocol<
  Request extends Route = never,
  Sockets extends Record<string, SocketOptions> = Record<never, never>,
>(options: {
  name: string;
  requests?: readonly Request[];
  /** By path: the messages of a WebSocket, or a protocol from `defineProtocol` to carry in binary messages. */
  websockets?: Sockets;
  /** Lets the pages of any origin, or of these, call the fake from a browser. */
  cors?: Cors;
}): HttpProtocol<Request | RequestsIn<Sockets[keyof Sockets]>, PushesIn<Sockets[keyof Sockets]>> {
  const name = checkTypeName('httpProtocol', options?.name);
  const checks = definitionChecks(`httpProtocol ${name}`);
  checks.keys(options, ['name', 'requests', 'websockets', 'cors']);
  const { requests: routes = [], websockets = {} } = options;
  if (!Array.isArray(routes)) checks.fail(`requests must be an array of routes, got ${show(routes)}`);
  routes.forEach((given: Route, at: number) => {
    if (!given?.pattern) checks.fail(`requests[${at}] is no route: ${show(given)}. Messages go under websockets`);
  });
  if (!isRecord(websockets)) checks.fail(`websockets must be an object with paths for keys, got ${show(websockets)}`);
  const endpoints = Object.entries(websockets).map(
    ([path, given]) => new Endpoint(path, given as SocketOptions, checks),
  );
  if (routes.length + endpoints.length === 0) checks.fail('give at least one route or WebSocket');

  const requests = [...new Set<RequestType>([...routes, ...endpoints.flatMap(({ wire }) => wire.requests)])];
  const pushes = [...new Set(endpoints.flatMap(({ wire }) => wire.pushes))];
  typesOf({ requests, pushes }, checks);
  const router = new Router(name, routes, endpoints, checkCors(options.cors ?? false, checks), checks);
  return { name, requests: requests as Request[], pushes, router, transport: httpTransport };
}
