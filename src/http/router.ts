import type { Checks } from '../base/check-options.js';
import { isMessage, type Message } from '../base/message-value.js';
import { printable, show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import type { Protocol } from '../codec/protocol.js';
import type { Answer } from '../match-server/answer.js';
import type { Cors } from './cors.js';
import { byRank } from './path-pattern.js';
import type { Route } from './route.js';
import type { Endpoint } from './websocket/endpoint.js';

const COMPARED = 200;

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const changed = (row[j] as number) + Number(a[i] !== b[j]);
      next.push(Math.min(changed, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}

function checkApart(places: readonly (readonly [key: string, name: string])[], checks: Checks): void {
  const names = new Map<string, string>();
  for (const [key, name] of places) {
    if (names.has(key)) checks.fail(`${names.get(key)} and ${name} fit the same requests`);
    names.set(key, name);
  }
}

/** Finds the route or WebSocket for a path, which is given as its decoded segments. */
export class Router {
  readonly routes: readonly Route[];
  readonly endpoints: readonly Endpoint[];

  constructor(
    private readonly name: string,
    routes: readonly Route[],
    endpoints: readonly Endpoint[],
    readonly cors: Cors,
    checks: Checks,
  ) {
    this.routes = byRank(routes);
    this.endpoints = byRank(endpoints);
    checkApart(
      [
        ...routes.map(({ method, pattern, $type }) => [method + pattern.key, $type] as const),
        ...endpoints.map(({ pattern }) => [pattern.key, pattern.source] as const),
      ],
      checks,
    );
  }

  routeAt(method: string, path: readonly string[]): Route | undefined {
    return this.routes.find((route) => route.method === method && route.pattern.match(path));
  }

  routeNamed(name: string): Route | undefined {
    return this.routes.find(({ $type }) => $type === name);
  }

  endpointAt(path: readonly string[]): Endpoint | undefined {
    return this.endpoints.find(({ pattern }) => pattern.match(path));
  }

  /** The WebSocket for a request that belongs to no route. Throws if it has none. */
  endpointFor(request: Message): Endpoint {
    const endpoint = this.endpoints.find(({ wire }) => wire.requests.some(({ $type }) => $type === request?.$type));
    if (endpoint) return endpoint;
    const known = [...this.routes, ...this.endpoints.flatMap(({ wire }) => wire.requests)].map(({ $type }) => $type);
    const got = isMessage(request) ? request.$type : show(request);
    throw new WirefakeError('CANNOT_ENCODE', `${got} is no request of ${this.name}, which has ${known.join(', ')}`);
  }

  /** Throws if a WebSocket that has this push could not send it. */
  checkPush(answer: Answer): void {
    for (const endpoint of this.endpoints) if (endpoint.hears(answer)) endpoint.check(answer);
  }

  /** The error for a request that fits nothing. `method` is `WebSocket` for a handshake. */
  miss(method: string, target: string, path: readonly string[]): WirefakeError {
    const given = path.join('/').slice(0, COMPARED);
    const [nearest] = [
      ...this.routes.map(({ $type, method, pattern }) => ({ label: `${$type}: ${method}`, method, pattern })),
      ...this.endpoints.map(({ pattern }) => ({ label: 'the WebSocket', method: 'WebSocket', pattern })),
    ]
      .map((place) => {
        const distance = editDistance(place.pattern.likeness(path).slice(0, COMPARED), given);
        return { ...place, distance: distance + (place.method === method ? 0 : 1.5) };
      })
      .sort((a, b) => a.distance - b.distance);
    const hint = nearest?.pattern.match(path) ? ` (the path fits, but ${method} is not ${nearest.method})` : '';
    const headline = printable(`${method} ${target.slice(0, 2 * COMPARED)} fits no route of ${this.name}`);
    return new WirefakeError(
      'NO_ROUTE',
      `${headline}\n  nearest is ${nearest?.label} ${nearest?.pattern.source}${hint}`,
    );
  }
}

export function routerOf(protocol: Protocol): Router {
  return (protocol as Protocol & { readonly router: Router }).router;
}
