import { Damage, LARGEST_RECORD, type Packet, type RecordReader } from './packet.js';

const FILE_HEADER = 24;

/** By the magic number: the fractions of a second, and the size of a packet's header. The last is a patched libpcap's. */
const VARIANTS = new Map([
  [0xa1b2c3d4, { perSecond: 1e6, header: 16 }],
  [0xa1b23c4d, { perSecond: 1e9, header: 16 }],
  [0xa1b2cd34, { perSecond: 1e6, header: 24 }],
]);

export function isPcap(head: Buffer): boolean {
  return head.length >= 4 && (VARIANTS.has(head.readUInt32BE()) || VARIANTS.has(head.readUInt32LE()));
}

/** The classic format: a header for the file, and one before each packet. */
export function pcapReader(take: (packet: Packet) => void): RecordReader {
  let file: { little: boolean; link: number; perSecond: number; header: number } | undefined;
  const u32 = (bytes: Buffer, at: number): number => (file?.little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  return {
    fill: (start, size) => Buffer.concat([start], size),
    read(bytes, at) {
      const left = bytes.length - at;
      // Files that were joined with cat have a header in the middle. As a time, its magic would be in 2055 or later.
      if (!file || (left >= 4 && VARIANTS.has(u32(bytes, at)))) {
        if (left < FILE_HEADER) return FILE_HEADER;
        const little = VARIANTS.has(bytes.readUInt32LE(at));
        const variant = VARIANTS.get(little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
        if (!variant) throw new Damage('it has no pcap header');
        // The upper half of the link type's field tells of a checksum after each frame.
        file = { ...variant, little, link: little ? bytes.readUInt16LE(at + 20) : bytes.readUInt16BE(at + 22) };
        return FILE_HEADER;
      }
      const { header, link, perSecond } = file;
      if (left < header) return header;
      const captured = u32(bytes, at + 8);
      if (captured > LARGEST_RECORD) throw new Damage(`a packet claims ${captured} bytes`);
      const size = header + captured;
      if (left < size) return size;
      const time = u32(bytes, at) + u32(bytes, at + 4) / perSecond;
      const missing = Math.max(u32(bytes, at + 12) - captured, 0);
      take({ link, device: 0, time, bytes: bytes.subarray(at + header, at + size), missing });
      return size;
    },
  };
}
