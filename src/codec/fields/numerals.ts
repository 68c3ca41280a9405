import type { Checks } from '../../base/check-options.js';
import { type FieldCodec, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import { type Charset, charsetOf, type Encoding } from '../text/charset.js';
import { sliceCodec } from './cell.js';
import { atTerminator, terminatorOf, type Until } from './terminator.js';

/** The most hex digits that a number always holds exactly. */
const SAFE_HEX_DIGITS = 13;
/** Far more than any real number has, so that digits without end are refused at once. */
const MOST_DIGITS = 100;

export interface NumeralOptions {
  encoding?: Encoding;
  /** 10 (the default), or 16 for hex. */
  radix?: 10 | 16;
  /** Hex is written in lower case. It is read in either. */
  lowerCase?: boolean;
}

/** The digits of one radix in one encoding. */
export class Numerals {
  readonly radix: 10 | 16;
  readonly charset: Charset;
  readonly #lowerCase: boolean;
  readonly #byByte: (string | undefined)[] = [];

  constructor({ encoding = 'latin1', radix = 10, lowerCase = false }: NumeralOptions, checks: Checks) {
    this.radix = checks.oneOf('radix', radix, [10, 16]);
    this.charset = charsetOf({ encoding }, checks);
    this.#lowerCase = checks.oneOf('lowerCase', lowerCase, [true, false]);
    if (lowerCase && radix === 10) checks.fail('lowerCase needs radix: 16');
    for (const digit of `0123456789${radix === 16 ? 'abcdefABCDEF' : ''}`) {
      this.#byByte[this.charset.encode(digit)[0] as number] = digit;
    }
  }

  get wire(): string {
    return `${this.charset.name}${this.radix === 16 ? ', hex' : ''}`;
  }

  isDigit(byte: number): boolean {
    return this.#byByte[byte] !== undefined;
  }

  /** `instead` is what else could have stood there. */
  digitAt(bytes: Buffer, offset: number, instead = ''): string {
    const digit = this.#byByte[bytes[offset] as number];
    if (digit !== undefined) return digit;
    const what = `a ${this.radix === 16 ? 'hex ' : ''}digit${instead && `, nor the ${instead}`}`;
    throw new FieldError(`byte ${hex(bytes.subarray(offset, offset + 1))} is not ${what}`, { offset });
  }

  spell(value: number | bigint, width: number): Buffer {
    const text = value.toString(this.radix).padStart(width, '0');
    return this.charset.encode(this.#lowerCase ? text : text.toUpperCase());
  }
}

export function hexDigits(size: number, numerals: Numerals, checks: Checks): FieldCodec {
  const max = 16 ** checks.whole('the number of hex digits', size, 1, SAFE_HEX_DIGITS) - 1;
  const decode = (bytes: Buffer): number =>
    Number.parseInt(Array.from(bytes, (_, offset) => numerals.digitAt(bytes, offset)).join(''), 16);
  const encode = (value: unknown): Buffer => {
    if (Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max)
      return numerals.spell(Number(value), size);
    throw mismatch(`a whole number from 0 to ${max}`, value);
  };
  return sliceCodec({ kind: 'integer', wire: `digits(${size}, ${numerals.wire})` }, size, decode, encode);
}

/** Reads byte by byte, so that what is no number fails at once and not when a terminator turns up. */
export function terminatedDigits(size: Until, numerals: Numerals, big: boolean, checks: Checks): FieldCodec {
  checks.keys(size, ['until']);
  const { charset, radix } = numerals;
  const terminator = terminatorOf(size, checks, charset);
  const minus = charset.encode('-')[0];
  if (numerals.isDigit(terminator.bytes[0] as number)) checks.fail('until cannot start with a digit');
  const signed = terminator.bytes[0] !== minus;
  const wire = `digits(until ${terminator.bytes.toString('hex')}, ${numerals.wire})`;
  return {
    shape: { kind: big ? 'bigint' : 'integer', wire },
    minSize: 1 + terminator.bytes.length,
    read(reader) {
      const { bytes, offset } = reader;
      const negative = signed && bytes[offset] === minus;
      if (negative) reader.offset++;
      let text = '';
      while (!atTerminator(reader, terminator)) {
        text += numerals.digitAt(bytes, reader.offset++, terminator.name);
        if (text.length > MOST_DIGITS)
          throw new FieldError(`no ${terminator.name} within ${MOST_DIGITS} digits`, { offset });
      }
      if (!text) throw new FieldError(`there is no digit before the ${terminator.name}`, { offset });
      reader.skip(terminator.bytes.length);
      const literal = radix === 16 ? `0x${text}` : text;
      const value = big ? BigInt(literal) : Number(literal);
      if (!big && !Number.isSafeInteger(value)) {
        throw new FieldError(`${text} is too large for a number; give field.digits bigint: true`, { offset });
      }
      return negative && value ? -value : value;
    },
    write(writer, value) {
      const fits = big ? typeof value === 'bigint' : Number.isSafeInteger(value);
      if (!fits) throw mismatch(big ? 'a bigint' : 'a whole number', value);
      const negative = (value as number) < 0;
      if (negative && !signed) throw mismatch('a number that is not negative', value);
      const bytes = numerals.spell(value as number, 1);
      if (bytes.length > MOST_DIGITS + Number(negative)) throw new FieldError(`has more than ${MOST_DIGITS} digits`);
      writer.append(bytes);
      writer.append(terminator.bytes);
    },
  };
}
