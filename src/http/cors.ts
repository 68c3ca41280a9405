import type { Checks } from '../base/check-options.js';
import { show } from '../base/show.js';
import type { Headers } from './wire/headers.js';
import type { RequestHead } from './wire/request-codec.js';

/** Any origin, none, or these. */
export type Cors = boolean | readonly string[];

export function checkCors(given: unknown, checks: Checks): Cors {
  if (typeof given === 'boolean') return given;
  // A browser sends an origin in one spelling, so any other would never be allowed.
  const isOrigin = (one: unknown): boolean =>
    typeof one === 'string' && /^(null|[a-z][a-z+.-]*:\/\/[^/A-Z*\s]+)$/.test(one);
  if (Array.isArray(given) && given.every(isOrigin)) return [...given];
  return checks.fail(`cors must be true or a list of origins such as 'http://localhost:5173', got ${show(given)}`);
}

export function isPreflight({ method, headers }: RequestHead): boolean {
  return method === 'OPTIONS' && 'origin' in headers && 'access-control-request-method' in headers;
}

/** The headers of a response, with those that let the requesting page read it. Any that it has are kept. */
export function withCors(cors: Cors, request: RequestHead, headers: Headers): Headers {
  const { origin } = request.headers;
  if (!cors || typeof origin !== 'string' || (cors !== true && !cors.includes(origin))) return headers;
  const asked = (name: string): Headers[string] | undefined => request.headers[`access-control-request-${name}`];
  // With credentials a browser takes no `*`, so each thing is named.
  const grants = isPreflight(request)
    ? {
        'allow-methods': asked('method'),
        'allow-headers': asked('headers'),
        'allow-private-network': asked('private-network'),
      }
    : { 'expose-headers': [...new Set([...Object.keys(headers), 'date'])].join(', ') };
  const granted: Headers = {};
  for (const [name, value] of Object.entries({ 'allow-origin': origin, 'allow-credentials': 'true', ...grants })) {
    if (value) granted[`access-control-${name}`] = value;
  }
  // A browser refuses `*` to a request with cookies, and an upstream or a tape may well have it.
  const own: Headers = headers['access-control-allow-origin'] === '*' ? { 'access-control-allow-origin': origin } : {};
  return { ...granted, ...headers, ...own, vary: [headers.vary ?? [], 'origin'].flat().join(', ') };
}
