import { type Field, makeField, mismatch } from '../field.js';
import { sliceCodec } from './cell.js';

/** A sign bit, seven bits of a power of 16 in excess 64, and a fraction below 1. There is no infinity and no NaN. */
function hexFloat(size: 4 | 8): Field<number> {
  const wire = `hexFloat${size * 8}`;
  const bits = (size - 1) * 8;

  const decode = (bytes: Buffer): number => {
    const first = bytes[0] as number;
    const magnitude = Number(BigInt(`0x${bytes.toString('hex', 1)}`)) * 2 ** (4 * ((first & 0x7f) - 64) - bits);
    return first & 0x80 && magnitude ? -magnitude : magnitude;
  };
  const encode = (value: unknown): Buffer => {
    const unfit = () => mismatch(`a number that fits ${wire}`, value);
    if (typeof value !== 'number' || !(Math.abs(value) <= 16 ** 63)) throw unfit();
    const fractionAt = (exponent: number): number => Math.round(Math.abs(value) * 2 ** (bits - 4 * (exponent - 64)));
    let exponent = Math.max(Math.floor(Math.log2(Math.abs(value)) / 4) + 64, 0);
    while (exponent < 127 && fractionAt(exponent) >= 2 ** bits) exponent++;
    exponent = Math.min(exponent, 127);
    // The largest long float has more bits than a number, and reads as 16 ** 63.
    const largest = 2n ** BigInt(bits) - 1n;
    const fraction = fractionAt(exponent) >= 2 ** bits ? largest : BigInt(fractionAt(exponent));
    const first = fraction === 0n ? 0 : exponent | (value < 0 ? 0x80 : 0);
    return Buffer.from(((BigInt(first) << BigInt(bits)) | fraction).toString(16).padStart(size * 2, '0'), 'hex');
  };
  return makeField(sliceCodec({ kind: 'float', wire }, size, decode, encode));
}

/** IBM hexadecimal floating point in 4 bytes: COMP-1. */
export const hexFloat32: Field<number> = hexFloat(4);

/** IBM hexadecimal floating point in 8 bytes: COMP-2. Its 56 bits are rounded to the 53 of a number. */
export const hexFloat64: Field<number> = hexFloat(8);
