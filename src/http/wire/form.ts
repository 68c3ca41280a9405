import { type Fields, getField, isRecord, markAllText, setField } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { FieldError, within } from '../../codec/field-error.js';
import { LEGACY, plainCharset, textReader, writeText } from './charset.js';

const STRAY_PERCENT = /%(?![0-9a-f]{2})/i;
const TO_DECODE = /[%\x80-\xff]/;

/** Undoes percent-encoding. URLSearchParams would put U+FFFD in place of what it cannot read. */
export function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new FieldError(`${show(text)} is not percent-encoded UTF-8`);
  }
}

function unescapedBytes(text: string): Buffer {
  if (STRAY_PERCENT.test(text)) throw new FieldError(`${show(text)} is not percent-encoded`);
  const bytes = Buffer.from(text, 'latin1');
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const escaped = bytes[at] === 0x25;
    bytes[length++] = escaped ? Number.parseInt(text.slice(at + 1, at + 3), 16) : (bytes[at] as number);
    if (escaped) at += 2;
  }
  return bytes.subarray(0, length);
}

function readUtf8(text: string): string {
  // decodeURIComponent is much the quicker, but takes bytes that are not escaped for characters.
  return /[\x80-\xff]/.test(text) ? textReader('utf-8')(unescapedBytes(text)) : unescaped(text);
}

function parseIn(text: string, charset: string): Fields {
  const readBytes = textReader(charset);
  const isAsciiBased = charset === 'utf-8' || writeText('a', charset).toString('latin1') === 'a';
  const read = (piece: string): string => {
    if (isAsciiBased && !TO_DECODE.test(piece)) return piece;
    return charset === 'utf-8' ? readUtf8(piece) : readBytes(unescapedBytes(piece));
  };
  const form: Fields = {};
  for (const pair of text.replaceAll('+', ' ').split('&')) {
    if (!pair) continue;
    const [key = '', ...rest] = pair.split('=');
    const name = read(key);
    const value = read(rest.join('='));
    const earlier = getField(form, name);
    if (Array.isArray(earlier)) earlier.push(value);
    else setField(form, name, earlier === undefined ? value : [earlier, value]);
  }
  return markAllText(form);
}

/** Each is a property, and millions of those would fill the heap and hold up every connection. */
const MOST_PAIRS = 100_000;

/**
 * A query string or form, given with a character for each byte. A key that comes several times gets a list.
 * With no `charset` it is UTF-8 if it can be, or else in the set of its `_charset_` key, or `likely`. Throws FieldError.
 */
export function parseForm(text: string, charset: string | undefined, likely: string = LEGACY): Fields {
  if (text.length > MOST_PAIRS && text.split('&', MOST_PAIRS + 1).length > MOST_PAIRS) {
    throw new FieldError(`has more than ${MOST_PAIRS} names`, { code: 'LIMIT_EXCEEDED' });
  }
  try {
    return parseIn(text, charset ?? 'utf-8');
  } catch (error) {
    if (charset !== undefined) throw error;
    return parseIn(text, plainCharset(/(?:^|&)_charset_=([\w-]+)/.exec(text)?.[1] ?? likely));
  }
}

function escaped(text: string, charset: string): string {
  if (charset === 'utf-8') return encodeURIComponent(text);
  const bytes = writeText(text, charset).toString('latin1');
  return bytes.replace(
    /[^\w!'()*.~-]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

export function formatForm(form: unknown, charset = 'utf-8'): string {
  if (!isRecord(form)) throw new FieldError(`must be a plain object, got ${show(form)}`);
  const pairs = Object.entries(form).flatMap(([name, values]) =>
    [values === undefined ? [] : values].flat().map((value) => {
      if (!['string', 'number', 'bigint', 'boolean'].includes(typeof value)) {
        throw new FieldError(`must be text or a list of texts, got ${show(values)}`, { field: name });
      }
      try {
        return `${escaped(name, charset)}=${escaped(String(value), charset)}`;
      } catch (error) {
        throw within(error, name);
      }
    }),
  );
  return pairs.join('&');
}
