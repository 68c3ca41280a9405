import { isDeepStrictEqual } from 'node:util';
import { isRegExp } from 'node:util/types';
import { FieldError, field } from 'wirefake';
import { located } from '../located.js';
import type { Mark } from '../mark.js';
import { quote } from '../quote.js';
import { bitmapOf, numbersIn } from './bitmap.js';
import { declared, type Element, elementOf, type ReadAs } from './element.js';
import { fieldTable } from './field-table.js';
import type { IsoFields, IsoInput } from './iso-fields.js';
import { type Iso8583Options, isFieldNumber } from './options.js';
import { VERSIONS, type Version } from './tables.js';

export type Role = 'request' | 'response';

/** What bit 65 stands for: a third bitmap in one of two places, or a field like any other. */
type Bit65 = NonNullable<Iso8583Options['thirdBitmap']> | 'data';

const tpdu = declared(field.struct({ id: field.u8, destination: field.u16be, source: field.u16be }));

/** The third digit of a message type is even for a request, an advice or a notification, and odd for its answer. */
function roleOf(mti: string): Role {
  return Number(mti[2]) % 2 ? 'response' : 'request';
}

function notOfRole(role: Role, mti: unknown): FieldError {
  return new FieldError(
    `expected the type of a ${role}, such as '02${role === 'request' ? 0 : 1}0', got ${quote(mti)}`,
  );
}

function checkMti(role: Role, mti: unknown): string {
  if (typeof mti === 'string' && /^\d{4}$/.test(mti) && roleOf(mti) === role) return mti;
  throw notOfRole(role, mti);
}

/** One reading of a body, from some offset on. */
class Reading {
  readonly fields: Record<string, unknown> = {};
  readonly places: Parameters<Mark>[] = [];

  constructor(
    readonly body: Buffer,
    public offset: number,
  ) {}

  read(name: string, element: Element): unknown {
    const { offset } = this;
    const { value, end } = located(name, offset, () => element.decode(this.body.subarray(offset)));
    this.places.push([name, offset, end]);
    this.offset += end;
    return value;
  }
}

/** Reads and writes the messages of one dialect. Both ways throw FieldError. */
export class IsoCodec {
  /** What stands before the bitmap, in order. */
  readonly #leading = new Map<string, Element>();
  readonly #bitmap: Element;
  readonly #tables = new Map<Version, Map<number, Element>>();
  readonly #versions: readonly Version[];

