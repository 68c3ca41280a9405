import { FieldError, type Framing, framing } from 'wirefake';
import { replySize, requestSize, type SizeOf } from './rtu-sizes.js';

/** A unit id, a function code and a CRC. */
const SHORTEST = 4;
const LONGEST = 256;
/** The transaction and protocol ids, with which the body of a message starts, and which RTU does not send. */
const IDS = 4;

const CRC_STEPS = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  return crc;
});

function step(crc: number, byte: number): number {
  return (crc >>> 8) ^ (CRC_STEPS[(crc ^ byte) & 0xff] as number);
}

/** The CRC of the first `size` bytes. It is 0 if they end in their own. */
function crcOf(bytes: Buffer, size: number): number {
  let crc = 0xffff;
  for (let at = 0; at < size; at++) crc = step(crc, bytes[at] as number);
  return crc;
}

/** The first size, of those that `stride` divides, at which the bytes end in their CRC. */
function firstFit(bytes: Buffer, stride: number): number | undefined {
  let crc = 0xffff;
  for (let size = 1; size <= Math.min(bytes.length, LONGEST); size++) {
    crc = step(crc, bytes[size - 1] as number);
    if (crc === 0 && size >= SHORTEST && size % stride === 0) return size;
  }
  return undefined;
}

/** TCP has lost the silence that ends a frame on a serial line, so without a known size the CRC must tell. */
function sizeByCrc(bytes: Buffer, stride: number): number | undefined {
  const { length } = bytes;
  if (length <= LONGEST && length % stride === 0 && crcOf(bytes, length) === 0) return length;
  const size = firstFit(bytes, stride);
  // A CRC that ends in 00 fits one byte early too. Or else that byte starts a frame to unit 0.
  return size && stride === 1 && bytes[size] === 0 && !firstFit(bytes.subarray(size), 1) ? size + 1 : size;
}

function badCrc(bytes: Buffer, size: number): FieldError {
  const wanted = Buffer.alloc(2);
  wanted.writeUInt16LE(crcOf(bytes, size - 2));
  const reason = `the CRC is ${bytes.toString('hex', size - 2, size)}, but the frame gives ${wanted.toString('hex')}`;
  return new FieldError(reason, { code: 'BAD_CHECKSUM', field: 'checksum', offset: size - 2 });
}

function rtu(sizeOf: SizeOf): Framing {
  return framing.custom({
    read(bytes, cursor) {
      if (bytes.length < SHORTEST) return undefined;
      const stated = sizeOf(bytes);
      const known = typeof stated === 'number';
      if (known && !(stated <= bytes.length)) {
        cursor.expected = stated || undefined;
        return undefined;
      }
      // A function may have been declared anew, with data of another size.
      const size = known && crcOf(bytes, stated) === 0 ? stated : sizeByCrc(bytes, stated === 'even' ? 2 : 1);
      if (size) {
        const body = Buffer.allocUnsafe(IDS + size - 2).fill(0, 0, IDS);
        bytes.copy(body, IDS, 0, size - 2);
        return { size, body };
      }
      if (known) throw badCrc(bytes, stated);
      cursor.hint = `A frame of function ${bytes[1]} ends where its CRC fits, and here it fits nowhere.`;
      if (bytes.length < LONGEST) return undefined;
      throw new FieldError(`no CRC fits the first ${LONGEST} bytes`, { code: 'BAD_CHECKSUM', field: 'checksum' });
    },
    *neighbours({ bytes, body }) {
      const end = bytes.length - 2;
      if (body || bytes.length < SHORTEST) return;
      if (crcOf(bytes, end) === bytes.readUInt16BE(end)) {
        yield { hint: 'The client sends the high byte of the CRC first, and Modbus RTU has the low byte first.' };
      }
    },
    write(body) {
      if (body.length < IDS + 2) throw new FieldError('a message must start with requestHeader() or replyHeader()');
      const size = body.length - IDS;
      const frame = Buffer.allocUnsafe(size + 2);
      body.copy(frame, 0, IDS);
      frame.writeUInt16LE(crcOf(frame, size), size);
      return frame;
    },
  });
}

/** The framing of `modbusRtu`, for a protocol with further functions. */
export const rtuFraming: { readonly requests: Framing; readonly replies: Framing } = Object.freeze({
  requests: rtu(requestSize),
  replies: rtu(replySize),
});
