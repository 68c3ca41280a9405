import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Dialler, Line } from '../../client/line.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { keepWire, wireOf } from '../../codec/wire.js';
import { showAddress } from '../../transport/address.js';
import type { Channel } from '../../transport/channel.js';
import { openSocket } from '../../transport/dial.js';
import type { Route } from '../route.js';
import { routerOf } from '../router.js';
import type { HttpService } from '../server/http-service.js';
import type { Endpoint } from '../websocket/endpoint.js';
import { UNLIMITED } from '../wire/body.js';
import { asksForWebSocket, type Headers, hopByHop, without } from '../wire/headers.js';
import { DEEPEST } from '../wire/json-text.js';
import type { ResponseWire } from '../wire/kept-response.js';
import { hideUpstream } from '../wire/location.js';
import {
  decodeRequest,
  encodeRequest,
  pathOf,
  type RawRequest,
  type RequestHead,
  type RequestWire,
  unparsedRequest,
  withoutOrigin,
} from '../wire/request-codec.js';
import { asReply, decodeResponse, type RawResponse } from '../wire/response-codec.js';
import { agentOf, http1Requester, http2Requester, type Requester } from './requesters.js';
import { openSocketLine, type SocketLine } from './socket-line.js';

/** The client's side of HTTP: requests of routes, and the WebSockets that they or their messages open. */
export class HttpLine implements Line {
  spent = false;
  /** The fake's own client, if this line is on its behalf. */
  readonly #client: HttpService | undefined;
  /** By the path of their endpoint. */
  readonly #sockets = new Map<string, SocketLine>();
  /** A connection that is open and not yet used. */
  #spare: Socket | undefined;
  #requester: Promise<Requester> | undefined;

  static async dial(dialler: Dialler): Promise<HttpLine> {
    const line = new HttpLine(dialler);
    // On a client's behalf, what to open depends on what that client goes on to do.
    if (dialler.passing) return line;
    line.#spare = await line.#connect(['h2', 'http/1.1']);
    // A protocol that is one WebSocket and nothing else may greet before it is sent anything.
    const { routes, endpoints } = routerOf(dialler.protocol);
    const [only, other] = endpoints;
    if (only && !other && routes.length === 0 && only.pattern.names.length === 0) line.#socketFor(only);
    return line;
  }

