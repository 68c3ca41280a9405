import { isRecord, type Message } from '../base/message-value.js';
import type { Protocol } from '../codec/protocol.js';
import { wireOf } from '../codec/wire.js';
import type { TapeFields } from '../fake-server/core/tape-fields.js';
import type { Address } from '../transport/address.js';
import type { HttpResponse } from './respond.js';
import { routerOf } from './router.js';
import { isMultipartRequest, steadyRequest } from './steady-request.js';
import { responseBodyCodec } from './tape-body.js';
import type { ResponseWire } from './wire/kept-response.js';
import { hideUpstream } from './wire/location.js';
import { headOf } from './wire/recorded-head.js';
import { pathOf } from './wire/request-codec.js';
import type { RawResponse } from './wire/response-codec.js';

const secret = ['authorization', 'cookie', 'proxy-authorization', 'set-cookie', 'x-api-key'];

/** These differ from run to run, or between clients and versions of HTTP, while the exchange means the same. */
const volatile = [
  // How the message travelled.
  ...['accept-encoding', 'connection', 'content-encoding', 'content-length', 'expect', 'host', 'http2-settings'],
  ...['keep-alive', 'sec-websocket-extensions', 'sec-websocket-key', 'te', 'transfer-encoding', 'via'],
  // Who sent it.
  ...['origin', 'referer', 'sec-fetch-mode', 'server', 'user-agent'],
  // When.
  ...['age', 'date', 'expires', 'last-modified', 'x-amz-date'],
  // Ids of one request, or of its trace.
  ...['b3', 'baggage', 'idempotency-key', 'request-id', 'sentry-trace', 'traceparent', 'tracestate'],
  ...['x-amzn-trace-id', 'x-b3-parentspanid', 'x-b3-spanid', 'x-b3-traceid', 'x-correlation-id', 'x-request-id'],
];

/** The names and attributes of cookies, and the scheme before a credential, are open: an application reads them. */
function split(field: string, text: string): string[] | undefined {
  if (field === 'set-cookie') return /^([^=;]*=)([^;=][^;]*)(.*)$/s.exec(text)?.slice(1);
  // A cookie with no name would be left open, so then all of the header is secret.
  const named = field === 'cookie' && text.split(';').every((cookie) => /=[^=]/.test(cookie));
  if (named) return text.split(/(?<=(?:^|;)[^=;]*=)([^;]+)/);
  return field.endsWith('authorization') ? /^(Basic +|Bearer +|Token +)(.+)$/is.exec(text)?.slice(1) : undefined;
}

/** The system that a location names, if the fake has a route for its path. */
function originServed(location: string, protocol: Protocol): Address | undefined {
  try {
    const { hostname, port, protocol: scheme, pathname } = new URL(location);
    const path = pathOf({ method: 'GET', target: pathname, headers: {} });
    const tls = scheme === 'https:';
    const served = routerOf(protocol).routes.some(({ pattern }) => pattern.match(path));
    return served ? { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || (tls ? 443 : 80), tls } : undefined;
  } catch {
    return undefined;
  }
}

function withoutUpstream(reply: Message, protocol: Protocol, upstream: Address | undefined): Message {
  const { location } = (reply as Partial<HttpResponse>).headers ?? {};
  // With a secret in it, a location on a tape is a list of parts, and the origin is in the first.
  const parts = isRecord(location) && Array.isArray(location.$redacted) ? location.$redacted : [location];
  const [first, ...rest] = parts as unknown[];
  if (reply.$type !== 'HttpResponse' || typeof first !== 'string') return reply;
  const hidden = [upstream, originServed(first, protocol)].reduce(
    (response: RawResponse, address) => (address ? hideUpstream(response, address) : response),
    { status: 302, headers: { location: first }, bytes: Buffer.alloc(0) },
  ).headers.location;
  const headers = {
    ...(reply as HttpResponse).headers,
    location: typeof location === 'string' ? hidden : { $redacted: [hidden, ...rest] },
  };
  return { ...reply, headers } as Message;
}

export const tapeFields: TapeFields = {
  split,
  bodyCodec: responseBodyCodec,
  framedIn: (protocol) => routerOf(protocol).endpoints.map(({ wire }) => wire),
  steady: steadyRequest,
  isUnsteady: isMultipartRequest,
  headOf(reply) {
    const { raw } = (wireOf(reply) ?? {}) as ResponseWire;
    return raw && headOf(raw);
  },
  hideUpstream: withoutUpstream,
  redact: secret.map((name) => `headers.${name}`),
  ignore: volatile.map((name) => `headers.${name}`),
};
