import { isRegExp } from 'node:util/types';
import { type Encoding, type Field, FieldError, field } from 'wirefake';
import { located } from '../located.js';
import { quote } from '../quote.js';
import { canMatch } from './can-match.js';
import { binary } from './contents.js';
import { emvNames } from './emv-names.js';
import { badDefinition, checkChoices } from './options.js';

/** Values in upper-case hex, by the name of their tag, or else by the tag in hex. A tag's second value is `name#2`. */
export type EmvTags = { [Name in keyof typeof emvNames]?: string } & { [tag: string]: string | undefined };

export interface EmvOptions {
  /** Names for further tags, or other names: `{ loyalty: 'DF01' }`. */
  names?: Readonly<Record<string, string>>;
  /** For a field of text that holds the tags as hex: the encoding of that text, such as `'latin1'`. */
  hex?: Encoding;
}

/** Far more than a card has. Each costs some hundred bytes of heap, from two on the wire. */
const MOST_TAGS = 1000;
const hexBytes = binary(undefined);

/** A tag goes on if the low five bits of its first byte are set, and then until a byte without its high bit. */
function tagEnd(bytes: Buffer, start: number): number {
  let end = start + 1;
  if (((bytes[start] ?? 0) & 0x1f) === 0x1f) while ((bytes[end++] ?? 0) & 0x80);
  return end;
}

function isTag(text: unknown): boolean {
  if (typeof text !== 'string' || !/^(?!00)([0-9a-f]{2})+$/i.test(text)) return false;
  return tagEnd(Buffer.from(text, 'hex'), 0) === text.length / 2;
}

/** Where the value starts and ends whose length is at `at`. */
function valueAt(bytes: Buffer, at: number): [start: number, end: number] {
  const first = bytes[at] ?? 0;
  const more = first & 0x80 ? first & 0x7f : 0;
  if (first === 0x80 || more > 4) throw new FieldError(`${first.toString(16)} starts no length`, { offset: at });
  const start = at + 1 + more;
  if (start > bytes.length) throw new FieldError('the field ends before the length of this tag', { offset: at });
  const size = more ? bytes.readUIntBE(at + 1, more) : first;
  if (start + size <= bytes.length) return [start, start + size];
  throw new FieldError(`the length is ${size}, but the field has ${bytes.length - start} more bytes`, { offset: at });
}

function lengthOf(size: number): Buffer {
  if (size < 0x80) return Buffer.of(size);
  const digits = size.toString(16);
  const bytes = Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
  return Buffer.concat([Buffer.of(0x80 | bytes.length), bytes]);
}

function entriesOf(tags: unknown): [string, unknown][] {
  if (Object.prototype.toString.call(tags) === '[object Object]') return Object.entries(tags as object);
  throw new FieldError(`expected an object of tags, such as { amountAuthorised: '1250' }, got ${quote(tags)}`);
}

/** The BER-TLV tags of chip data, for `subfields: { 55: emvTags() }`. */
export function emvTags(options: EmvOptions = {}): Field<EmvTags> {
  checkChoices('emvTags', options, { names: undefined, hex: undefined });
  const standard = Object.entries<readonly [string, number?]>(emvNames);
  const sizes = new Map(standard.map(([, [tag, size]]) => [tag, size]));
  const tagByName = new Map(standard.map(([name, [tag]]) => [name, tag]));
  for (const [name, tag] of Object.entries(options.names ?? {})) {
    if (!isTag(tag) || isTag(name) || !/^[a-z]\w*$/i.test(name)) {
      throw badDefinition(`names in emvTags are like { loyalty: 'DF01' }, got ${quote({ [name]: tag })}`);
    }
    tagByName.delete(name);
    tagByName.set(name, tag.toUpperCase());
  }
  const nameByTag = new Map([...tagByName].map(([name, tag]) => [tag, name]));

  /** The tag that a key stands for, and the key under which it is read. */
  const resolve = (given: string): { tag: string; key: string } => {
    const [, name = '', repeat = ''] = /^(.*?)(#(?:[2-9]|[1-9]\d+))?$/s.exec(given) ?? [];
    const tag = tagByName.get(name) ?? (isTag(name) ? name.toUpperCase() : undefined);
    if (tag) return { tag, key: (nameByTag.get(tag) ?? tag) + repeat };
    throw new FieldError(`is no tag in hex, such as 9F02, and none of ${[...nameByTag.values()].join(', ')}`);
  };

  const bytesOf = (tag: string, value: unknown): Buffer => {
    if (typeof value !== 'string') throw new FieldError(`expected a string of hex, got ${quote(value)}`);
    return hexBytes.write(value.padStart(value ? (sizes.get(tag) ?? 0) * 2 : 0, '0'), undefined).bytes;
  };

  const decode = (bytes: Buffer): EmvTags => {
    const tags: EmvTags = {};
    const seen = new Map<string, number>();
    for (let at = 0, total = 0; at < bytes.length; ) {
      // Zeros may stand before, between and after the tags.
      if (bytes[at] === 0) {
        at++;
        continue;
      }
      if (++total > MOST_TAGS)
        throw new FieldError(`has over ${MOST_TAGS} tags`, { code: 'LIMIT_EXCEEDED', offset: at });
      const lengthAt = tagEnd(bytes, at);
      const tag = bytes.toString('hex', at, lengthAt).toUpperCase();
      const name = nameByTag.get(tag) ?? tag;
      const [start, end] = located(name, 0, () => valueAt(bytes, lengthAt));
      const count = (seen.get(tag) ?? 0) + 1;
      seen.set(tag, count);
      tags[count > 1 ? `${name}#${count}` : name] = bytes.toString('hex', start, end).toUpperCase();
      at = end;
    }
    return tags;
  };

  const encode = (tags: EmvTags): Buffer => {
    const given = entriesOf(tags).filter(([, value]) => value !== undefined);
    const parts = given.flatMap(([key, value]) =>
      located(key, 0, () => {
        const { tag } = resolve(key);
        const bytes = bytesOf(tag, value);
        return [Buffer.from(tag, 'hex'), lengthOf(bytes.length), bytes];
      }),
    );
    return Buffer.concat(parts);
  };

  const readPattern = (tag: string, value: unknown): unknown => {
    if (value === undefined || typeof value === 'function') return value;
    const size = sizes.get(tag);
    if (!isRegExp(value)) {
      const bytes = bytesOf(tag, value);
      if (size && bytes.length > size) throw new FieldError(`${quote(value)} has more than its ${size * 2} digits`);
      return bytes.toString('hex').toUpperCase();
    }
    const lengths = size ? { shortest: size * 2, longest: size * 2 } : { shortest: 0, longest: Infinity };
    if (canMatch(value, { alphabet: '0123456789ABCDEF', ...lengths })) return value;
    throw new FieldError(`${value} matches no value of this tag, which is upper-case hex`);
  };

  const readValue = (pattern: unknown): unknown => {
    const read: Record<string, unknown> = {};
    for (const [given, value] of entriesOf(pattern)) {
      located(given, 0, () => {
        const { tag, key } = resolve(given);
        if (Object.hasOwn(read, key)) throw new FieldError(`the tag ${tag} is given twice`);
        read[key] = readPattern(tag, value);
      });
    }
    return read;
  };

  const text = options.hex && field.text('rest', { encoding: options.hex });
  const source = text
    ? field.map(text, {
        decode: (digits) => hexBytes.write(digits, undefined).bytes,
        encode: (bytes) => bytes.toString('hex').toUpperCase(),
      })
    : field.bytes('rest');
  return Object.assign(field.map(source, { decode, encode }), { readValue });
}
