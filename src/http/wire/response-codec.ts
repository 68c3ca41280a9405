import { isUint8Array } from 'node:util/types';
import type { Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { decodeError, encodeError, FieldError, within } from '../../codec/field-error.js';
import type { HttpReply } from '../http-reply.js';
import type { HttpResponse } from '../respond.js';
import type { Route } from '../route.js';
import { type BodyLimits, declaredCharset, pack, readBody, unpack, writeBody } from './body.js';
import { checkHeaders, type Headers, hopByHop, without } from './headers.js';
import { type Pieces, piecesOf } from './live-body.js';
import { asMessage, checkParts, inField } from './request-codec.js';

export interface RawResponse {
  readonly status: number;
  readonly headers: Headers;
  readonly bytes: Buffer;
  /** In place of `bytes`, which are then none: a body that is sent as it comes. */
  readonly pieces?: Pieces | undefined;
  /** Of a response that is passed on: its reason phrase, and its names and values by turns, as they were sent. */
  readonly reason?: string | undefined;
  readonly lines?: readonly string[] | undefined;
}

const bodiless: readonly number[] = [101, 204, 205, 304];

function toRaw(response: unknown, method: string): RawResponse {
  const { status, body, headers: given } = checkParts(response, ['status', 'headers', 'body']);
  if (typeof status !== 'number' || !Number.isInteger(status) || (status < 200 && status !== 101) || status > 999) {
    throw new FieldError(`must be from 200 to 999, or 101 for a WebSocket, got ${show(status)}`, { field: 'status' });
  }
  const headers = checkHeaders(given);
  const pieces = piecesOf(body);
  if (pieces) {
    const fixed = ['content-length', 'content-encoding'].find((name) => name in headers);
    if (fixed) throw new FieldError('must be left out of a stream', { field: `headers.${fixed}` });
    return { status, headers, bytes: Buffer.alloc(0), pieces: method === 'HEAD' ? undefined : pieces };
  }
  const bytes = inField('body', () => {
    const plain = writeBody(body, headers, 'the body');
    if (plain.length > 0 && bodiless.includes(status)) throw new FieldError(`must be left out with status ${status}`);
    return isUint8Array(body) ? plain : pack(plain, headers);
  });
  const length = headers['content-length'];
  // After HEAD and in a 304, the length is that of a body which is not sent.
  const describesAnother = status === 304 || (method === 'HEAD' && body === undefined);
  if (length !== undefined && !(describesAnother ? /^\d+$/.test(`${length}`) : length === `${bytes.length}`)) {
    const reason = `is ${show(length)}, but the body has ${bytes.length} bytes; to cut a body short, use fault.truncate`;
    throw new FieldError(reason, { field: 'headers.content-length' });
  }
  if (!describesAnother && status !== 204 && status !== 101) headers['content-length'] = `${bytes.length}`;
  return { status, headers, bytes: method === 'HEAD' ? Buffer.alloc(0) : bytes };
}

/** A reply to a request of `route`, as it is sent. Throws WirefakeError. */
export function encodeResponse(route: Route, { $type, ...fields }: Message): RawResponse {
  try {
    const type = route.replies.find((reply) => reply.$type === $type) as Partial<HttpReply> | undefined;
    if (!type) throw new FieldError(`it is no reply to ${route.$type}`);
    return toRaw(type.mapping ? type.mapping.encode(fields) : fields, route.method);
  } catch (error) {
    throw encodeError($type, error);
  }
}

/** A body that is not what its content type says stays bytes, since a real system may well send one. */
function lenientBody(bytes: Buffer, headers: Headers, limits: BodyLimits): unknown {
  try {
    const body = readBody(bytes, headers, limits, 'utf-8');
    if (typeof body !== 'string') return body;
    // Text is sent as it is, so it must give the same bytes again. A JSON string, with its quotes, does not.
    // Text in other sets than these two stays bytes, as tapes have it.
    return Buffer.from(body, declaredCharset(headers) === 'latin1' ? 'latin1' : 'utf8').equals(bytes) ? body : bytes;
  } catch (error) {
    if (within(error, undefined).code === 'LIMIT_EXCEEDED') throw error;
    return bytes;
  }
}

/** A body in a coding that cannot be undone stays as it is, and its `content-encoding` with it. */
function lenientUnpack(bytes: Buffer, headers: Headers, limits: BodyLimits): Buffer | undefined {
  try {
    return unpack(bytes, headers, limits);
  } catch (error) {
    if (within(error, undefined).code === 'FRAME_TOO_LARGE') throw error;
    return undefined;
  }
}

/** A response as plain data, unpacked, without the headers that say how it travelled. Throws WirefakeError. */
export function decodeResponse({ status, headers: sent, bytes }: RawResponse, limits: BodyLimits): HttpResponse {
  try {
    const unpacked = inField('body', () => lenientUnpack(bytes, sent, limits));
    const body = unpacked ? inField('body', () => lenientBody(unpacked, sent, limits)) : bytes;
    const length = bytes.length > 0 || sent['content-length'] === '0' ? ['content-length'] : [];
    const headers = without(sent, [...hopByHop, ...length, ...(unpacked ? ['content-encoding'] : [])]);
    return { $type: 'HttpResponse', status, headers, ...(body !== undefined && { body }) } as HttpResponse;
  } catch (error) {
    throw decodeError('HttpResponse', error, bytes);
  }
}

/** A response as the first of the route's own replies that can read it, or else as it is. */
export function asReply(route: Route, response: HttpResponse): Message {
  for (const { $type, mapping } of route.replies as readonly Partial<HttpReply>[]) {
    try {
      const fields = mapping?.decode?.(response);
      if (fields !== undefined) return asMessage($type as string, fields);
    } catch (error) {
      throw decodeError($type as string, error, Buffer.alloc(0));
    }
  }
  return response;
}
