import type { Carried } from './ip.js';

export type Transport = 'tcp' | 'udp';

export const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];
const [TCP, UDP] = [6, 17];

/** A TCP segment or a UDP datagram. The latter has 0 for its numbers and flags. */
export interface Segment {
  readonly transport: Transport;
  readonly source: string;
  readonly sourcePort: number;
  readonly target: string;
  readonly targetPort: number;
  readonly seq: number;
  readonly ack: number;
  readonly flags: number;
  readonly payload: Buffer;
  /** How many bytes of the payload were not captured. */
  readonly missing: number;
}

export function isTransport({ protocol }: Carried): boolean {
  return protocol === TCP || protocol === UDP;
}

/** Gives undefined for any other protocol, and for a header that is cut too short to tell anything. */
export function readSegment({ source, target, protocol, bytes, missing }: Carried): Segment | undefined {
  const tcp = protocol === TCP;
  if (tcp ? bytes.length < 14 : protocol !== UDP || bytes.length < 8) return undefined;
  const start = tcp ? (bytes.readUInt8(12) >> 4) * 4 : 8;
  const stated = tcp ? 0 : bytes.readUInt16BE(4);
  const end = stated >= 8 ? stated : bytes.length + missing;
  if (start > end || (tcp && start < 20)) return undefined;
  const payload = bytes.subarray(start, end);
  return {
    transport: tcp ? 'tcp' : 'udp',
    source,
    sourcePort: bytes.readUInt16BE(0),
    target,
    targetPort: bytes.readUInt16BE(2),
    seq: tcp ? bytes.readUInt32BE(4) : 0,
    ack: tcp ? bytes.readUInt32BE(8) : 0,
    flags: tcp ? bytes.readUInt8(13) : 0,
    payload,
    missing: end - start - payload.length,
  };
}
