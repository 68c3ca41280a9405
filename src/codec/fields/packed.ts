import { definitionChecks } from '../../base/check-options.js';
import { makeField } from '../field.js';
import { sliceCodec } from './cell.js';
import { type DecimalField, type DecimalOptions, DecimalText, isNegativeNibble } from './decimal-text.js';
import { readNibbles } from './digits.js';

/** Packed decimal (COMP-3): two digits in each byte, then a sign nibble. The value is an exact decimal string. */
export function packed(options: DecimalOptions): DecimalField {
  const checks = definitionChecks('field.packed');
  checks.keys(options, ['digits', 'scale', 'signed']);
  const decimal = new DecimalText(options, checks);
  const size = Math.floor(decimal.digits / 2) + 1;
  const last = size - 1;

  const decode = (bytes: Buffer): string => {
    const digits = readNibbles(bytes, decimal.digits, size * 2 - 1);
    return decimal.format({ digits, negative: isNegativeNibble((bytes[last] as number) & 0xf, last) }, last);
  };
  const encode = (value: unknown): Buffer => {
    const { negative, digits } = decimal.parse(value);
    const positive = decimal.signed ? 'c' : 'f';
    return Buffer.from(`${digits}${negative ? 'd' : positive}`.padStart(size * 2, '0'), 'hex');
  };
  const shape = { kind: 'decimal', scale: decimal.decimals, wire: `packed(${decimal.wire})` } as const;
  return makeField(sliceCodec(shape, size, decode, encode));
}
