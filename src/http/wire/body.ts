import { constants } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import zlib from 'node:zlib';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';
import { escapedJson } from '../../codec/json.js';
import type { Limits } from '../../fake-server/core/options.js';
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

function charsetOf(headers: Headers): string {
  const name = /;\s*charset="?([^\s";]+)/i.exec(`${headers['content-type']}`)?.[1]?.toLowerCase() ?? 'utf-8';
  return /^(iso-8859-1|latin1)$/.test(name) ? 'latin1' : name;
}

function readText(bytes: Buffer, charset: string): string {
  // To TextDecoder, Latin-1 means windows-1252.
  if (charset === 'latin1') return bytes.toString('latin1');
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new FieldError(`cannot be read as ${show(charset)} text`, { cause });
  }
}

function writeText(text: string, headers: Headers): Buffer {
  const charset = charsetOf(headers);
  const bytes = Buffer.from(text, charset === 'latin1' ? 'latin1' : 'utf8');
  if (charset === 'utf-8' || readText(bytes, charset) === text) return bytes;
  throw new FieldError(`cannot be written in ${show(charset)}; give it as bytes`);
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

/** The value of an unpacked body, by its content type. An empty one is undefined. Throws FieldError. */
export function readBody(bytes: Buffer, headers: Headers, { nesting }: BodyLimits): unknown {
  if (bytes.length === 0) return undefined;
  const kind = kindOf(headers);
  if (kind === 'bytes') return bytes;
  const text = readText(bytes, charsetOf(headers));
  if (kind === 'json') return parseJson(text, nesting);
  return kind === 'form' ? parseForm(text) : text;
}

/**
 * The bytes of a body, not yet packed. It adds a content type to `headers` if they have none. Text under a JSON
 * content type is `'a value'` to be quoted, or `'the body'` as it is. Throws FieldError.
 */
export function writeBody(body: unknown, headers: Headers, textIs: 'a value' | 'the body'): Buffer {
  if (body === undefined) return Buffer.alloc(0);
  if (isUint8Array(body)) {
    headers['content-type'] ??= 'application/octet-stream';
    return Buffer.from(body);
  }
  headers['content-type'] ??= typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/json';
  const kind = kindOf(headers);
  if (typeof body === 'string' && (kind !== 'json' || textIs === 'the body')) return writeText(body, headers);
  if (kind === 'form') return writeText(formatForm(body), headers);
  const json = formatJson(body);
  // Node can read the other character sets and not write them, but JSON can say everything in ASCII.
  return writeText(['utf-8', 'latin1'].includes(charsetOf(headers)) ? json : escapedJson(json), headers);
}
