const [IPV4, IPV6] = [0x0800, 0x86dd];
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];

/** Where IP starts after a header that names what follows by an EtherType at `typeAt`. -1 if something else follows. */
function afterEtherType(bytes: Buffer, typeAt: number, end: number): number {
  if (end > bytes.length) return -1;
  let [type, at] = [bytes.readUInt16BE(typeAt), end];
  for (; VLAN_TAGS.includes(type) && at + 4 <= bytes.length; at += 4) type = bytes.readUInt16BE(at + 2);
  return type === IPV4 || type === IPV6 ? at : -1;
}

const raw = (): number => 0;
// The address family in these four bytes differs from system to system, and IP states its version itself.
const loopback = (): number => 4;

export const LINKS = { null: 0, ethernet: 1, raw: 101, cooked: 113, cooked2: 276 };

/** By LINKTYPE number: where the IP header starts in a packet, or -1 if it holds none. */
export const linkLayers: ReadonlyMap<number, (bytes: Buffer) => number> = new Map([
  [LINKS.null, loopback],
  [108, loopback],
  [LINKS.ethernet, (bytes: Buffer) => afterEtherType(bytes, 12, 14)],
  [LINKS.cooked, (bytes: Buffer) => afterEtherType(bytes, 14, 16)],
  [LINKS.cooked2, (bytes: Buffer) => afterEtherType(bytes, 0, 20)],
  // Raw IP has had three numbers, and has one more for each version alone.
  ...[12, 14, LINKS.raw, 228, 229].map((link) => [link, raw] as const),
]);

/** tcpdump -i any has one interface stand for all. Its headers give the real one's index, or at least the direction. */
export function interfaceOf(link: number, bytes: Buffer): number | undefined {
  if (link === LINKS.cooked2) return bytes.readUInt32BE(4);
  return link === LINKS.cooked ? bytes.readUInt32BE(0) : undefined;
}
