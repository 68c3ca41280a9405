import { METHODS } from 'node:http';
import { count } from '../../../base/show.js';
import { WirefakeError } from '../../../base/wirefake-error.js';
import { DEFAULT_FRAME_LIMIT } from '../../../codec/framing/frame-reader.js';
import type { Protocol } from '../../../codec/protocol.js';
import { keepWire } from '../../../codec/wire.js';
import { httpProtocol, type Route, route } from '../../../http/index.js';
import { routerOf } from '../../../http/router.js';
import { DEEPEST } from '../../../http/wire/json-text.js';
import { decodeRequest, pathOf, withoutOrigin } from '../../../http/wire/request-codec.js';
import { asReply, decodeResponse } from '../../../http/wire/response-codec.js';
import { Code, call } from '../code.js';
import type { Dialogue, Said } from '../dialogue.js';
import { joinings } from '../join-midway.js';
import { titled } from '../messages/kind.js';
import { firstLine, weightOf } from '../read-declared.js';
import type { Conversation, Party } from '../streams/conversation.js';
import { MOST_MESSAGES, type Understanding } from '../understanding.js';
import { type HttpMessage, REQUEST_LINE, readRequest, readResponse } from './http-messages.js';

const LIMITS = { frameBytes: DEFAULT_FRAME_LIMIT, nesting: DEEPEST };
const MOST_ROUTES = 200;
/** A number, a UUID or a hash. */
const IDENTIFIER = /^(\d+|(?=.*\d)[\da-f-]{16,})$/i;

interface Exchange {
  readonly request: HttpMessage & { readonly bytes: Buffer };
  readonly response: (HttpMessage & { readonly bytes: Buffer }) | undefined;
}

const startsRequest = (bytes: Buffer): boolean => REQUEST_LINE.test(bytes.toString('latin1', 0, 8192));

export function speaksHttp(conversations: readonly Conversation[]): boolean {
  return conversations.some(
    ({ pieces }) =>
      startsRequest(
        Buffer.concat(
          pieces
            .filter(({ from }) => from === 'client')
            .slice(0, 200)
            .map(({ bytes }) => bytes),
        ).subarray(0, 8192),
      ) || pieces.slice(0, 200).some(({ from, bytes }) => from === 'client' && startsRequest(bytes)),
  );
}

/** The exchanges of a conversation, up to one that leaves HTTP/1. */
function exchangesIn(whole: Conversation, upgrades: Set<string>): Exchange[] {
  const [joined] = joinings(whole, (rest, atPacket) => atPacket && startsRequest(rest));
  if (!joined) return [];
  const { pieces, closedBy } = joined.conversation;
  const streamOf = (party: Party): Buffer =>
    Buffer.concat(pieces.flatMap(({ from, bytes }) => (from === party ? [bytes] : [])));
  const [asked, answered] = [streamOf('client'), streamOf('server')];
  const exchanges: Exchange[] = [];
  let [at, replyAt] = [0, joined.strays ? (readResponse(answered, 0, 'GET', false)?.end ?? 0) : 0];
  for (let request = readRequest(asked, at); request; request = readRequest(asked, at)) {
    const response = readResponse(answered, replyAt, request.line[0], closedBy === 'server');
    if (response?.line[1] === '101' || request.line[0] === 'CONNECT') {
      upgrades.add(`${response?.headers.upgrade ?? 'a tunnel'}`.slice(0, 40));
      break;
    }
    exchanges.push({
      request: { ...request, bytes: asked.subarray(at, request.end) },
      response: response && { ...response, bytes: answered.subarray(replyAt, response.end) },
    });
    if (!response) break;
    [at, replyAt] = [request.end, response.end];
  }
  return exchanges;
}

