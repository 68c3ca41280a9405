import type { Phase } from '../codec/phase.js';
import type { Protocol, WireProtocol } from '../codec/protocol.js';
import { transportOf } from '../fake-server/connections/framed-transport.js';
import type { TapeFields } from '../fake-server/core/tape-fields.js';

export function tapeFieldsOf(protocol: Protocol): TapeFields {
  return transportOf(protocol).tapeFields ?? {};
}

/** Every phase in which a protocol has frames. */
export function phasesOf(protocol: Protocol): Phase[] {
  const framed = tapeFieldsOf(protocol).framedIn?.(protocol) ?? [protocol as WireProtocol];
  return framed.flatMap(({ phases }) => [...phases.values()]);
}
