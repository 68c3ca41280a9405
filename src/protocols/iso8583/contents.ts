import { type Field, FieldError } from 'wirefake';
import { located } from '../located.js';
import { quote } from '../quote.js';
import type { IsoForm } from './options.js';

/** One kind of value, without its length. A length counts units: digits for numbers, and bytes for all else. */
export interface Content<Value = string> {
  readonly unit: 'digit' | 'byte';
  size(units: number): number;
  read(bytes: Buffer, units: number): Value;
  /** `fixed` is the length to pad the value to, for the kinds that are padded. */
  write(value: Value, fixed: number | undefined): { bytes: Buffer; units: number };
}

/** Text of any size, in the encoding of the message. */
type Text = Field<string>;

const NOT_DIGIT = /\D/;
const NOT_HEX = /[^0-9a-f]/i;

/** `perByte` characters of the text came from each byte, after `skipped` that are no part of it. */
function refuse(text: string, pattern: RegExp, what: string, perByte = 1, skipped = 0): string {
  const at = text.search(pattern);
  if (at < 0) return text;
  throw new FieldError(`${quote(text[at])} in ${quote(text)} is not ${what}`, {
    offset: Math.floor((at + skipped) / perByte),
  });
}

export function characters(text: Text): Content {
  const space = text.encode(' ');
  return {
    unit: 'byte',
    size: (units) => units,
    read: (bytes) => text.decode(bytes).value,
    write(value, fixed = 0) {
      const bytes = text.encode(value);
      const padded = Buffer.concat([bytes, Buffer.alloc(Math.max(fixed - bytes.length, 0), space)]);
      return { bytes: padded, units: padded.length };
    },
  };
}

export function textDigits(text: Text): Content {
  return {
    unit: 'digit',
    size: (units) => units,
    read: (bytes) => refuse(text.decode(bytes).value, NOT_DIGIT, 'a digit'),
    write(value, fixed = 0) {
      const digits = refuse(value, NOT_DIGIT, 'a digit').padStart(fixed, '0');
      return { bytes: text.encode(digits), units: digits.length };
    },
  };
}

/** Two digits in a byte. Track data may also hold the nibbles above 9, of which D is its separator, `=`. */
export function nibbles(oddDigits: NonNullable<IsoForm['oddDigits']>, track: boolean): Content {
  const leading = oddDigits === 'leading-0';
  const [pattern, what] = track ? [/[^0-9A-F=]/, 'track data'] : [NOT_DIGIT, 'a digit'];
  return {
    unit: 'digit',
    size: (units) => Math.ceil(units / 2),
    read(bytes, units) {
      const all = bytes.toString('hex').toUpperCase();
      const spare = all.length - units;
      const filler = leading ? all.slice(0, spare) : all.slice(units);
      if (spare && filler !== '0' && (leading || filler !== 'F')) {
        const reason = `${all} has ${filler} where a ${leading ? 'leading' : 'trailing'} filler goes; see oddDigits`;
        throw new FieldError(reason, { offset: leading ? 0 : bytes.length - 1 });
      }
      const digits = refuse(leading ? all.slice(spare) : all.slice(0, units), pattern, what, 2, leading ? spare : 0);
      return digits.replaceAll('D', '=');
    },
    write(value, fixed = 0) {
      const digits = refuse(value, pattern, what, 2).replaceAll('=', 'D').padStart(fixed, '0');
      const filler = digits.length % 2 ? oddDigits.slice(-1) : '';
      return { bytes: Buffer.from(leading ? filler + digits : digits + filler, 'hex'), units: digits.length };
    },
  };
}

/** C for credit or D for debit, as a character, and then the digits. Without a sign, one more digit takes its place. */
export function signed(text: Text, digits: Content): Content {
  const sign = (character: string): string => refuse(character || ' ', /[^CD\d]/, 'the sign C or D, or a digit');
  return {
    unit: 'digit',
    size: (units) => 1 + digits.size(units),
    read: (bytes, units) =>
      sign(text.decode(bytes.subarray(0, 1)).value) +
      located(undefined, 1, () => digits.read(bytes.subarray(1), units)),
    write(given, fixed) {
      const value = /^\d/.test(given) ? given.padStart(1 + (fixed ?? 0), '0') : given;
      const first = text.encode(sign(value.charAt(0)));
      const { bytes, units } = located(undefined, 1, () => digits.write(value.slice(1), fixed));
      return { bytes: Buffer.concat([first, bytes]), units };
    },
  };
}

/** Bytes, whose value is upper-case hex. With `text`, that is also how they are written. */
export function binary(text: Text | undefined): Content {
  return {
    unit: 'byte',
    size: (units) => (text ? units * 2 : units),
    read: (bytes) => (text ? refuse(text.decode(bytes).value, NOT_HEX, 'hex') : bytes.toString('hex')).toUpperCase(),
    write(value) {
      refuse(value, NOT_HEX, 'hex', text ? 1 : 2);
      if (value.length % 2) throw new FieldError(`${quote(value)} is hex, so it needs two characters for each byte`);
      return { bytes: text ? text.encode(value.toUpperCase()) : Buffer.from(value, 'hex'), units: value.length / 2 };
    },
  };
}

/** Has `parts` read what `content` gives, which is text that stands for bytes in the encoding `as`. */
export function divided(content: Content, as: 'hex' | 'latin1', parts: Field): Content<unknown> {
  return {
    ...content,
    read(bytes, units) {
      const inner = Buffer.from(content.read(bytes, units), as);
      const { value, end } = parts.decode(inner);
      if (end === inner.length) return value;
      const reason = `its subfields end after ${end} of its ${inner.length} ${content.unit}s`;
      throw new FieldError(reason, { code: 'MESSAGE_TOO_LONG', offset: content.size(end) });
    },
    write: (value) => content.write(parts.encode(value).toString(as), undefined),
  };
}