  private constructor(private readonly dialler: Dialler) {
    this.#client = dialler.passing?.client as HttpService | undefined;
    this.#client?.whenOpen(({ endpoint, head }) => {
      try {
        if (this.#sockets.size === 0 && !dialler.signal.aborted) this.#open(endpoint(), head);
      } catch (error) {
        dialler.closed(error);
      }
    });
  }

  get channel(): Channel | undefined {
    return [...this.#sockets.values()].at(-1)?.line.channel;
  }

  send(request: Message, unread: boolean): void {
    const router = routerOf(this.dialler.protocol);
    const route = router.routeNamed(request.$type);
    if (!route) {
      const carries = ({ endpoint }: SocketLine): boolean =>
        isUndeclared(request) || endpoint.wire.requests.some(({ $type }) => $type === request.$type);
      // Several paths may have the same messages.
      const open = [...this.#sockets.values()].findLast(carries);
      const socket = open ?? this.#socketFor(router.endpointFor(request));
      socket.line.send(request);
      this.spent = socket.endpoint.wire.connection === 'per-request';
      return;
    }
    const raw = this.#rawOf(route, request);
    const answered = (given: RawResponse): void => {
      const { frameBytes, passing, address } = this.dialler;
      try {
        const response = passing ? hideUpstream(given, address) : given;
        const reply = asReply(route, decodeResponse(response, { frameBytes, nesting: DEEPEST }));
        const wire: ResponseWire = { body: response.bytes, raw: response };
        this.dialler.received(passing ? keepWire(reply, wire) : reply, request);
      } catch (error) {
        this.dialler.closed(error);
      }
    };
    const endpoint = asksForWebSocket(raw.headers) && router.endpointAt(pathOf(raw));
    if (endpoint) {
      this.#open(endpoint, raw, (response) => {
        if (response.status !== 101) this.#sockets.delete(endpoint.pattern.source);
        answered(response);
      });
      return;
    }
    const length = (raw.bytes.length > 0 || raw.headers['content-length'] === '0') && {
      'content-length': `${raw.bytes.length}`,
    };
    const { target, headers } = this.#readdressed(raw, unread);
    const sent = { ...raw, target, headers: { ...headers, ...length } };
    this.#ready()
      .then((requester) => requester.send(sent))
      .then(answered, (error) => this.dialler.closed(error));
  }

  between(bytes: Buffer): void {
    [...this.#sockets.values()].at(-1)?.line.between(bytes);
  }

  forget(request: Message): void {
    for (const { line } of this.#sockets.values()) line.forget(request);
  }

  end(): void {
    for (const socket of this.#sockets.values()) socket.end();
    if (this.#sockets.size === 0) this.dialler.closed();
  }

  get #authority(): string {
    const { address } = this.dialler;
    if (address.path !== undefined) return 'localhost';
    return showAddress(address).replace(address.tls ? /:443$/ : /:80$/, '');
  }

  /** The client's own bytes, which a signature may cover, unless the request was made or changed by the test. */
  #rawOf(route: Route, request: Message): RawRequest {
    const { raw } = (wireOf(request) ?? {}) as RequestWire;
    const readsAs = (read: typeof unparsedRequest): boolean => {
      try {
        return isDeepStrictEqual(read(route, raw as RawRequest), request);
      } catch {
        return false;
      }
    };
    const unchanged = raw && (readsAs((...given) => decodeRequest(...given, UNLIMITED)) || readsAs(unparsedRequest));
    return unchanged ? raw : encodeRequest(route, request);
  }

  #readdressed({ method, target, headers: given }: RequestHead, unread = false): RequestHead {
    const headers: Headers = { ...without(given, [...hopByHop, 'content-length', 'expect']), host: this.#authority };
    // Secrets are looked for in a response that is recorded, so it must not be in a coding that only the client knows.
    const codings = `${headers['accept-encoding']}`.split(/\s*,\s*/);
    const known = codings.filter((coding) => /^(gzip|deflate|br|identity)\b/i.test(coding));
    if (!unread && headers['accept-encoding'] && known.length < codings.length) {
      headers['accept-encoding'] = known.join(', ') || 'identity';
    }
    return { method, target: withoutOrigin(target), headers };
  }

  async #connect(alpn: readonly string[]): Promise<Socket> {
    const spare = this.#spare;
    const usable = spare?.writable && alpn.includes((spare as TLSSocket).alpnProtocol || 'http/1.1');
    if (!spare || !usable) return (await openSocket(this.dialler.address, { signal: this.dialler.signal, alpn }))[0];
    this.#spare = undefined;
    return spare;
  }

  #ready(): Promise<Requester> {
    const start = async (): Promise<Requester> => {
      const { frameBytes, address } = this.dialler;
      const socket = await this.#connect(['h2', 'http/1.1']);
      // In clear text nothing is negotiated, so the server is taken to speak what the client spoke.
      if (address.tls ? (socket as TLSSocket).alpnProtocol === 'h2' : this.#client?.priorKnowledge) {
        return http2Requester(socket, `${address.tls ? 'https' : 'http'}://${this.#authority}`, frameBytes);
      }
      this.#spare = socket;
      return http1Requester(() => this.#connect(['http/1.1']), frameBytes);
    };
    this.#requester = this.#requester?.then((current) => (current.spent ? start() : current)) ?? start();
    return this.#requester;
  }

  #socketFor(endpoint: Endpoint): SocketLine {
    const { source, names } = endpoint.pattern;
    if (names.length > 0) {
      const advice = `declare a route 'GET ${source}', and send a request of it first`;
      throw new WirefakeError(
        'UNSUPPORTED',
        `The WebSocket ${source} cannot be opened without its parameters; ${advice}`,
      );
    }
    return this.#open(endpoint, { method: 'GET', target: endpoint.pattern.fill({}), headers: {} });
  }

  #open(endpoint: Endpoint, head: RequestHead, answered?: (response: RawResponse) => void): SocketLine {
    const agent = agentOf(() => this.#connect(['http/1.1']), false);
    const socket = openSocketLine(endpoint, this.#readdressed(head), agent, this.dialler, answered);
    this.#sockets.set(endpoint.pattern.source, socket);
    return socket;
  }
}