function lineOf({ line: [method, target] }: HttpMessage): string {
  const segments = (withoutOrigin(target).split(/[?#]/)[0] as string).split('/').slice(1);
  let ids = 0;
  const escaped = (sign: string): string => `%${sign.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;
  const pattern = segments.map((text) =>
    IDENTIFIER.test(text) ? `:id${ids++ ? ids : ''}` : text.replace(/^[:*]|[{}]|[^!-~]/g, escaped),
  );
  return `${method} /${pattern.join('/')}`;
}

function declareRoutes(
  exchanges: readonly Exchange[],
  name: string,
): { protocol: Code<Protocol>; declarations: string[] } {
  let lines = [...new Set(exchanges.map(({ request }) => lineOf(request)))].filter((line) =>
    METHODS.includes(line.split(' ')[0] as string),
  );
  if (lines.length > MOST_ROUTES) lines = [...new Set(lines.map((line) => `${line.split(' ')[0]} /*path`))];
  const routes = new Map<string, Code<Route>>();
  for (const line of lines) {
    const base = titled(line.replace(/:id\d*/g, 'by id')) || 'Request';
    let type = base;
    for (let serial = 2; [...routes.values()].some(({ value }) => value.$type === type); serial++)
      type = `${base}${serial}`;
    try {
      const code = call('route', route as (name: string, line: string) => Route, type, line);
      routes.set(
        code.value.method + code.value.pattern.key,
        routes.get(code.value.method + code.value.pattern.key) ?? code,
      );
    } catch (error) {
      // Its requests then fit no route, and are counted as such.
      if (!(error instanceof WirefakeError)) throw error;
    }
  }
  const all = [...routes.values()];
  const requests = all.map(({ value }) => new Code(value.$type, value));
  return {
    protocol: call('httpProtocol', httpProtocol, { name, requests }),
    declarations: all.map(({ source, value }) => `export const ${value.$type} = ${source};`),
  };
}

function framesOf(protocol: Protocol, { request, response }: Exchange): Said[] {
  const [method, target] = request.line;
  const raw = { method, target, headers: request.headers, bytes: request.body };
  const router = routerOf(protocol);
  const type = router.routeAt(method, pathOf(raw));
  if (!type) throw router.miss(method, target, pathOf(raw));
  const message = keepWire(decodeRequest(type, raw, LIMITS), { body: request.body });
  const asked: Said = { from: 'client', body: request.body, bytes: request.bytes, message };
  if (!response) return [asked];
  const { headers, body, bytes, line } = response;
  const sent = { status: Number(line[1]), headers, bytes: body };
  const wire = { body, raw: sent };
  return [
    asked,
    {
      from: 'server',
      body,
      bytes,
      request: asked,
      message: keepWire(asReply(type, decodeResponse(sent, LIMITS)), wire),
    },
  ];
}

/** The fake writes its own headers, and its own stand-ins for cookies, so what is compared is the statuses. */
function gist(bytes: Buffer, requests: readonly Said[]): string {
  let at = 0;
  const statuses = requests.map((request) => {
    const response = readResponse(bytes, at, request.bytes.toString('latin1', 0, 4), true);
    at = response?.end ?? at;
    return response?.line[1];
  });
  return statuses.join();
}

/** HTTP/1, by the user's routes or by one for each method and path. Undefined if it has no whole exchange. */
export function readHttp(
  conversations: readonly Conversation[],
  name: string,
  own?: Code<Protocol>,
): Understanding | undefined {
  const upgrades = new Set<string>();
  let left = MOST_MESSAGES / 8;
  const all = conversations.map((conversation) => {
    const exchanges = left > 0 ? exchangesIn(conversation, upgrades).slice(0, left) : [];
    left -= exchanges.length;
    return exchanges;
  });
  if (!all.flat().some(({ response }) => response)) return undefined;
  const { protocol, declarations } = own ? { protocol: own, declarations: [] } : declareRoutes(all.flat(), name);
  let weight = 0;
  const refused: WirefakeError[] = [];
  const dialogues = conversations.map(({ connection, opened }, at): Dialogue => {
    const frames = (all[at] as Exchange[]).flatMap((exchange) => {
      try {
        const both = weight > MOST_MESSAGES ? [] : framesOf(protocol.value, exchange);
        for (const { message } of both) weight += weightOf(message);
        return both;
      } catch (error) {
        if (!(error instanceof WirefakeError)) throw error;
        refused.push(error);
        return [];
      }
    });
    // Whether a connection stays open is for the fake and its client to agree.
    return { connection, opened, frames };
  });
  const [first] = refused;
  return {
    protocol,
    declarations,
    dialogues: dialogues.filter(({ frames }) => frames.length > 0),
    imports: ["import { httpProtocol, route } from 'wirefake/http';"],
    origin: 'HTTP',
    framing: 'HTTP/1.1',
    gist,
    full: left <= 0 || weight > MOST_MESSAGES,
    warnings: [
      ...(first ? [`${count(refused.length, 'exchange')} left out. ${firstLine(first)}`] : []),
      ...(upgrades.size > 0
        ? [
            `What follows an upgrade to ${[...upgrades].join(' or ')} is left out. Record it with wirefake serve --upstream.`,
          ]
        : []),
    ],
  };
}
