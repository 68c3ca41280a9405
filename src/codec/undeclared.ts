import type { Message } from '../base/message-value.js';
import type { WirefakeError } from '../base/wirefake-error.js';
import { asBytes } from './fields/bytes.js';
import type { MessageCodec, RequestType } from './message-type.js';

const NAME = '(undeclared)';

/** A frame that the protocol does not declare, on its way through a proxy or a tape. `bytes` has no framing. */
export interface Undeclared extends Message {
  readonly bytes: Buffer;
}

export function undeclared(bytes: Buffer): Undeclared {
  return { $type: NAME, bytes };
}

export function isUndeclared(message: Message): message is Undeclared {
  return message.$type === NAME;
}

/**
 * Whether the error from decoding `body` says that it is none of the declared messages. Any other error is that of a
 * damaged one, and so is a frame that fits the constants of some message for as far as it goes.
 */
export function isUnknownMessage(error: unknown, body: Buffer): boolean {
  const { code, offset = 0 } = error as WirefakeError;
  return code === 'UNKNOWN_MESSAGE' && (offset < body.length || body.length === 0);
}

/** As a request it may get any reply or none. It may itself answer any request, or be a push. */
export const undeclaredType: RequestType & { readonly codec: MessageCodec } = {
  $type: NAME,
  replies: [],
  optionalReply: true,
  echoes: [],
  shape: {
    kind: 'struct',
    wire: 'undeclared',
    fields: [{ name: 'bytes', presence: 'required', shape: { kind: 'bytes', wire: 'bytes' } }],
  },
  codec: {
    layout: undefined,
    decode: undeclared,
    encode: (message) => Buffer.from(asBytes((message as Undeclared).bytes)),
  },
};
