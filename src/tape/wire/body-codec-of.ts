import type { Message } from '../../base/message-value.js';
import type { AnyMessageType, RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import type { BodyCodec } from '../../fake-server/core/tape-fields.js';
import { tapeFieldsOf } from '../tape-fields-of.js';

/** Undefined if there is no telling what the bytes of such a message hold. */
export function bodyCodecOf(
  protocol: Protocol,
  type: RequestType | undefined,
  message: Message,
  bytes?: Buffer,
): BodyCodec | undefined {
  if (type && 'codec' in type) return (type as AnyMessageType).codec;
  return tapeFieldsOf(protocol).bodyCodec?.(message, bytes);
}

/** The bytes that a tape's `wire` stands for, once its markers are filled. */
export function bytesOf(wire: unknown): Buffer {
  return Buffer.isBuffer(wire) ? wire : Buffer.from(wire as string);
}
