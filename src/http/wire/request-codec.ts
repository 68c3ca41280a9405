import { isUint8Array } from 'node:util/types';
import { type Fields, isRecord, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { decodeError, encodeError, FieldError, within } from '../../codec/field-error.js';
import type { Wire } from '../../codec/wire.js';
import type { HttpRequest, Route } from '../route.js';
import { type BodyLimits, declaredCharset, pack, readBody, UNLIMITED, unpack, writeBody } from './body.js';
import { formatForm, parseForm, unescaped } from './form.js';
import { checkHeaders, type Headers } from './headers.js';
import { type HttpPart, isMultipart, readParts } from './multipart.js';

export interface RequestHead {
  readonly method: string;
  /** The path and the query, as they were sent. */
  readonly target: string;
  readonly headers: Headers;
  /** Names and values by turns, as they were sent. */
  readonly lines?: readonly string[] | undefined;
}

export interface RawRequest extends RequestHead {
  readonly bytes: Buffer;
}

export interface RequestWire extends Wire {
  readonly raw?: RawRequest;
}

/** Names `field` in whatever `work` throws. */
export function inField<Result>(field: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw within(error, field);
  }
}

/** What a user's `decode` gave, as a message. */
export function asMessage($type: string, fields: unknown): Message {
  if (!isRecord(fields)) throw new FieldError(`decode() must give an object, got ${show(fields)}`);
  return Object.assign({ $type, ...fields }, { $type });
}

/** A client that takes the fake for a proxy puts an origin before the path. */
export function withoutOrigin(target: string): string {
  return target.replace(/^\w+:\/\/[^/?]*\/?/, '/');
}

/** The decoded segments of a request's path. */
export function pathOf({ method, target }: RequestHead): string[] {
  const path = withoutOrigin(target).split('?')[0] as string;
  try {
    return inField('path', () => (path.startsWith('/') ? path.split('/').slice(1).map(unescaped) : []));
  } catch (error) {
    throw decodeError(`a ${method} request`, error, Buffer.from(target, 'latin1'));
  }
}

/** The request as HTTP/1.1 would have it, for display. */
export function requestBytes({ method, target, headers, bytes }: RawRequest, version: string): Buffer {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.concat([Buffer.from(`${method} ${target} HTTP/${version}\r\n${lines.join('')}\r\n`, 'latin1'), bytes]);
}

function bodyOf(route: Route, raw: RawRequest, limits: BodyLimits): [body: unknown, size: number, parts?: HttpPart[]] {
  const { $type, mapping, charset } = route;
  const { headers } = raw;
  let { bytes } = raw;
  try {
    if (route.raw) return [mapping.body ? mapping.body(bytes) : bytes, bytes.length];
    bytes = unpack(bytes, headers, limits);
    const body = readBody(bytes, headers, limits, charset);
    const multipart = Buffer.isBuffer(body) && isMultipart(headers);
    const parts = multipart ? readParts(bytes, headers, declaredCharset(headers) ?? charset) : undefined;
    return [mapping.body ? mapping.body(body) : body, bytes.length, parts];
  } catch (thrown) {
    const { message, code, offset, cause } = within(thrown, undefined);
    const place = { field: 'body', code: code === 'BAD_FIELD' ? 'BAD_BODY' : code, offset, cause } as const;
    throw decodeError($type, new FieldError(message, place), bytes);
  }
}

function queryOf({ target, headers }: RequestHead, charset: string | undefined): Fields {
  const likely = declaredCharset(headers);
  return parseForm(/\?(.*)/s.exec(target)?.[1] ?? '', charset, likely === 'utf-8' ? undefined : likely);
}

/** The parts only repeat the body, so they are not enumerable: no tape holds them, and no copy has stale ones. */
function withParts<Value extends object>(request: Value, parts: HttpPart[] | undefined): Value {
  return parts
    ? Object.defineProperty(request, 'parts', { value: parts, configurable: true, writable: true })
    : request;
}

/** Reads a request that fits `route`. `weigh` is told the size of its body once unpacked. Throws WirefakeError. */
export function decodeRequest(
  route: Route,
  raw: RawRequest,
  limits: BodyLimits,
  weigh?: (size: number) => void,
): Message {
  const { $type, pattern, mapping } = route;
  const params = pattern.match(pathOf(raw));
  const [body, size, multipart] = bodyOf(route, raw, limits);
  weigh?.(size);
  try {
    const query = inField('query', () => queryOf(raw, route.charset));
    const parts = { params, query, headers: { ...raw.headers }, ...(body !== undefined && { body }) };
    if (!mapping.decode) return withParts(asMessage($type, parts), multipart);
    return asMessage($type, mapping.decode(withParts(parts, multipart) as HttpRequest));
  } catch (error) {
    throw decodeError($type, error, Buffer.from(raw.target, 'latin1'));
  }
}

/** A request whose body cannot be read, with that body as the bytes that came. Its route's mapping is not asked. */
export function unparsedRequest(route: Route, raw: RawRequest): Message {
  return decodeRequest({ ...route, mapping: {}, raw: true } as Route, raw, UNLIMITED);
}

/** A misspelt part would otherwise be left out without a word. */
export function checkParts(parts: unknown, known: readonly string[]): Fields {
  if (!isRecord(parts)) throw new FieldError(`expected an object, got ${show(parts)}`);
  const field = Object.keys(parts).find((name) => name !== '$type' && !known.includes(name));
  if (field !== undefined) throw new FieldError(`is no field; the fields are ${known.join(', ')}`, { field });
  return parts;
}

/** A request as a client would send it. Throws WirefakeError. */
export function encodeRequest(route: Route, { $type, ...fields }: Message): RawRequest {
  const { method, pattern, mapping } = route;
  if (mapping.decode && !mapping.encode) {
    throw new WirefakeError('UNSUPPORTED', `${$type} cannot be sent: its route has a decode, but no encode`);
  }
  try {
    const parts = checkParts(mapping.encode ? mapping.encode(fields) : fields, ['params', 'query', 'headers', 'body']);
    const query = inField('query', () => formatForm(parts.query ?? {}, route.charset));
    const target = `${pattern.fill(parts.params ?? {})}${query && `?${query}`}`;
    const headers = checkHeaders(parts.headers);
    const bytes = inField('body', () => {
      if (!route.raw) return pack(writeBody(parts.body, headers, 'a value', route.charset), headers);
      const plain = writeBody(parts.body, headers, 'the body', route.charset);
      return isUint8Array(parts.body) ? plain : pack(plain, headers);
    });
    return { method, target, headers, bytes };
  } catch (error) {
    throw encodeError($type, error);
  }
}
