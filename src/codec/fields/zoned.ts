import { definitionChecks } from '../../base/check-options.js';
import { makeField } from '../field.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import type { Encoding } from '../text/charset.js';
import { sliceCodec } from './cell.js';
import { type DecimalField, type DecimalOptions, DecimalText, isNegativeNibble } from './decimal-text.js';
import { readDigits, writeDigits, zeroDigit } from './digits.js';

const signPlaces = ['trailing', 'leading', 'trailing-separate', 'leading-separate'] as const;

export interface ZonedOptions extends DecimalOptions {
  /** Default `'cp037'`. */
  encoding?: Encoding;
  /** Where the sign is: punched over the last digit (the default) or the first, or in a character of its own. */
  sign?: (typeof signPlaces)[number];
  /** How ASCII writes a signed digit: as translated `'ebcdic'` (`{`, `A`, `J`; the default) or `'native'` (`0`, `p`). */
  overpunch?: 'ebcdic' | 'native';
  /** Zero is written as spaces, and spaces are read as zero. */
  blankWhenZero?: boolean;
}

/** The byte that carries the sign, and the digit that shares it, if any. */
interface SignByte {
  read(byte: number, offset: number): { negative: boolean; digit: string };
  write(negative: boolean, digit: number): number;
}

function notSign(byte: number, offset: number, what: string): FieldError {
  return new FieldError(`byte ${hex(Uint8Array.of(byte))} is not ${what}`, { offset });
}

const ebcdicOverpunch: SignByte = {
  read(byte, offset) {
    if ((byte & 0xf) > 9) throw notSign(byte, offset, 'a signed digit');
    return { negative: isNegativeNibble(byte >> 4, offset), digit: String(byte & 0xf) };
  },
  write: (negative, digit) => (negative ? 0xd0 : 0xc0) | digit,
};

// The first two rows are the EBCDIC forms as text. COBOL compilers for ASCII machines write the last two.
const asciiForms = '{ABCDEFGHI}JKLMNOPQR0123456789pqrstuvwxy';

const asciiOverpunch: SignByte = {
  read(byte, offset) {
    const index = asciiForms.indexOf(String.fromCharCode(byte));
    if (index < 0) throw notSign(byte, offset, 'a signed digit');
    return { negative: index % 20 >= 10, digit: String(index % 10) };
  },
  write: (negative, digit) => asciiForms.charCodeAt(digit + (negative ? 10 : 0)),
};

const nativeOverpunch: SignByte = {
  read: asciiOverpunch.read,
  write: (negative, digit) => asciiForms.charCodeAt(digit + (negative ? 30 : 20)),
};

function separateSign(plus: number, minus: number): SignByte {
  return {
    read(byte, offset) {
      if (byte !== plus && byte !== minus) throw notSign(byte, offset, 'a + or - sign');
      return { negative: byte === minus, digit: '' };
    },
    write: (negative) => (negative ? minus : plus),
  };
}

/** Zoned decimal (COBOL DISPLAY): one digit in each byte. The value is an exact decimal string. */
export function zoned(options: ZonedOptions): DecimalField {
  const checks = definitionChecks('field.zoned');
  checks.keys(options, ['digits', 'scale', 'signed', 'encoding', 'sign', 'overpunch', 'blankWhenZero']);
  const decimal = new DecimalText(options, checks);
  if (!decimal.signed && options.sign) checks.fail('an unsigned field has no sign to place');
  const { encoding = 'cp037' } = options;
  const place = checks.oneOf('sign', options.sign ?? 'trailing', signPlaces);
  const zero = zeroDigit(encoding, checks);
  const ebcdic = zero === 0xf0;
  const leading = place.startsWith('leading');
  const separate = place.endsWith('separate');
  const native = checks.oneOf('overpunch', options.overpunch ?? 'ebcdic', ['ebcdic', 'native']) === 'native';
  if (native && ebcdic) checks.fail(`overpunch: 'native' is for ASCII, and the encoding is ${encoding}`);
  const overpunch = ebcdic ? ebcdicOverpunch : native ? nativeOverpunch : asciiOverpunch;
  const sign = separate ? (ebcdic ? separateSign(0x4e, 0x60) : separateSign(0x2b, 0x2d)) : overpunch;
  const size = decimal.digits + (separate ? 1 : 0);
  const signAt = leading ? 0 : size - 1;
  const blanked = checks.oneOf('blankWhenZero', options.blankWhenZero ?? false, [true, false]);
  const spaces = Buffer.alloc(size, ebcdic ? 0x40 : 0x20);

  const decode = (bytes: Buffer): string => {
    if (blanked && bytes.equals(spaces)) return decimal.format({ negative: false, digits: '' }, 0);
    const plain = readDigits(bytes, zero, leading ? 1 : 0, leading ? size : size - 1);
    const { negative, digit } = sign.read(bytes[signAt] as number, signAt);
    return decimal.format({ negative, digits: leading ? digit + plain : plain + digit }, signAt);
  };
  const encode = (value: unknown): Buffer => {
    const { negative, digits } = decimal.parse(value);
    if (blanked && !/[1-9]/.test(digits)) return spaces;
    const row = leading ? digits.padStart(size, '0') : digits.padEnd(size, '0');
    const bytes = writeDigits(row, zero);
    if (decimal.signed) bytes[signAt] = sign.write(negative, Number(row[signAt]));
    return bytes;
  };
  const wire = `zoned(${decimal.wire}, ${encoding}, ${place}${native ? ', native' : ''}${blanked ? ', blank when zero' : ''})`;
  return makeField(sliceCodec({ kind: 'decimal', scale: decimal.decimals, wire }, size, decode, encode));
}
