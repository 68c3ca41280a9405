import { getPath, isRecord, type Message } from '../../base/message-value.js';
import type { Span } from '../../codec/reader.js';
import { undeclared } from '../../codec/undeclared.js';
import type { BodyCodec } from '../../fake-server/core/tape-fields.js';
import { isMarkedKey, isMarker, isSecret, type Marker, type Part, textOf } from '../redact/marker.js';
import { withStandIns } from '../redact/secrets.js';

type Steps = readonly (string | number)[];

/** A stretch of a frame that a marker stands for. */
interface Mark {
  readonly start: number;
  readonly end: number;
  readonly marker: Marker;
}

function* markersAt(value: unknown, path: Steps): Iterable<[Steps, Marker | undefined]> {
  if (isMarker(value)) yield [path, value];
  else if (Array.isArray(value)) for (const [at, item] of value.entries()) yield* markersAt(item, [...path, at]);
  else if (isRecord(value)) {
    for (const [key, member] of Object.entries(value)) {
      if (isMarkedKey(key)) yield [path, undefined];
      else yield* markersAt(member, [...path, key]);
    }
  }
}

/** The marks in text or bytes that begin at `offset`. */
function marksIn(value: unknown, offset: number): Mark[] {
  if (!isMarker(value)) return [];
  let end = offset;
  return (isSecret(value) || value.spelt ? [value] : value.$redacted).flatMap((part) => {
    const start = end;
    end += textOf(withStandIns(part))?.length ?? 0;
    return isMarker(part) ? [{ start, end, marker: part }] : [];
  });
}

function spliced(value: string | Buffer, marks: readonly Mark[]): unknown {
  const slice = (start: number, end?: number): Part =>
    typeof value === 'string' ? value.slice(start, end) : value.subarray(start, end);
  const sorted = marks.toSorted((one, other) => one.start - other.start);
  const parts = sorted.flatMap(({ start, marker }, at) => [slice(sorted[at - 1]?.end ?? 0, start), marker]);
  const all = [...parts, slice(sorted.at(-1)?.end ?? 0)];
  return marks.length === 0
    ? value
    : { $redacted: all.filter((part, at) => textOf(part) !== '' || (at === 0 && part !== '')) };
}

/**
 * A message as bytes alone, with its markers in the places of their fields. `wire` is its bytes, with stand-ins.
 * Undefined if a marker's place is not known.
 */
export function asMarkedBytes(message: Message, wire: unknown, codec: BodyCodec): Message | undefined {
  const filled = withStandIns(wire);
  const bytes = Buffer.isBuffer(filled) ? filled : Buffer.from(filled as string);
  const marks = marksIn(wire, 0);
  const markers = [...markersAt(message, [])];
  const spans: Span[] = [];
  if (markers.length > 0) codec.decode(bytes, spans);
  for (const [path, marker] of markers) {
    const own = spans.filter((span) => path.every((step, at) => span.path[at] === step));
    const [start = 0, end = 0] = [own[0]?.offset, own.at(-1) && Math.max(...own.map((one) => one.offset + one.size))];
    if (!marker || own.length === 0) return undefined;
    const at = isSecret(marker) ? start : bytes.indexOf(textOf(withStandIns(marker)) as string, start, 'latin1');
    if (at < 0 || at > end) return undefined;
    marks.push(...marksIn(isSecret(marker) ? { ...marker, as: bytes.subarray(start, end) } : marker, at));
  }
  return undeclared(spliced(bytes, marks) as Buffer);
}

/** The value of one field, with the marks that lie in its bytes. */
function marked(span: Span, marks: readonly Mark[], spans: readonly Span[]): unknown {
  const { offset, size, value } = span;
  const [first] = marks as [Mark];
  const text = typeof value === 'string' || Buffer.isBuffer(value) ? (textOf(value) as string) : undefined;
  const isAll = marks.length === 1 && first.start <= offset && first.end >= offset + size;
  if (text !== undefined && !(isAll && isSecret(first.marker))) {
    // With a length before it, a value ends where its field does. With padding behind it, it begins there.
    const inner = [offset, offset + size - text.length]
      .map((shift) => marks.map(({ start, end, marker }) => ({ start: start - shift, end: end - shift, marker })))
      .find((moved) =>
        moved.every(({ start, end, marker }) => start >= 0 && text.slice(start, end) === textOf(withStandIns(marker))),
      );
    const [only] = inner ?? [];
    if (inner && !(only?.start === 0 && only.end === text.length && isSecret(only.marker)))
      return spliced(value as string, inner);
  }
  if (!isSecret(first.marker)) return value;
  const sharing = spans.filter((other) => other.offset < first.end && other.offset + other.size > first.start);
  const name = first.marker.$redacted + (sharing.length > 1 ? `/${sharing.indexOf(span) + 1}` : '');
  const { spelt, digest } = first.marker;
  const isDecoded =
    !digest && typeof value === 'string' && (spelt === 'ebcdic' || spelt === 'utf16' || spelt === 'utf8');
  return { ...first.marker, $redacted: name, spelt: isDecoded ? undefined : spelt, as: value };
}

/**
 * Decodes bytes that may hold markers, and puts each marker in the field that now covers its place. Undefined if the
 * bytes are no such message, or a marker's field cannot be told. `decode` may throw.
 */
export function decodeMarked(bytes: unknown, decode: (body: Buffer, spans?: Span[]) => Message): Message | undefined {
  const marks = marksIn(bytes, 0);
  if (marks.length === 0) return decode(bytes as Buffer);
  const spans: Span[] = [];
  const message = decode(Buffer.from(textOf(withStandIns(bytes)) as string, 'latin1'), spans);
  if (spans.length === 0) return inLeaves(message, marks) as Message;
  const shown = spans.filter(({ path }) => getPath(message, path as string[]) !== undefined);
  for (const span of shown) {
    const own = marks.filter(({ start, end }) => start < span.offset + span.size && end > span.offset);
    const holder = getPath(message, span.path.slice(0, -1) as string[]) as Record<string, unknown>;
    if (own.length > 0) holder[span.path.at(-1) as string] = marked(span, own, shown);
  }
  return message;
}

/** For a decoder that does not say where its fields lie: a stand-in is known by its text. */
function inLeaves(value: unknown, marks: readonly Mark[]): unknown {
  if (Array.isArray(value)) return value.map((item) => inLeaves(item, marks));
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, inLeaves(one, marks)]));
  if (typeof value !== 'string') return value;
  for (const { marker } of marks) {
    const text = textOf(withStandIns(marker)) as string;
    const start = text ? value.indexOf(text) : -1;
    if (start >= 0) return text === value ? marker : spliced(value, [{ start, end: start + text.length, marker }]);
  }
  return value;
}
