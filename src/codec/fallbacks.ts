import type { Message } from '../base/message-value.js';
import type { AnyMessageType } from './message-type.js';
import { standsInFor } from './recogniser.js';

/**
 * The requests of a protocol without the fallbacks that another type replaces: by having the name of the fallback or of
 * one of its replies, or by reading its frames. The fallbacks that stay come last.
 */
export function withoutReplaced(
  requests: readonly AnyMessageType[],
  pushes: readonly AnyMessageType[],
): AnyMessageType[] {
  const own = requests.filter(({ fallback }) => !fallback);
  const taken = [...own, ...own.flatMap(({ replies }) => replies), ...pushes];
  const isReplaced = (type: AnyMessageType): boolean =>
    [type, ...type.replies].some((one) => taken.some((other) => other.$type === one.$type && other !== one)) ||
    own.some((other) => standsInFor(other, type));
  return [...own, ...requests.filter((type) => type.fallback && !isReplaced(type))];
}

/** The request that stands for a frame which could not be decoded. Throws `error` if the protocol has none for it. */
export function recovered(requests: readonly AnyMessageType[], body: Buffer, error: unknown): Message {
  for (const { codec } of requests) {
    const request = codec.recover?.(body, error as Error);
    if (request) return request;
  }
  throw error;
}
