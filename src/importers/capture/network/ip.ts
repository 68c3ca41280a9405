/** What an IP packet carries. An address is its bytes as Latin-1 text. */
export interface Carried {
  readonly source: string;
  readonly target: string;
  readonly protocol: number;
  readonly bytes: Buffer;
  /** How many more bytes the header tells of. */
  readonly missing: number;
  readonly fragment?: { readonly id: number; readonly offset: number; readonly more: boolean } | undefined;
}

const [FRAGMENT, AUTHENTICATION] = [44, 51];
/** Hop-by-hop options, routing, and options for the destination. */
const EXTENSIONS = [0, 43, 60, AUTHENTICATION];

/** A length of 0 is what a sender sees whose network card will cut the packet up, or a jumbogram. */
function endOf(stated: number, start: number, packet: Buffer, snapped: number): number {
  return stated === 0 ? packet.length + snapped : start + stated;
}

function readV4(packet: Buffer, at: number, snapped: number): Carried | undefined {
  const start = at + (packet.readUInt8(at) & 15) * 4;
  const end = endOf(packet.readUInt16BE(at + 2), at, packet, snapped);
  if (start < at + 20 || start > end || start > packet.length) return undefined;
  const place = packet.readUInt16BE(at + 6) & 0x3fff;
  return {
    source: packet.toString('latin1', at + 12, at + 16),
    target: packet.toString('latin1', at + 16, at + 20),
    protocol: packet.readUInt8(at + 9),
    bytes: packet.subarray(start, end),
    missing: Math.max(end - packet.length, 0),
    fragment: place
      ? { id: packet.readUInt16BE(at + 4), offset: (place & 0x1fff) * 8, more: place > 0x1fff }
      : undefined,
  };
}

/** What follows IPv6's extension headers, up to that of a fragment. */
export function pastExtensions(carried: Carried): Carried | undefined {
  let { protocol, bytes } = carried;
  while (EXTENSIONS.includes(protocol) || protocol === FRAGMENT) {
    if (bytes.length < 8) return undefined;
    const [next, units] = [bytes.readUInt8(0), bytes.readUInt8(1)];
    if (protocol === FRAGMENT) {
      const place = bytes.readUInt16BE(2);
      const fragment = { id: bytes.readUInt32BE(4), offset: place & 0xfff8, more: (place & 1) === 1 };
      return { ...carried, protocol: next, bytes: bytes.subarray(8), fragment };
    }
    bytes = bytes.subarray(protocol === AUTHENTICATION ? (units + 2) * 4 : (units + 1) * 8);
    protocol = next;
  }
  return bytes === carried.bytes ? carried : { ...carried, protocol, bytes };
}

function readV6(packet: Buffer, at: number, snapped: number): Carried | undefined {
  const end = endOf(packet.readUInt16BE(at + 4), at + 40, packet, snapped);
  return pastExtensions({
    source: packet.toString('latin1', at + 8, at + 24),
    target: packet.toString('latin1', at + 24, at + 40),
    protocol: packet.readUInt8(at + 6),
    bytes: packet.subarray(at + 40, end),
    missing: Math.max(end - packet.length, 0),
  });
}

/** Reads the IP packet at `at`. Its own length leaves out a link's padding. Checksums are not looked at. */
export function readIp(packet: Buffer, at: number, snapped: number): Carried | undefined {
  const [version, left] = [(packet[at] ?? 0) >> 4, packet.length - at];
  if (version === 4 && left >= 20) return readV4(packet, at, snapped);
  return version === 6 && left >= 40 ? readV6(packet, at, snapped) : undefined;
}

export function showIp(address: string): string {
  const bytes = Buffer.from(address, 'latin1');
  if (bytes.length === 4) return bytes.join('.');
  return new URL(`tcp://[${bytes.toString('hex').replace(/.{4}(?=.)/g, '$&:')}]`).hostname;
}
