import { isUtf8 } from 'node:buffer';
import type { Message } from '../base/message-value.js';
import { DEFAULT_FRAME_LIMIT } from '../codec/framing/frame-reader.js';
import type { BodyCodec } from '../fake-server/core/tape-fields.js';
import type { HttpResponse } from './respond.js';
import { pack, unpack, writeBody } from './wire/body.js';
import type { Headers } from './wire/headers.js';
import { DEEPEST } from './wire/json-text.js';
import { decodeResponse } from './wire/response-codec.js';

const limits = { frameBytes: 4 * DEFAULT_FRAME_LIMIT, nesting: DEEPEST };

/** A decoded response no longer says how it was packed, but its bytes do. */
function packingOf(bytes: Buffer, body: unknown): BodyCodec['packing'] {
  if (isUtf8(bytes) || (Buffer.isBuffer(body) && body.equals(bytes))) return undefined;
  for (const coding of ['gzip', 'deflate', 'br']) {
    const headers = { 'content-encoding': coding };
    try {
      if (unpack(bytes, headers, limits).length === 0) continue;
      return { pack: (plain) => pack(plain, headers), unpack: (packed) => unpack(packed, headers, limits) };
    } catch {
      // It is not in this coding.
    }
  }
  return undefined;
}

/** Reads and writes the body of a response. A struct of the user's own may leave out anything, a secret too. */
export function responseBodyCodec(message: Message, bytes: Buffer | undefined): BodyCodec | undefined {
  if (message.$type !== 'HttpResponse') return undefined;
  const { headers: all = {}, body } = message as HttpResponse;
  const type = (all as Headers)['content-type'];
  const headers = (): Headers => (type === undefined ? {} : { 'content-type': type });
  return {
    packing: bytes && packingOf(bytes, body),
    encode: (response) => writeBody((response as HttpResponse).body, headers(), 'the body'),
    decode: (plain) =>
      ({
        $type: message.$type,
        body: decodeResponse({ status: 200, headers: headers(), bytes: plain }, limits).body,
      }) as Message,
  };
}
