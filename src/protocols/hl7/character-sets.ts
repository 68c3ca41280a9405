import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as Iconv from 'iconv-lite';
import { FieldError, field } from 'wirefake';
import { quote } from '../quote.js';

/** Text to bytes and back. Neither way substitutes: what does not fit is a FieldError. */
export interface CharacterSet {
  /** As iconv-lite calls it. */
  readonly id: string;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Sets the high bit of each byte that looks like ASCII and is part of another character, such as a 7C. */
  readonly mask?: ((bytes: Buffer) => void) | undefined;
}

export const BEYOND_ASCII = /[\u0080-\uffff]/;

const UNASSIGNED = '\ufffd';

function builtIn(id: 'ascii' | 'latin1' | 'utf8', fits: (bytes: Buffer) => boolean): CharacterSet {
  const text = field.text('rest', { encoding: id });
  return {
    id,
    decode: (bytes) => (fits(bytes) ? bytes.toString(id) : text.decode(bytes).value),
    encode: (value) => text.encode(value),
  };
}

export const ascii = builtIn('ascii', isAscii);
export const latin1 = builtIn('latin1', () => true);
export const utf8 = builtIn('utf8', isUtf8);

/** HL7 says ASCII, but senders that declare nothing send UTF-8 or Latin-1, and the two are easily told apart. */
export const undeclared: CharacterSet = {
  ...utf8,
  decode: (bytes) => bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'),
};

/** For answering a sender that declares nothing and has sent Latin-1. */
export const undeclaredLatin1: CharacterSet = {
  ...undeclared,
  encode(text) {
    const bytes = Buffer.from(text, 'latin1');
    return undeclared.decode(bytes) === text ? bytes : utf8.encode(text);
  },
};

/** Few messages need its tables, so it is loaded by the first that does. */
export function iconv(): typeof Iconv {
  return createRequire(import.meta.url)('iconv-lite');
}

function pairsAfter(isLead: (byte: number) => boolean): (bytes: Buffer) => void {
  return (bytes) => {
    for (let at = 0; at < bytes.length - 1; at++) {
      // No second byte is below 0x30, so a lead byte that stands alone hides no line end.
      if (isLead(bytes[at] as number) && (bytes[++at] as number) >= 0x30) bytes[at] = (bytes[at] as number) | 0x80;
    }
  };
}

export const maskPairs = pairsAfter((byte) => byte > 0x80);
export const maskShiftJis = pairsAfter((byte) => byte > 0x80 && (byte < 0xa0 || byte > 0xdf));

export function lacks(name: string, text: string, has: (character: string) => boolean): FieldError {
  for (const character of text) {
    if (!has(character)) return new FieldError(`${name} has no character ${quote(character)}, in ${quote(text)}`);
  }
  return new FieldError(`${name} cannot hold ${quote(text)}`);
}

/** A set that iconv-lite has. It puts a stand-in for what it cannot convert, so each result is checked. */
export function converted(id: string, name: string, mask?: CharacterSet['mask']): CharacterSet {
  const library = iconv();
  const read = (bytes: Buffer): string => library.decode(bytes, id, { stripBOM: false });
  const write = (text: string): Buffer => library.encode(text, id);
  const holds = (text: string): boolean =>
    (id === 'gb18030' || !text.includes(UNASSIGNED)) && read(write(text)) === text;
  return {
    id,
    mask,
    decode(bytes) {
      const text = read(bytes);
      const bad = text.indexOf(UNASSIGNED);
      if (bad < 0 || (id === 'gb18030' && write(text).equals(bytes))) return text;
      const offset = write(text.slice(0, bad)).length;
      throw new FieldError(`byte ${bytes.toString('hex', offset, offset + 1)} starts no character of ${name}`, {
        offset,
      });
    },
    encode(text) {
      if (holds(text)) return write(text);
      throw lacks(name, text, holds);
    },
  };
}
