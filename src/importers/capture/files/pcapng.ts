import { Damage, LARGEST_RECORD, type Packet, type RecordReader } from './packet.js';

const SECTION = 0x0a0d0d0a;
const BYTE_ORDER = 0x1a2b3c4d;
const [INTERFACE, OLD_PACKET, SIMPLE_PACKET, ENHANCED_PACKET] = [1, 2, 3, 6];
const [TIME_RESOLUTION, TIME_OFFSET] = [9, 14];
/** A block has its type and its size in front, and the size again behind. */
const ENVELOPE = 12;
const MOST_INTERFACES = 65_536;

interface Interface {
  readonly link: number;
  readonly snapLength: number;
  perSecond: number;
  offset: number;
}

export function isPcapng(head: Buffer): boolean {
  if (head.length < 4 || head.readUInt32BE() !== SECTION) return false;
  // The first four bytes alone are also two line ends.
  return head.length >= ENVELOPE && [head.readUInt32BE(8), head.readUInt32LE(8)].includes(BYTE_ORDER);
}

/** Blocks in sections. Each section has a byte order and interfaces of its own, each with a link type and a clock. */
export function pcapngReader(take: (packet: Packet) => void): RecordReader {
  let little = true;
  let interfaces: Interface[] = [];
  let time = 0;
  const u16 = (bytes: Buffer, at: number): number => (little ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at));
  const u32 = (bytes: Buffer, at: number): number => (little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));

  const readInterface = (body: Buffer): void => {
    if (body.length < 8 || interfaces.length >= MOST_INTERFACES) throw new Damage('an interface is not well described');
    const described: Interface = { link: u16(body, 0), snapLength: u32(body, 4), perSecond: 1e6, offset: 0 };
    for (let at = 8; at + 4 <= body.length; at += 4 + Math.ceil(u16(body, at + 2) / 4) * 4) {
      const [code, value] = [u16(body, at), body.subarray(at + 4, at + 4 + u16(body, at + 2))];
      if (code === TIME_RESOLUTION && value.length === 1) {
        const power = value.readUInt8();
        described.perSecond = power & 0x80 ? 2 ** (power & 0x7f) : 10 ** power;
      } else if (code === TIME_OFFSET && value.length === 8) {
        described.offset = Number(little ? value.readBigInt64LE() : value.readBigInt64BE());
      }
    }
    interfaces.push(described);
  };

  const readPacket = (type: number, bytes: Buffer, start: number, end: number): void => {
    const simple = type === SIMPLE_PACKET;
    const data = start + (simple ? 4 : 20);
    if (data > end) throw new Damage('a packet has no room for its header');
    const device = simple ? 0 : type === OLD_PACKET ? u16(bytes, start) : u32(bytes, start);
    const seenBy = interfaces[device];
    if (!seenBy) throw new Damage(`a packet names interface ${device}, which the file does not describe`);
    const length = u32(bytes, data - 4);
    const captured = simple ? Math.min(length, seenBy.snapLength || length, end - data) : u32(bytes, start + 12);
    if (data + captured > end) throw new Damage(`a packet claims ${captured} bytes, more than its block has`);
    // A simple packet has no time, and keeps that of the one before.
    if (!simple) time = seenBy.offset + (u32(bytes, start + 4) * 2 ** 32 + u32(bytes, start + 8)) / seenBy.perSecond;
    const missing = Math.max(length - captured, 0);
    take({ link: seenBy.link, device, time, bytes: bytes.subarray(data, data + captured), missing });
  };

  return {
    fill: (start, size) => Buffer.concat([Buffer.concat([start], size - 4), start.subarray(4, 8)], size),
    read(bytes, at) {
      if (bytes.length - at < ENVELOPE) return ENVELOPE;
      const type = u32(bytes, at);
      if (type === SECTION) {
        little = bytes.readUInt32LE(at + 8) === BYTE_ORDER;
        if (u32(bytes, at + 8) !== BYTE_ORDER) throw new Damage('a section has no byte order');
        interfaces = [];
      }
      const size = u32(bytes, at + 4);
      if (size < ENVELOPE || size > LARGEST_RECORD) throw new Damage(`a block claims ${size} bytes`);
      if (bytes.length - at < size) return size;
      const end = at + size - 4;
      if (u32(bytes, end) !== size) throw new Damage('a block ends with another size than it starts with');
      if (type === INTERFACE) readInterface(bytes.subarray(at + 8, end));
      else if (type === ENHANCED_PACKET || type === SIMPLE_PACKET || type === OLD_PACKET) {
        readPacket(type, bytes, at + 8, end);
      }
      return size;
    },
  };
}
