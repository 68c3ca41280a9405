import { type Checks, definitionChecks } from '../../base/check-options.js';
import { isRecord } from '../../base/message-value.js';
import { type AnyField, type Field, makeField, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import { charsetOf, type Encoding } from '../text/charset.js';
import { sliceCodec } from './cell.js';
import { hexDigits, type NumeralOptions, Numerals, terminatedDigits } from './numerals.js';
import type { Until } from './terminator.js';

/** The most decimal digits that a number always holds exactly. */
const SAFE_DIGITS = 15;

type SafeCount = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12 | 13 | 14 | 15;

/** A number up to 15 digits, a bigint above. */
export type Whole<Count extends number> = number extends Count ? number : Count extends SafeCount ? number : bigint;

/** The byte of the digit 0 in an encoding of one byte for each digit. */
export function zeroDigit(encoding: Encoding, checks: Checks): number {
  const charset = charsetOf({ encoding }, checks);
  if (charset.unit !== 1) checks.fail(`digits take one byte each, so the encoding cannot be ${encoding}`);
  return charset.encode('0')[0] as number;
}

/** Reads the characters from `start` to `end`, all of which must be digits. */
export function readDigits(bytes: Buffer, zero: number, start: number, end: number): string {
  let text = '';
  for (let offset = start; offset < end; offset++) {
    const digit = (bytes[offset] as number) - zero;
    if (digit < 0 || digit > 9) {
      const range = `${zero.toString(16)} to ${(zero + 9).toString(16)}`;
      throw new FieldError(`byte ${hex(bytes.subarray(offset, offset + 1))} is not a digit (${range})`, { offset });
    }
    text += digit;
  }
  return text;
}

export function writeDigits(text: string, zero: number): Buffer {
  return Buffer.from(Array.from(text, (digit) => zero + Number(digit)));
}

/** Reads the `digits` nibbles that end at nibble `end`. A nibble before them is padding, and must be 0. */
export function readNibbles(bytes: Buffer, digits: number, end: number): string {
  const nibbles = bytes.toString('hex').slice(0, end);
  const bad = nibbles.search(/[a-f]/);
  if (bad >= 0) throw new FieldError(`nibble ${nibbles[bad]?.toUpperCase()} is not a digit`, { offset: bad >> 1 });
  if (end > digits && nibbles[0] !== '0') throw new FieldError(`${nibbles} has more than ${digits} digits`);
  return nibbles.slice(-digits);
}

function wholeField<Count extends number>(
  digitCount: Count,
  wire: string,
  size: number,
  read: (bytes: Buffer) => string,
  write: (text: string) => Buffer,
): Field<Whole<Count>> {
  const big = digitCount > SAFE_DIGITS;
  const encode = (value: unknown): Buffer => {
    const text = typeof value === (big ? 'bigint' : 'number') ? String(value) : '';
    if (!/^\d+$/.test(text) || text.length > digitCount) {
      throw mismatch(`a ${big ? 'bigint' : 'whole number'} from 0 to ${'9'.repeat(digitCount)}`, value);
    }
    return write(text.padStart(digitCount, '0'));
  };
  const decode = (bytes: Buffer): number | bigint => (big ? BigInt(read(bytes)) : Number(read(bytes)));
  return makeField(sliceCodec({ kind: big ? 'bigint' : 'integer', wire }, size, decode, encode));
}

export interface DigitsOptions extends NumeralOptions {
  /** With a terminator: the value is a bigint, which may be beyond 2 ** 53. */
  bigint?: boolean;
}

/** A whole number as `count` characters, with zeros on the left. Above 15 digits it is a bigint. */
export function digits<Count extends number>(count: Count, options?: NumeralOptions): Field<Whole<Count>>;
/** A whole number of any width, which may have a minus sign, and a terminator after it. */
export function digits(size: Pick<Until, 'until'>, options: DigitsOptions & { bigint: true }): Field<bigint>;
export function digits(size: Pick<Until, 'until'>, options?: DigitsOptions & { bigint?: false }): Field<number>;
export function digits(count: number | Until, options: DigitsOptions = {}): AnyField {
  const checks = definitionChecks('field.digits');
  checks.keys(options, ['encoding', 'radix', 'lowerCase', ...(isRecord(count) ? ['bigint'] : [])]);
  const { encoding = 'latin1', bigint = false } = options;
  const zero = zeroDigit(encoding, checks);
  const numerals = new Numerals(options, checks);
  if (isRecord(count)) {
    return makeField(terminatedDigits(count as Until, numerals, checks.oneOf('bigint', bigint, [true, false]), checks));
  }
  const size = checks.whole('the number of digits', count, 1);
  if (numerals.radix === 16) return makeField(hexDigits(size, numerals, checks));
  const read = (bytes: Buffer): string => readDigits(bytes, zero, 0, size);
  return wholeField(size, `digits(${size}, ${encoding})`, size, read, (text) => writeDigits(text, zero));
}

/** A whole number as `count` decimal digits, two in each byte, with zeros on the left. Above 15 it is a bigint. */
export function bcd<Count extends number>(count: Count): Field<Whole<Count>> {
  const size = Math.ceil(definitionChecks('field.bcd').whole('the number of digits', count, 1) / 2);
  const write = (text: string): Buffer => Buffer.from(text.padStart(size * 2, '0'), 'hex');
  return wholeField(count, `bcd(${count})`, size, (bytes) => readNibbles(bytes, count, size * 2), write);
}