  /** With `only` it knows just those fields, and is much quicker to make. */
  constructor(
    private readonly options: Iso8583Options,
    only?: readonly number[],
  ) {
    if (options.tpdu) this.#leading.set('tpdu', tpdu);
    if (options.header !== undefined) this.#leading.set('header', elementOf('header', options.header, options));
    this.#leading.set('mti', elementOf('mti', 'n 4', options));
    this.#bitmap = elementOf('bitmap', { format: 'b 8', binary: options.bitmap ?? 'raw' }, options);
    this.#versions = options.version === 'mti' ? VERSIONS : [options.version ?? 1987];
    for (const version of this.#versions) this.#tables.set(version, fieldTable(version, options, only));
  }

  /** What is wrong with the name of a field, if anything. */
  checkName(name: string): string | undefined {
    if (this.#leading.has(name) || isFieldNumber(name)) return undefined;
    return `there is no such field; the fields are ${[...this.#leading.keys()].join(', ')} and 2 to 192`;
  }

  /** A value of a `where`, as a message of this role would hold it. */
  readValue(role: Role, name: string, value: unknown, readAs: ReadAs): unknown {
    if (name === 'mti' && isRegExp(value)) {
      for (let number = 0; number < 10_000; number++) {
        const mti = String(number).padStart(4, '0');
        if (roleOf(mti) === role && mti.search(value) >= 0) return value;
      }
      throw notOfRole(role, value);
    }
    if (name === 'mti') return checkMti(role, typeof value === 'string' ? value.padStart(4, '0') : value);
    const readings: unknown[] = [];
    let failure: unknown;
    for (const table of this.#tables.values()) {
      try {
        const reading = (this.#leading.get(name) ?? elementAt(table, Number(name))).readValue(value, readAs);
        if (!readings.some((other) => isDeepStrictEqual(other, reading))) readings.push(reading);
      } catch (error) {
        failure ??= error;
      }
    }
    if (readings.length === 0) throw failure;
    if (readings.length === 1) return readings[0];
    // The editions pad it to different widths.
    const fits = (actual: unknown): boolean => readings.includes(actual);
    return Object.assign(fits, { toString: () => `one of ${readings.map(quote).join(', ')}` });
  }

  /** Gives undefined for a message of the other role. */
  decode(role: Role, body: Buffer, mark: Mark): IsoFields | undefined {
    const head = new Reading(body, 0);
    for (const [name, element] of this.#leading) head.fields[name] = head.read(name, element);
    const mti = head.fields.mti as string;
    if (roleOf(mti) !== role) return undefined;
    const numbers = numbersIn(head.read('bitmap', this.#bitmap) as string, 1);
    // Field 1 is the secondary bitmap.
    if (numbers[0] === 1) numbers.push(...numbersIn(head.read('secondaryBitmap', this.#bitmap) as string, 65));
    const rest = this.#readAny(head, numbers, this.#tableFor(mti));
    for (const place of [...head.places, ...rest.places]) mark(...place);
    return Object.assign(rest.fields, head.fields) as unknown as IsoFields;
  }

  encode(role: Role, input: IsoInput): Buffer {
    const fields = input as Record<string, unknown>;
    const given = Object.keys(fields).filter((name) => fields[name] !== undefined && fields[name] !== null);
    for (const name of given) {
      const reason = this.checkName(name);
      if (reason) throw new FieldError(reason, { field: name });
    }
    const table = this.#tableFor(located('mti', 0, () => checkMti(role, input.mti)));

    const parts: Buffer[] = [];
    let offset = 0;
    const write = (name: string, element: Element, value: unknown): void => {
      const bytes = located(name, offset, () => element.encode(value));
      parts.push(bytes);
      offset += bytes.length;
    };
    for (const [name, element] of this.#leading) write(name, element, fields[name]);
    // JavaScript lists whole-number keys in ascending order.
    const numbers = given.filter(isFieldNumber).map(Number);
    const last = numbers.at(-1) ?? 0;
    const third = last > 128 ? (this.options.thirdBitmap ?? 'after-second') : undefined;
    if (numbers.includes(65) && (third || this.options.thirdBitmap || !table.has(65))) throw noField65({ field: '65' });
    const listed = third ? [...numbers, 65].sort((a, b) => a - b) : numbers;
    const secondary = this.options.secondaryBitmap === 'always' || last > 64;
    write('bitmap', this.#bitmap, bitmapOf(secondary ? [1, ...listed] : listed, 1));
    if (secondary) write('secondaryBitmap', this.#bitmap, bitmapOf(listed, 65));
    for (const number of third === 'after-second' ? [65, ...numbers] : listed) {
      if (third && number === 65) write('thirdBitmap', this.#bitmap, bitmapOf(numbers, 129));
      else write(String(number), elementAt(table, number), fields[number]);
    }
    return Buffer.concat(parts);
  }

  #tableFor(mti: string): Map<number, Element> {
    const version = this.#versions[Number(mti[0])] ?? this.#versions[0];
    return this.#tables.get(version as Version) as Map<number, Element>;
  }

  /** Tries each meaning that bit 65 may have. Of several that fail, the one that got furthest is the likeliest. */
  #readAny(head: Reading, numbers: readonly number[], table: Map<number, Element>): Reading {
    if (!numbers.includes(65)) return this.#readFields(head, numbers, table, 'data');
    const { thirdBitmap } = this.options;
    const meanings: Bit65[] = thirdBitmap ? [thirdBitmap] : ['after-second', 'field-65'];
    if (table.has(65) && !thirdBitmap) meanings.unshift('data');
    let failure: FieldError | undefined;
    for (const meaning of meanings) {
      try {
        return this.#readFields(head, numbers, table, meaning);
      } catch (error) {
        if (!failure || Number((error as FieldError).offset) > Number(failure.offset)) failure = error as FieldError;
      }
    }
    throw failure;
  }

  #readFields(head: Reading, listed: readonly number[], table: Map<number, Element>, bit65: Bit65): Reading {
    const reading = new Reading(head.body, head.offset);
    const numbers = [...listed];
    const readThird = () => numbers.push(...numbersIn(reading.read('thirdBitmap', this.#bitmap) as string, 129));
    if (bit65 === 'after-second') readThird();
    for (const number of numbers) {
      if (number === 65 && bit65 === 'field-65') readThird();
      if (number === 1 || (number === 65 && bit65 !== 'data')) continue;
      reading.fields[number] = reading.read(String(number), elementAt(table, number));
    }
    if (reading.offset === head.body.length) return reading;
    const reason = `the fields that it lists (${numbers.join(', ') || 'none'}) end here, but the message goes on`;
    throw new FieldError(reason, { code: 'MESSAGE_TOO_LONG', field: 'bitmap', offset: reading.offset });
  }
}

function noField65(place?: { field: string }): FieldError {
  return new FieldError('bit 65 announces a third bitmap here, so it has no value', place);
}

function elementAt(table: Map<number, Element>, number: number): Element {
  const element = table.get(number);
  if (!element) throw noField65();
  return element;
}
