import { constants } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import zlib from 'node:zlib';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';
import { escapedJson } from '../../codec/json.js';
import type { Limits } from '../../fake-server/core/options.js';
import { charsetWithin, parameterOf, plainCharset, textReader, writeText } from './charset.js';
import { formatForm, parseForm } from './form.js';
import type { Headers } from './headers.js';
import { formatJson, parseJson } from './json-text.js';

export type BodyLimits = Pick<Limits, 'frameBytes' | 'nesting'>;

export const UNLIMITED: BodyLimits = { frameBytes: Infinity, nesting: Infinity };

interface Coding {
  pack(bytes: Buffer): Buffer;
  unpack(bytes: Buffer, options: { maxOutputLength: number }): Buffer;
}

const codings: ReadonlyMap<string, Coding> = new Map([
  ['gzip', { pack: zlib.gzipSync, unpack: zlib.gunzipSync }],
  ['x-gzip', { pack: zlib.gzipSync, unpack: zlib.gunzipSync }],
  ['deflate', { pack: zlib.deflateSync, unpack: zlib.inflateSync }],
  ['br', { pack: zlib.brotliCompressSync, unpack: zlib.brotliDecompressSync }],
]);

/** The content codings of a body, in the order in which they were applied. */
function codingsOf(headers: Headers): (Coding & { name: string })[] {
  const names = `${headers['content-encoding'] ?? ''}`.toLowerCase().split(/[\s,]+/);
  return names
    .filter((name) => name && name !== 'identity')
    .map((name) => {
      const coding = codings.get(name);
      if (coding) return { ...coding, name };
      throw new FieldError(`has the content-encoding ${show(name)}; wirefake knows gzip, deflate and br`);
    });
}

function kindOf(headers: Headers): 'json' | 'form' | 'text' | 'bytes' {
  const type = (`${headers['content-type'] ?? ''}`.split(';')[0] as string).trim().toLowerCase();
  if (/[/+]json$|\/x-amz-json-/.test(type)) return 'json';
  if (type === 'application/x-www-form-urlencoded') return 'form';
  return /^text\/|[/+](xml|x-ndjson|yaml|javascript|graphql)$/.test(type) ? 'text' : 'bytes';
}

export function declaredCharset(headers: Headers): string | undefined {
  const name = parameterOf(headers['content-type'], 'charset');
  return name ? plainCharset(name) : undefined;
}

/** A body with its content codings undone. It is synchronous, so that requests keep their order. */
export function unpack(bytes: Buffer, headers: Headers, { frameBytes }: BodyLimits): Buffer {
  if (bytes.length === 0) return bytes;
  const maxOutputLength = Math.min(frameBytes, constants.MAX_LENGTH);
  return codingsOf(headers).reduceRight((packed, { name, unpack }) => {
    try {
      return unpack(packed, { maxOutputLength });
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') {
        const reason = `unpacks to more than the limit of ${frameBytes} bytes (limits.frameBytes)`;
        throw new FieldError(reason, { code: 'FRAME_TOO_LARGE' });
      }
      throw new FieldError(`is not ${name}: ${messageOf(cause)}`, { cause });
    }
  }, bytes);
}

export function pack(bytes: Buffer, headers: Headers): Buffer {
  return bytes.length === 0 ? bytes : codingsOf(headers).reduce((plain, { pack }) => pack(plain), bytes);
}

/** A form in one of these has its `&` and `=` as two or four bytes, if it was encoded as a whole. */
const WIDE = /^(utf-?(16|32)|ucs)/;

/**
 * The value of an unpacked body, by its content type. An empty one is undefined. Text that names no character set is in
 * `usual`. With none given it is UTF-8, though a form may not be. Throws FieldError.
 */
export function readBody(bytes: Buffer, headers: Headers, { nesting }: BodyLimits, usual: string | undefined): unknown {
  if (bytes.length === 0) return undefined;
  const kind = kindOf(headers);
  if (kind === 'bytes') return bytes;
  const declared = declaredCharset(headers);
  if (kind === 'form') {
    const whole = declared !== undefined && WIDE.test(declared) && bytes.includes(0);
    if (whole) return parseForm(Buffer.from(textReader(declared)(bytes)).toString('latin1'), 'utf-8');
    return parseForm(bytes.toString('latin1'), declared ?? usual);
  }
  if (kind === 'json') return parseJson(textReader(declared ?? usual ?? 'utf-8')(bytes), nesting);
  return textReader(declared ?? charsetWithin(bytes) ?? usual ?? 'utf-8')(bytes);
}

/**
 * The bytes of a body, not yet packed. It adds a content type to `headers` if they have none. Text under a JSON
 * content type is `'a value'` to be quoted, or `'the body'` as it is. Throws FieldError.
 */
export function writeBody(body: unknown, headers: Headers, textIs: 'a value' | 'the body', usual = 'utf-8'): Buffer {
  if (body === undefined) return Buffer.alloc(0);
  if (isUint8Array(body)) {
    headers['content-type'] ??= 'application/octet-stream';
    return Buffer.from(body);
  }
  headers['content-type'] ??= typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/json';
  const kind = kindOf(headers);
  const declared = declaredCharset(headers);
  const charset = declared ?? usual;
  if (typeof body === 'string' && (kind !== 'json' || textIs === 'the body')) {
    // A request is read by its XML declaration, so it must be written by it.
    const within = textIs === 'a value' ? charsetWithin(Buffer.from(body.slice(0, 200))) : undefined;
    return writeText(body, declared ?? within ?? usual);
  }
  if (kind === 'form') return Buffer.from(formatForm(body, charset));
  const json = formatJson(body);
  // JSON can say everything in ASCII, whatever the set lacks.
  return writeText(['utf-8', 'latin1'].includes(charset) ? json : escapedJson(json), charset);
}
