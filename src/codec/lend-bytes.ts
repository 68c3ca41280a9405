import type { AnyMessageType, MessageCodec } from './message-type.js';
import { visibleFields } from './shape.js';

/**
 * A request's codec that also serves the `echoBytes` of its replies. Each byte becomes a property that an echo finds,
 * and that is not enumerable, so the request compares and prints as it was declared.
 */
export function lendingBytes(codec: MessageCodec, replies: readonly AnyMessageType[]): MessageCodec {
  const declared = codec.layout ? visibleFields(codec.layout.shape).map(({ name }) => name) : [];
  const wanted = replies
    .flatMap(({ echoBytes = {} }) => Object.entries(echoBytes))
    .filter(([name]) => !declared.includes(name));
  if (wanted.length === 0) return codec;
  return {
    ...codec,
    decode(body, spans, nesting) {
      const request = codec.decode(body, spans, nesting);
      for (const [name, offset] of wanted) {
        if (request && !Object.hasOwn(request, name)) Object.defineProperty(request, name, { value: body[offset] });
      }
      return request;
    },
  };
}
