import { type Encoding, type Field, type Framing, WirefakeError } from 'wirefake';
import { quote } from '../quote.js';
import { VERSIONS, type Version } from './tables.js';

/** How values lie on the wire. */
export interface IsoForm {
  /** Of all text, and of digits and hex that are written as text. Default `'latin1'`; `'cp037'` is EBCDIC. */
  encoding?: Encoding;
  /** The message type and the kinds n, x+n and z: a character for each digit (the default), or two in a byte. */
  numbers?: 'text' | 'bcd';
  /** The LL and LLL before a variable field. Default: as `numbers`. */
  lengths?: 'text' | 'bcd' | 'binary';
  /** The kind b: its bytes as they are (the default), or two hex characters for each. */
  binary?: 'raw' | 'hex';
  /** The spare half byte of a variable BCD field. Default `'trailing-0'`; fixed ones have `'leading-0'`. */
  oddDigits?: 'leading-0' | 'trailing-0' | 'trailing-f';
}

/** A format such as `'n 6'`, `'ans..25'` or `'b...255'`; one with a form of its own; or any field of text. */
export type IsoField = string | (IsoForm & { format: string }) | Field<string>;

/** How to read the contents of some fields, by number. */
export type Subfields = Readonly<Record<number, Field>>;

export interface Iso8583Options<Parts extends Subfields = Subfields> extends IsoForm {
  /** The edition whose table of fields applies; or `'mti'`, for that of each message's first digit. Default 1987. */
  version?: Version | 'mti';
  /** Default: a length of two bytes, big-endian, where a length of 0 is a keep-alive. */
  framing?: Framing;
  /** Whether a message starts with a TPDU of five bytes. A response swaps its two addresses. Default false. */
  tpdu?: boolean;
  /** What stands before the message type and after any TPDU, such as `'ans 12'`. A response echoes it. */
  header?: IsoField;
  /** Each bitmap as 8 bytes (the default), or as 16 hex characters. */
  bitmap?: 'raw' | 'hex';
  /** Whether the secondary bitmap is written only for a field above 64 (the default), or always. */
  secondaryBitmap?: 'needed' | 'always';
  /** Where the bitmap of fields 129 to 192 stands. By default both are read, and the first is written. */
  thirdBitmap?: 'after-second' | 'field-65';
  /** Fields that differ from the table, by number. */
  fields?: Readonly<Record<number, IsoField>>;
  /** For a field whose value is not a string: any field that reads its contents, such as a struct or `emvTags()`. */
  subfields?: Parts;
  /** The fields that a response echoes. Default: those that match it to its request. */
  echo?: readonly number[];
}

/** Each option, with the values that it may have where those can be listed. */
type Choices = Readonly<Record<string, readonly unknown[] | undefined>>;

export const formChoices: Choices = {
  encoding: undefined,
  numbers: ['text', 'bcd'],
  lengths: ['text', 'bcd', 'binary'],
  binary: ['raw', 'hex'],
  oddDigits: ['leading-0', 'trailing-0', 'trailing-f'],
};

const choices: Choices = {
  ...formChoices,
  framing: undefined,
  tpdu: [true, false],
  header: undefined,
  bitmap: ['raw', 'hex'],
  secondaryBitmap: ['needed', 'always'],
  version: [...VERSIONS, 'mti'],
  thirdBitmap: ['after-second', 'field-65'],
  fields: undefined,
  subfields: undefined,
  echo: undefined,
};

export function badDefinition(reason: string): WirefakeError {
  return new WirefakeError('BAD_DEFINITION', `iso8583: ${reason}`);
}

function checkObject(name: string, given: unknown): asserts given is object {
  if (typeof given === 'object' && given !== null && !Array.isArray(given)) return;
  throw badDefinition(`${name} must be an object, got ${quote(given)}`);
}

export function checkChoices(owner: string, given: unknown, allowed: Choices): void {
  checkObject(owner, given);
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(allowed, name)) {
      throw badDefinition(`${quote(name)} in ${owner} is none of ${Object.keys(allowed).join(', ')}`);
    }
    if (value !== undefined && allowed[name]?.includes(value) === false) {
      throw badDefinition(
        `${name} in ${owner} must be one of ${allowed[name].map(quote).join(', ')}, got ${quote(value)}`,
      );
    }
  }
}

export function isFieldNumber(name: unknown): boolean {
  return /^[1-9]\d{0,2}$/.test(String(name)) && Number(name) >= 2 && Number(name) <= 192;
}

export function checkOptions(options: Iso8583Options): void {
  checkChoices('the options', options, choices);
  const { fields = {}, subfields = {}, echo = [] } = options;
  checkObject('fields', fields);
  checkObject('subfields', subfields);
  if (!Array.isArray(echo)) throw badDefinition(`echo must be an array of field numbers, got ${quote(echo)}`);
  for (const name of [...Object.keys(fields), ...Object.keys(subfields), ...echo]) {
    if (!isFieldNumber(name)) throw badDefinition(`fields are numbered from 2 to 192, got ${quote(name)}`);
  }
}
