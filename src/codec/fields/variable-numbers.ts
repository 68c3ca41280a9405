import { definitionChecks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import { type Field, makeField, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import type { Reader } from '../reader.js';
import { type NullOf, runCodec, type Size, type SourceOf, sizerOf } from './size.js';

/** Enough for 64 bits, the widest that any format has. */
const LONGEST_VARINT = 10;

const nextByte = (reader: Reader): number => reader.bytes[reader.skip(1)] as number;

function exact(value: number): number {
  if (Number.isSafeInteger(value)) return value;
  throw new FieldError('the number is beyond 2 ** 53 - 1, the largest that is exact');
}

function asNatural(value: unknown): number {
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  throw mismatch(`a whole number from 0 to ${Number.MAX_SAFE_INTEGER}`, value);
}

/** The fewest bytes that hold a number, most significant first. Signed, they are its two's complement. */
function shortest(value: number, signed: boolean): number[] {
  const bytes: number[] = [];
  for (let rest = value; ; ) {
    const byte = ((rest % 256) + 256) % 256;
    bytes.unshift(byte);
    rest = Math.floor(rest / 256);
    if (rest === (signed && byte >= 0x80 ? -1 : 0)) return bytes;
  }
}

/** 7 bits a byte, low group first. The top bit says that another byte follows. */
export const varint: Field<number> = makeField({
  shape: { kind: 'integer', wire: 'varint' },
  minSize: 1,
  read(reader) {
    let value = 0;
    for (let index = 0; index < LONGEST_VARINT; index++) {
      const byte = nextByte(reader);
      value += (byte & 0x7f) * 128 ** index;
      if (byte < 0x80) return exact(value);
    }
    throw new FieldError(`the varint has not ended after ${LONGEST_VARINT} bytes`);
  },
  write(writer, value) {
    let rest = asNatural(value);
    do {
      const offset = writer.reserve(1);
      writer.bytes[offset] = rest < 128 ? rest : (rest % 128) + 128;
      rest = Math.floor(rest / 128);
    } while (rest > 0);
  },
});

/** An ASN.1 length: one byte below 128, or else 128 plus the number of bytes that follow with the length. */
export const berLength: Field<number> = makeField({
  shape: { kind: 'integer', wire: 'berLength' },
  minSize: 1,
  read(reader) {
    const first = nextByte(reader);
    if (first < 0x80) return first;
    if (first === 0x80) throw new FieldError('80 starts a BER value of indefinite length, which states no number');
    if (first === 0xff) throw new FieldError('ff is reserved, and starts no BER length');
    let value = 0;
    for (let left = first - 0x80; left > 0; left--) value = exact(value * 256 + nextByte(reader));
    return value;
  },
  write(writer, value) {
    const bytes = shortest(asNatural(value), false);
    writer.append(Buffer.from((value as number) < 0x80 ? bytes : [0x80 + bytes.length, ...bytes]));
  },
});

export interface IntegerOptions {
  /** Two's complement. Default true. */
  signed?: boolean;
  /** `'be'` (the default) or `'le'`. */
  order?: 'be' | 'le';
}

/** A binary number of any size. Unless that is fixed, it is written in the fewest bytes, as an ASN.1 INTEGER is. */
export function integer<const Given extends Size>(
  size: Given,
  options: IntegerOptions = {},
): Field<number | NullOf<Given>, number | NullOf<Given>, 'required', SourceOf<Given>> {
  const checks = definitionChecks('field.integer');
  checks.keys(options, ['signed', 'order']);
  const signed = checks.oneOf('signed', options.signed ?? true, [true, false]);
  const order = checks.oneOf('order', options.order ?? 'be', ['be', 'le']);
  const sizer = sizerOf(size, 'byte', checks);
  const { fixed } = sizer;
  if (fixed === 0) checks.fail('an integer takes at least one byte');
  const ordered = (bytes: Buffer): Buffer => (order === 'le' ? Buffer.from(bytes).reverse() : bytes);
  const decode = (given: Buffer): number => {
    const bytes = ordered(given);
    if (bytes.length === 0) throw new FieldError('the integer has no bytes');
    const negative = signed && (bytes[0] as number) >= 0x80;
    return bytes.reduce((value, byte) => exact(value * 256 + byte), negative ? -1 : 0);
  };
  const encode = (value: unknown): Buffer => {
    if (signed && !Number.isSafeInteger(value)) throw mismatch('a whole number', value);
    const bytes = shortest(signed ? (value as number) : asNatural(value), signed);
    const spare = (fixed ?? bytes.length) - bytes.length;
    if (spare < 0) throw new FieldError(`${value} takes ${count(bytes.length, 'byte')}, but the field holds ${fixed}`);
    return ordered(Buffer.concat([Buffer.alloc(spare, (value as number) < 0 ? 0xff : 0), Buffer.from(bytes)]));
  };
  const wire = `integer(${sizer.wire}, ${signed ? 'signed' : 'unsigned'}, ${order})`;
  return makeField(runCodec({ kind: 'integer', wire }, sizer, decode, encode));
}
