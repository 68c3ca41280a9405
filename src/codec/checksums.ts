/** A check value of `size` bytes. */
export interface Algorithm {
  readonly size: number;
  /** It goes low byte first, where no field says otherwise. So does every reflected CRC. */
  readonly lowFirst: boolean;
  of(bytes: Buffer): number;
}

/** A CRC whose bits go least significant first. `polynomial` is reflected already. */
function reflectedCrc(size: number, polynomial: number, initial: number, final = 0): Algorithm {
  return {
    size,
    lowFirst: true,
    of(bytes) {
      let crc = initial;
      for (const byte of bytes) {
        crc ^= byte;
        for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (polynomial & -(crc & 1));
      }
      return (crc ^ final) >>> 0;
    },
  };
}

function crc16(polynomial: number, initial: number): Algorithm {
  return {
    size: 2,
    lowFirst: false,
    of(bytes) {
      let crc = initial;
      for (const byte of bytes) {
        crc ^= byte << 8;
        for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ polynomial : crc << 1) & 0xffff;
      }
      return crc;
    },
  };
}

function folded(size: number, fold: (sum: number, byte: number) => number): Algorithm {
  return { size, lowFirst: false, of: (bytes) => bytes.reduce(fold, 0) };
}

export const algorithms = {
  'crc16-modbus': reflectedCrc(2, 0xa001, 0xffff),
  'crc16-arc': reflectedCrc(2, 0xa001, 0),
  'crc16-ccitt-false': crc16(0x1021, 0xffff),
  'crc16-xmodem': crc16(0x1021, 0),
  'lrc-xor': folded(1, (sum, byte) => sum ^ byte),
  'lrc-sum': folded(1, (sum, byte) => (sum - byte) & 0xff),
  sum8: folded(1, (sum, byte) => (sum + byte) & 0xff),
  sum16: folded(2, (sum, byte) => (sum + byte) & 0xffff),
  crc32: reflectedCrc(4, 0xedb88320, 0xffffffff, 0xffffffff),
};

export type ChecksumName = keyof typeof algorithms;

/** A check value of `size` bytes, exactly as it stands on the wire. */
export interface Checksum {
  readonly size: number;
  compute(bytes: Buffer): Buffer;
}

export function onTheWire({ size, lowFirst, of }: Algorithm): Checksum {
  return {
    size,
    compute(bytes) {
      const sum = Buffer.allocUnsafe(size);
      sum[lowFirst ? 'writeUIntLE' : 'writeUIntBE'](of(bytes), 0, size);
      return sum;
    },
  };
}
