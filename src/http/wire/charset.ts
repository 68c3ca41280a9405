import { createRequire } from 'node:module';
import type * as Iconv from 'iconv-lite';
import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { FieldError } from '../../codec/field-error.js';
import { charsetOf, type Encoding } from '../../codec/text/charset.js';
import { ebcdicPages } from '../../codec/text/code-pages.js';

/** Gives undefined for what does not fit the set. */
interface Converter {
  read(bytes: Buffer): string | undefined;
  write(text: string): Buffer | undefined;
}

/** The value of a parameter of a header, such as the `charset` of a content type. */
export function parameterOf(header: unknown, name: string): string | undefined {
  for (const [, key, quoted, bare] of `${header}`.matchAll(/;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"|[^"])*)"|([^\s;]*))/g)) {
    // Old browsers send a Windows path with its backslashes as they are.
    if (key?.toLowerCase() === name) return quoted?.replace(/\\(["\\])/g, '$1') ?? bare;
  }
  return undefined;
}

export function plainCharset(name: string): string {
  const lower = name.toLowerCase();
  return /^(iso-8859-1|latin1)$/.test(lower) ? 'latin1' : lower === 'utf8' ? 'utf-8' : lower;
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** iconv-lite is loaded by the first message that needs it. It has no EBCDIC, which the codec has. */
function converterOf(charset: string): Converter | undefined {
  const page = charset.replace(/^(?:ibm|cp)-?0*(\d+)$/, (_, number: string) => `cp${number.padStart(3, '0')}`);
  if (charset === 'latin1' || (ebcdicPages as string[]).includes(page)) {
    const own = charsetOf({ encoding: page as Encoding }, definitionChecks('charset'));
    return { read: (bytes) => attempt(() => own.decode(bytes)), write: (text) => attempt(() => own.encode(text)) };
  }
  const iconv: typeof Iconv = createRequire(import.meta.url)('iconv-lite');
  if (/^(base64|hex|binary|\W*_.*)$/.test(charset) || !iconv.encodingExists(charset)) return undefined;
  return {
    read(bytes) {
      const text = iconv.decode(bytes, charset);
      const halved = /^(utf|ucs)-?(16|2|32)/.test(charset) && bytes.length % 2 === 1;
      return halved || text.includes('\ufffd') ? undefined : text;
    },
    write(text) {
      const bytes = iconv.encode(text, charset);
      return iconv.decode(bytes, charset) === text ? bytes : undefined;
    },
  };
}

export function isCharset(charset: string): boolean {
  return (converterOf(charset) ?? attempt(() => new TextDecoder(charset))) !== undefined;
}

/** Reads any number of pieces in one character set. It throws FieldError. */
export function textReader(charset: string): (bytes: Buffer) => string {
  const converter = charset === 'utf-8' ? undefined : converterOf(charset);
  return (bytes) => {
    try {
      // TextDecoder alone has ISO-2022-JP, but on Node 20 it takes windows-1252 for Latin-1.
      return converter?.read(bytes) ?? new TextDecoder(charset, { fatal: true }).decode(bytes);
    } catch (cause) {
      throw new FieldError(`cannot be read as ${show(charset)} text`, { cause });
    }
  };
}

/** Gives undefined if the set lacks a character. */
function textBytes(text: string, charset: string): Buffer | undefined {
  const bytes = Buffer.from(text);
  if (charset === 'utf-8') return bytes;
  const converter = converterOf(charset);
  if (converter) return converter.write(text);
  return textReader(charset)(bytes) === text ? bytes : undefined;
}

export function writeText(text: string, charset: string): Buffer {
  const bytes = textBytes(text, charset);
  if (bytes) return bytes;
  throw new FieldError(`cannot be written in ${show(charset)}; give it as bytes`);
}

/** The set that text names by its byte order mark, or in its XML declaration. */
export function charsetWithin(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 200);
  if (/^(\xff\xfe|\xfe\xff)/.test(start)) return start[0] === '\xff' ? 'utf-16le' : 'utf-16be';
  if (start.startsWith('\xef\xbb\xbf')) return 'utf-8';
  const declared = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)/.exec(start)?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  return declared && !/^utf-?(16|32)/i.test(declared) ? plainCharset(declared) : undefined;
}

/** What browsers and older servers mean by text that names no set and is not UTF-8. */
export const LEGACY = 'windows-1252';
