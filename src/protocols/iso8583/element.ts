import { isRegExp } from 'node:util/types';
import { type Encoding, type Field, FieldError, field } from 'wirefake';
import { located } from '../located.js';
import { quote } from '../quote.js';
import { canMatch, type Texts } from './can-match.js';
import { binary, type Content, characters, divided, nibbles, signed, textDigits } from './contents.js';
import { badDefinition, checkChoices, formChoices, type IsoField, type IsoForm } from './options.js';

/** One data element, to and from bytes. An error's offset counts from the start of the element. */
export interface Element {
  decode(bytes: Buffer): { value: unknown; end: number };
  encode(value: unknown): Buffer;
  /** A value or pattern of a `where`, as this element would be read. Throws FieldError if it can never match. */
  readValue(value: unknown, readAs: ReadAs): unknown;
}

export type ReadAs = (field: Field, value: unknown) => unknown;

const DIGITS = '0123456789';

/** The texts that a field can be read as. */
function textsOf(kind: string, most: number, fixed: boolean): Texts {
  const sized = (length: number) => ({ shortest: fixed ? length : 0, longest: length });
  if (kind === 'n') return { alphabet: DIGITS, ...sized(most) };
  if (kind === 'x+n') return { alphabet: `CD${DIGITS}`, ...sized(most + 1) };
  return kind === 'b' ? { alphabet: `${DIGITS}ABCDEF`, ...sized(most * 2) } : { shortest: 0, longest: most };
}

/** An element that is an ordinary field. One of ours, such as `emvTags()`, may read a `where` itself. */
export function declared(given: Field): Element {
  const own: Field & Partial<Element> = given;
  return {
    decode: (bytes) => own.decode(bytes),
    encode: (value) => own.encode(value),
    readValue: own.readValue ?? ((value, readAs) => readAs(own, value)),
  };
}

/** The kind, then a space for a fixed length or a dot for each digit of a variable one, then the greatest length. */
const FORMAT = /^(n|x\+n|z|b|a|s|an|as|ns|anp|ans) ?(\.{0,6}) ?([1-9]\d{0,5})$/;

function textOf(encoding: Encoding): Field<string> {
  const text = field.text('rest', { encoding });
  if (text.encode('0').length > 1) throw badDefinition(`a digit takes one byte, so the encoding cannot be ${encoding}`);
  return text;
}

function contentOf(kind: string, form: IsoForm, oddDigits: NonNullable<IsoForm['oddDigits']>): Content {
  const text = textOf(form.encoding ?? 'latin1');
  const bcd = form.numbers === 'bcd';
  const digits = bcd ? nibbles(oddDigits, kind === 'z') : textDigits(text);
  if (kind === 'n' || (kind === 'z' && bcd)) return digits;
  if (kind === 'x+n') return signed(text, digits);
  return kind === 'b' ? binary(form.binary === 'hex' ? text : undefined) : characters(text);
}

function lengthOf(digits: number, { encoding = 'latin1', numbers, lengths = numbers }: IsoForm): Field<number> {
  if (lengths === 'binary') return digits <= 2 ? field.u8 : digits <= 4 ? field.u16be : field.u24be;
  return lengths === 'bcd' ? field.bcd(digits) : field.digits(digits, { encoding });
}

/** Subfields get the bytes of the wire, unless those are BCD or hex. */
function dividedOf(name: string, kind: string, form: IsoForm, whole: Content, parts: Field): Content<unknown> {
  if (typeof parts?.decode !== 'function') {
    throw badDefinition(`the subfields of ${name} must be a field, such as field.struct({ … }), got ${quote(parts)}`);
  }
  if (kind === 'x+n') throw badDefinition(`${name} has a sign, so it cannot have subfields; give it the kind an`);
  if (form.numbers === 'bcd' && whole.unit === 'digit') return divided(whole, 'latin1', parts);
  return divided(kind === 'b' ? whole : binary(undefined), 'hex', parts);
}

function formatted(name: string, format: unknown, shared: IsoForm, own: IsoForm, parts: Field | undefined): Element {
  const [, kind, dots = '', written] = (typeof format === 'string' && FORMAT.exec(format)) || [];
  if (!kind) throw badDefinition(`${name} needs a format such as 'n 6', 'ans..25' or 'b...255', got ${quote(format)}`);
  const most = Number(written);
  const form = { ...shared, ...own };
  const prefix = dots ? lengthOf(dots.length, form) : undefined;
  try {
    prefix?.encode(most);
  } catch {
    throw badDefinition(`the length before ${name}, ${format}, cannot count to ${most}; add a dot`);
  }
  const whole = contentOf(kind, form, (prefix ? (form.oddDigits ?? 'trailing-0') : own.oddDigits) ?? 'leading-0');
  const content: Content<unknown> = parts === undefined ? whole : dividedOf(name, kind, form, whole, parts);
  const padded = !prefix && !parts && content.unit === 'byte' && kind !== 'b';
  const element: Element = {
    decode(bytes) {
      const { value: units, end: start } = prefix?.decode(bytes) ?? { value: most, end: 0 };
      if (units > most) throw new FieldError(`the length is ${units}, but ${format} holds at most ${most}`);
      const end = start + content.size(units);
      if (end > bytes.length) {
        const reason = `${format} needs ${end - start} bytes here, but the message has ${bytes.length - start} more`;
        throw new FieldError(reason, { code: 'MESSAGE_TOO_SHORT' });
      }
      const value = located(undefined, start, () => content.read(bytes.subarray(start, end), units));
      return { value: padded ? withoutPadding(value as string) : value, end };
    },
    encode(value) {
      if (!parts && typeof value !== 'string')
        throw new FieldError(`expected a string for ${format}, got ${quote(value)}`);
      const start = prefix?.encode(0).length ?? 0;
      const { bytes, units } = located(undefined, start, () => content.write(value, prefix ? undefined : most));
      if (prefix ? units > most : units !== most) {
        throw new FieldError(`${quote(value)} has ${units} ${content.unit}s, which does not fit ${format}`);
      }
      return prefix ? Buffer.concat([prefix.encode(units), bytes]) : bytes;
    },
    readValue(value, readAs) {
      if (parts) return declared(parts).readValue(value, readAs);
      if (!isRegExp(value)) return element.decode(element.encode(value)).value;
      if (canMatch(value, textsOf(kind, most, !prefix))) return value;
      throw new FieldError(`${value} matches nothing that ${format} can hold`);
    },
  };
  return element;
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

export function elementOf(name: string, given: IsoField, form: IsoForm, parts?: Field): Element {
  if (typeof given !== 'object' || given === null) return formatted(name, given, form, {}, parts);
  if ('decode' in given && parts) throw badDefinition(`${name} has subfields, so it needs a format and not a field`);
  if ('decode' in given) return declared(given);
  checkChoices(name, given, { format: undefined, ...formChoices });
  return formatted(name, given.format, form, given, parts);
}
