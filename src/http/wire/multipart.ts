import { isUtf8 } from 'node:buffer';
import { show } from '../../base/show.js';
import { FieldError } from '../../codec/field-error.js';
import { LEGACY, parameterOf, plainCharset, textReader } from './charset.js';
import { parseForm } from './form.js';
import { type Headers, readHeaders } from './headers.js';

/** One part of a multipart body. */
export interface HttpPart {
  /** The name of its form field. */
  name?: string;
  filename?: string;
  headers: { [name: Lowercase<string>]: string | undefined };
  body: Buffer;
  /** The body as text, unless the part is a file or is not text. */
  text?: string;
}

const MOST_PARTS = 10_000;
/** For the heads of all parts together. */
const HEAD_BYTES = 2 * 1024 * 1024;

export function isMultipart(headers: Headers): boolean {
  return /^\s*multipart\//i.test(`${headers['content-type']}`);
}

function readLoosely(bytes: Buffer, charset: string | undefined): string | undefined {
  if (charset === undefined && isUtf8(bytes)) return bytes.toString();
  try {
    return textReader(charset ?? LEGACY)(bytes);
  } catch {
    return undefined;
  }
}

/** Browsers percent-encode the three characters that a quoted name cannot hold. `filename*` names its own set. */
function nameIn(disposition: unknown, key: string): string | undefined {
  const [, charset, encoded] = /^([\w-]+)'[^']*'(.*)$/.exec(parameterOf(disposition, `${key}*`) ?? '') ?? [];
  if (charset)
    return parseForm(`_=${encoded?.replace(/[+&]/g, encodeURIComponent)}`, plainCharset(charset))._ as string;
  return parameterOf(disposition, key)?.replace(/%(22|0D|0A)/g, decodeURIComponent);
}

function partOf(head: Buffer, body: Buffer, offset: number, charset: string | undefined): HttpPart {
  const text = readLoosely(head, charset) ?? head.toString('latin1');
  const lines = text.replace(/\r?\n[ \t]+/g, ' ').split(/\r?\n/);
  const pairs = lines.filter(Boolean).flatMap((line) => {
    const colon = line.indexOf(':');
    if (colon > 0) return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()];
    throw new FieldError(`has a part with ${show(line)} among its headers`, { offset });
  });
  const headers = readHeaders(pairs, 'request') as HttpPart['headers'];
  const [name, filename] = ['name', 'filename'].map((key) => nameIn(headers['content-disposition'], key));
  const type = headers['content-type'] ?? 'text/plain';
  const declared = parameterOf(type, 'charset');
  const isText = filename === undefined && /^text\/|[/+](json|xml)\s*(;|$)/i.test(type);
  const read = isText ? readLoosely(body, declared ? plainCharset(declared) : charset) : undefined;
  return {
    ...(name !== undefined && { name }),
    ...(filename !== undefined && { filename }),
    headers,
    body,
    ...(read !== undefined && { text: read }),
  };
}

/** The parts of a multipart body (RFC 2046, 5.1.1). `charset` is for text that names none. Throws FieldError. */
export function readParts(bytes: Buffer, headers: Headers, charset: string | undefined): HttpPart[] {
  const boundary = parameterOf(headers['content-type'], 'boundary');
  if (!boundary) throw new FieldError('is multipart, but its content-type names no boundary');
  const text = bytes.toString('latin1');
  const delimiters = new RegExp(`(?:^|\\r?\\n)--${boundary.replace(/\W/g, '\\$&')}(?:(--)|[ \\t]*\\r?\\n)`, 'g');
  const parts: HttpPart[] = [];
  let start: number | undefined;
  let heads = 0;
  for (const { 0: delimiter, 1: isLast, index } of text.matchAll(delimiters)) {
    if (start !== undefined) {
      const gap = /(?:^|\r?\n)(?:\r?\n|$)/.exec(text.slice(start, index));
      const headEnd = gap ? start + gap.index : index;
      heads += headEnd - start;
      if (parts.length === MOST_PARTS || heads > HEAD_BYTES) {
        const reason = `has more than ${MOST_PARTS} parts, or ${HEAD_BYTES} bytes of their headers`;
        throw new FieldError(reason, { code: 'LIMIT_EXCEEDED', offset: start });
      }
      const body = bytes.subarray(headEnd + (gap?.[0].length ?? 0), index);
      parts.push(partOf(bytes.subarray(start, headEnd), body, start, charset));
    }
    if (isLast) return parts;
    start = index + delimiter.length;
  }
  const lacking = start === undefined ? `--${boundary}` : `--${boundary}--`;
  throw new FieldError(`is multipart, but lacks the line ${show(lacking)}`, { offset: start && bytes.length });
}
