import { definitionChecks } from '../../base/check-options.js';
import { FieldError } from '../field-error.js';
import type { Framing } from './framing.js';

/** What fits in a UDP datagram over IPv4. */
const LARGEST = 65_507;

/** The framing of a channel that keeps its writes apart: each is one message. */
export function eachChunk(): Framing {
  return {
    isFraming: true,
    chunked: true,
    locate: (at) => at,
    read: (bytes) => ({ size: bytes.length, body: bytes }),
    write: (body) => body,
  };
}

/** The fake listens on UDP, a datagram is a message, and a peer's address is a connection. */
export function datagram(options: { maxBytes?: number } = {}): Framing {
  const checks = definitionChecks('framing.datagram');
  checks.keys(options, ['maxBytes']);
  const most = checks.whole('maxBytes', options.maxBytes ?? LARGEST, 1, LARGEST);
  return {
    ...eachChunk(),
    datagrams: true,
    write(body) {
      if (body.length <= most) return body;
      throw new FieldError(`it has ${body.length} bytes, and a datagram holds at most ${most}`);
    },
  };
}
