import { isDeepStrictEqual } from 'node:util';
import type { Message } from '../../base/message-value.js';
import { type Wire, wireOf } from '../../codec/wire.js';
import type { Route } from '../route.js';
import { UNLIMITED, unpack } from './body.js';
import { type Headers, hopByHop, without } from './headers.js';
import { withHead } from './recorded-head.js';
import { asReply, decodeResponse, encodeResponse, type RawResponse } from './response-codec.js';

/** A live upstream's response has all of itself here. One from a tape has its body and its spelling. */
export interface ResponseWire extends Wire {
  readonly raw?: RawResponse;
}

const CODINGS: readonly (string | undefined)[] = [undefined, 'gzip', 'deflate', 'br'];

function readsAs(route: Route, raw: RawResponse, reply: Message): boolean {
  try {
    return isDeepStrictEqual(asReply(route, decodeResponse(raw, UNLIMITED)), reply);
  } catch {
    return false;
  }
}

function withBody(raw: RawResponse, headers: Headers, bytes: Buffer): RawResponse {
  const sent = without(headers, hopByHop);
  // With no body, the length is that of one which is not sent, as after HEAD.
  const bodiless = bytes.length === 0 && ('content-length' in sent || [101, 204, 304].includes(raw.status));
  return { ...raw, bytes, headers: bodiless ? sent : { ...sent, 'content-length': `${bytes.length}` } };
}

/**
 * A reply as it is sent: in the bytes that it came as, if it did and nobody has changed it. `accepted` is the client's
 * `accept-encoding`, which in a replay may not be that of the recording. Throws WirefakeError.
 */
export function responseFor(route: Route, reply: Message, accepted: string): RawResponse {
  const wire: ResponseWire | undefined = wireOf(reply);
  if (wire?.raw && readsAs(route, wire.raw, reply)) return withBody(wire.raw, wire.raw.headers, wire.body);
  const made = withHead(encodeResponse(route, reply), wire?.head);
  if (!wire?.body.length || made.bytes.length === 0) return made;
  const wanted = decodeResponse(made, UNLIMITED) as { body: unknown };
  for (const coding of CODINGS) {
    const headers = coding ? { ...made.headers, 'content-encoding': coding } : made.headers;
    try {
      const { body } = decodeResponse({ ...made, headers, bytes: wire.body }, UNLIMITED);
      if (!isDeepStrictEqual(body, wanted.body)) continue;
    } catch {
      continue;
    }
    if (!coding || accepted.includes(coding)) return withBody(made, headers, wire.body);
    return withBody(made, made.headers, unpack(wire.body, headers, UNLIMITED));
  }
  return made;
}
