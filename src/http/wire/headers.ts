import { validateHeaderName, validateHeaderValue } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { getField, isRecord, setField } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { FieldError } from '../../codec/field-error.js';

/** By name in lower case. */
export type Headers = Record<string, string | string[]>;

/** These describe one connection. HTTP/2 forbids them, and a proxy does not pass them on (RFC 9110, 7.6.1). */
export const hopByHop: readonly string[] = [
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
];

/** Puts names in lower case, and gathers the values of a name that comes several times. */
export function mergeHeaders(entries: Iterable<readonly [string, unknown]>): Headers {
  const headers: Headers = {};
  for (const [given, value] of entries) {
    if (value === undefined) continue;
    const name = given.toLowerCase();
    const earlier = getField(headers, name);
    const text = typeof value === 'number' ? String(value) : value;
    if (Array.isArray(earlier)) earlier.push(...[text].flat());
    else if (earlier === undefined && !Array.isArray(text)) setField(headers, name, text);
    else setField(headers, name, [earlier ?? [], text].flat());
  }
  return headers;
}

/** Headers from Node's raw list of names and values. Repeats are joined, except `set-cookie` in a response. */
export function readHeaders(raw: readonly string[], of: 'request' | 'response'): Headers {
  const pairs = raw.flatMap((name, at) => (at % 2 ? [] : [[name, raw[at + 1]] as const]));
  const headers = mergeHeaders(pairs);
  for (const [name, value] of Object.entries(headers)) {
    const list = [value].flat();
    if (name === ':authority') headers.host ??= value;
    if (name.startsWith(':')) delete headers[name];
    else if (name === 'set-cookie' && of === 'response') headers[name] = list;
    else setField(headers, name, list.join(name === 'cookie' ? '; ' : ', '));
  }
  return headers;
}

/** A copy of headers that a user wrote, fit to be sent. Throws FieldError. */
export function checkHeaders(given: unknown = {}): Headers {
  if (!isRecord(given)) throw new FieldError(`must be a plain object, got ${show(given)}`, { field: 'headers' });
  const headers = mergeHeaders(Object.entries(given));
  for (const [name, value] of Object.entries(headers)) {
    try {
      validateHeaderName(name);
    } catch {
      throw new FieldError(`${show(name)} is no header name`, { field: 'headers' });
    }
    try {
      for (const one of [value].flat()) validateHeaderValue(name, typeof one === 'string' ? one : '\n');
    } catch {
      const rule = 'must be Latin-1 text with no line break or control character';
      throw new FieldError(`${rule}, got ${show(value)}`, { field: `headers.${name}` });
    }
  }
  return headers;
}

export function without(headers: Headers, names: readonly string[]): Headers {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

export function asksForWebSocket({ upgrade }: Partial<Headers>): boolean {
  return /\bwebsocket\b/i.test(`${upgrade}`);
}

/** Headers as names and values by turns. Those that still say what `lines` said keep their spelling and their order. */
export function asLines(headers: Headers, lines: readonly string[], of: 'request' | 'response'): string[] {
  const before = readHeaders(lines, of);
  const written = new Set<string>();
  const anew = (name: string, spelt: string): string[] => {
    if (written.has(name)) return [];
    written.add(name);
    return [getField(headers, name) ?? []].flat().flatMap((value) => [spelt, `${value}`]);
  };
  const kept = lines.flatMap((spelt, at) => {
    const name = spelt.toLowerCase();
    if (at % 2 || name.startsWith(':')) return [];
    if (!isDeepStrictEqual(getField(headers, name), getField(before, name))) return anew(name, spelt);
    written.add(name);
    return [spelt, lines[at + 1] as string];
  });
  return [...kept, ...Object.keys(headers).flatMap((name) => anew(name, name))];
}
