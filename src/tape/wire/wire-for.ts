import type { Message } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { keepWire } from '../../codec/wire.js';
import type { Kept } from '../format/entry.js';
import type { Secrets } from '../redact/secrets.js';
import { withStandIns } from '../redact/secrets.js';
import { bodyCodecOf, bytesOf } from './body-codec-of.js';
import { patch } from './patch.js';

/** The bytes for a message, from those that it was recorded with. Undefined if they are no use. */
export function wireFor(
  protocol: Protocol,
  type: RequestType | undefined,
  message: Message,
  wire: unknown,
): Buffer | undefined {
  if (wire === undefined) return undefined;
  const bytes = bytesOf(wire);
  const codec = bodyCodecOf(protocol, type, message, bytes);
  return codec && patch(codec, bytes, message);
}

/** Marks a message that is ready to be sent with the bytes that its recording came as, as far as they still hold. */
export function withWire(
  protocol: Protocol,
  type: RequestType | undefined,
  message: Message,
  { wire, frame, head }: Kept,
  secrets: Secrets,
): Message {
  if (wire === undefined && !frame && !head) return message;
  let body = isUndeclared(message) ? message.bytes : undefined;
  // A secret of another length may have made nonsense of the bytes.
  if (wire !== undefined)
    body =
      wireFor(protocol, type, message, secrets.fill(wire, true)) ??
      wireFor(protocol, type, message, withStandIns(wire));
  else if (frame) body ??= bodyCodecOf(protocol, type, message)?.encode(message);
  return body || head ? keepWire(message, { body: body ?? Buffer.alloc(0), frame, head }) : message;
}
