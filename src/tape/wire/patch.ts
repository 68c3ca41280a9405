import { isDeepStrictEqual } from 'node:util';
import { getField, isRecord, type Message } from '../../base/message-value.js';
import type { Span } from '../../codec/reader.js';
import type { BodyCodec } from '../../fake-server/core/tape-fields.js';
import { textOf } from '../redact/marker.js';
import { tokensOf } from './json-tokens.js';

/** How many places are tried, one by one, for a value that is known only by its text. */
const TRIES = 16;

interface Reading {
  readonly bytes: Buffer;
  readonly message: Message;
  readonly spans: ReadonlyMap<string, Span>;
}

interface Change {
  readonly path: readonly (string | number)[];
  readonly isKey?: boolean;
  readonly from: unknown;
  readonly to: unknown;
}

function read(codec: BodyCodec, bytes: Buffer): Reading | undefined {
  const spans: Span[] = [];
  try {
    const message = codec.decode(bytes, spans);
    return message && { bytes, message, spans: new Map(spans.map((span) => [JSON.stringify(span.path), span])) };
  } catch {
    return undefined;
  }
}

function* changesOf(from: unknown, to: unknown, path: Change['path']): Iterable<Change> {
  if (Array.isArray(from) && Array.isArray(to)) {
    for (const [at, item] of from.entries()) yield* changesOf(item, to[at], [...path, at]);
  } else if (isRecord(from) && isRecord(to)) {
    const added = Object.keys(to).filter((key) => !Object.hasOwn(from, key));
    for (const [key, member] of Object.entries(from)) {
      const renamed = Object.hasOwn(to, key) ? key : (added.shift() ?? key);
      if (renamed !== key) yield { path: [...path, key], isKey: true, from: key, to: renamed };
      yield* changesOf(member, getField(to, renamed), [...path, key]);
    }
  } else if (!isDeepStrictEqual(from, to)) yield { path, from, to };
}

function bytesAt({ bytes }: Reading, { offset, size }: Span): Buffer {
  return bytes.subarray(offset, offset + size);
}

/** The old bytes, with the new ones for each field that has another value. */
function replacingFields(old: Reading, wanted: Reading): Buffer {
  const parts: Buffer[] = [];
  let from = 0;
  for (const [path, span] of [...old.spans].sort(([, one], [, other]) => one.offset - other.offset)) {
    const fresh = wanted.spans.get(path);
    if (!fresh || span.offset < from || isDeepStrictEqual(span.value, fresh.value)) continue;
    parts.push(old.bytes.subarray(from, span.offset), bytesAt(wanted, fresh));
    from = span.offset + span.size;
  }
  return Buffer.concat([...parts, old.bytes.subarray(from)]);
}

/** The new bytes, whose lengths are right, with the old ones for each field that has kept its value, and for filler. */
function keepingFields(old: Reading, wanted: Reading, withHidden: boolean): Buffer {
  const bytes = Buffer.from(wanted.bytes);
  for (const [path, fresh] of wanted.spans) {
    const span = old.spans.get(path);
    if (span?.size !== fresh.size || !isDeepStrictEqual(span.value, fresh.value)) continue;
    if (withHidden || span.value !== undefined) bytesAt(old, span).copy(bytes, fresh.offset);
  }
  return bytes;
}

/** JSON with other tokens. It may be all of a message, or one field of it. */
function inJson({ bytes }: Reading, changes: readonly Change[], depth: number): Buffer {
  const text = bytes.toString();
  const byPath = new Map(changes.map((one) => [JSON.stringify([!one.isKey, one.path.slice(depth)]), one.to]));
  let patched = '';
  let from = 0;
  for (const { path, isKey, start, end } of tokensOf(text)) {
    const to = byPath.get(JSON.stringify([!isKey, path]));
    if (to === undefined) continue;
    patched += text.slice(from, start) + (typeof to === 'bigint' ? `${to}` : JSON.stringify(to));
    from = end;
  }
  return Buffer.from(patched + text.slice(from));
}

/** Any other text: each old value replaced everywhere, and then in one place at a time. */
function* inText({ bytes }: Reading, changes: readonly Change[]): Iterable<Buffer> {
  const text = bytes.toString('latin1');
  for (const spell of [(plain: string) => plain, encodeURIComponent]) {
    const pairs = changes.map(
      ({ from, to }) => [from, to].map((value) => spell(textOf(value) ?? '')) as [string, string],
    );
    if (pairs.some(([from]) => from === '')) return;
    yield Buffer.from(
      pairs.reduce((all, [from, to]) => all.split(from).join(to), text),
      'latin1',
    );
    const [from, to] = pairs[0] ?? ['', ''];
    for (let at = text.indexOf(from), tries = 0; at >= 0 && tries < TRIES; at = text.indexOf(from, at + 1), tries++) {
      yield Buffer.from(text.slice(0, at) + to + text.slice(at + from.length), 'latin1');
    }
  }
}

function* candidates(old: Reading, wanted: Reading): Iterable<Buffer> {
  if (old.spans.size > 0) {
    yield replacingFields(old, wanted);
    yield keepingFields(old, wanted, true);
    yield keepingFields(old, wanted, false);
  }
  const changes = [...changesOf(old.message, wanted.message, [])];
  if (/^\s*[[{"]/.test(old.bytes.toString('latin1', 0, 100)))
    for (const depth of [0, 1]) yield inJson(old, changes, depth);
  yield* inText(old, changes);
}

/**
 * Bytes that decode to `message` and are otherwise as near to `bytes` as can be: filler, padding and spelling stay.
 * Each way of getting them is checked by decoding. Undefined if none works.
 */
export function patch(codec: BodyCodec, bytes: Buffer, message: Message): Buffer | undefined {
  try {
    const old = read(codec, codec.packing?.unpack(bytes) ?? bytes);
    if (!old) return undefined;
    if (isDeepStrictEqual(old.message, message)) return bytes;
    const wanted = read(codec, codec.encode(message));
    if (!wanted) return undefined;
    if (isDeepStrictEqual(old.message, wanted.message)) return bytes;
    for (const candidate of candidates(old, wanted)) {
      if (isDeepStrictEqual(read(codec, candidate)?.message, wanted.message))
        return codec.packing?.pack(candidate) ?? candidate;
    }
  } catch {
    // The message cannot be encoded, or the bytes are not what they began like. Then they are of no use.
  }
  return undefined;
}
