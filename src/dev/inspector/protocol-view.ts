import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';

function described({ $type, shape, presentation }: RequestType): object {
  return { type: $type, shape, legend: presentation?.legend };
}

/** The messages of a protocol and their fields, for a caller who cannot import them. */
export function protocolView({ name, requests, pushes }: Protocol): object {
  return {
    name,
    requests: requests.map((type) => {
      const makers = Object.entries(type.presentation?.makers ?? {});
      return {
        ...described(type),
        replies: type.replies.map(({ $type }) => $type),
        makers: Object.fromEntries(makers.map(([maker, { settings }]) => [maker, settings])),
      };
    }),
    replies: [...new Set(requests.flatMap(({ replies }) => replies))].map(described),
    pushes: pushes.map(described),
  };
}
