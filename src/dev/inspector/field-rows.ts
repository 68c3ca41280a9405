import { isUint8Array } from 'node:util/types';
import { getField, isRecord } from '../../base/message-value.js';
import { count, printable, show, showPath } from '../../base/show.js';
import { UNUSED } from '../../codec/fields/record/unused.js';
import { hex } from '../../codec/hex-dump.js';
import type { Span } from '../../codec/reader.js';
import type { FieldRow } from './api-types.js';

const MOST_TEXT = 2000;
const MOST_BYTES = 48;
const MOST_DEPTH = 16;

type Path = Span['path'];

function textOf(value: unknown): string {
  if (typeof value === 'string') {
    return `"${printable(value.slice(0, MOST_TEXT))}"${value.length > MOST_TEXT ? `… (${value.length} characters)` : ''}`;
  }
  if (!isUint8Array(value)) return show(value);
  if (value.length === 0) return 'no bytes';
  return value.length > MOST_BYTES
    ? `${hex(value.subarray(0, MOST_BYTES))} … (${count(value.length, 'byte')})`
    : hex(value);
}

function* leaves(value: unknown, path: Path): Iterable<[Path, unknown]> {
  const names = isRecord(value) ? Object.keys(value) : [];
  const { length } = Array.isArray(value) ? value : names;
  if (path.length > 0 && (length === 0 || path.length > MOST_DEPTH)) return yield [path, value];
  for (const step of Array.isArray(value) ? value.keys() : names) {
    const item = getField(value as object, String(step));
    if (step !== '$type' && item !== undefined) yield* leaves(item, [...path, step]);
  }
}

function row(path: Path, value: unknown, span: Span | undefined): FieldRow {
  return { path: printable(showPath(path)), text: textOf(value), offset: span?.offset, size: span?.size };
}

function isHidden(message: unknown, path: Path): boolean {
  let inner = message;
  for (const step of path) inner = typeof inner === 'object' && inner ? getField(inner, String(step)) : undefined;
  return inner === undefined;
}

/** One row for each plain value in a message. Those that have a span say where they lie. */
export function* fieldRows(message: unknown, spans: readonly Span[], bytes: Buffer | undefined): Iterable<FieldRow> {
  const spanned = new Set(spans.map(({ path }) => path[0]));
  const covered = Object.keys(message ?? {}).every(
    (name) =>
      name === '$type' || name === UNUSED || getField(message as object, name) === undefined || spanned.has(name),
  );
  // The spans of a declared message cover all its fields, and its constants too.
  if (covered) {
    for (const span of spans) {
      const hidden = (span.value !== null && isHidden(message, span.path)) || undefined;
      const value = hidden ? bytes?.subarray(span.offset, span.offset + span.size) : span.value;
      for (const [path, leaf] of leaves(value, span.path)) yield { ...row(path, leaf, span), hidden };
    }
    return;
  }
  // A custom message marks what it likes: a value, a group of them, or a part that has no value of that name.
  const marks = new Map(spans.map((span) => [showPath(span.path), span]));
  const unused = new Set(marks.values());
  for (const [path, leaf] of leaves(message, [])) {
    const starts = path.map((_, index) => path.slice(0, path.length - index));
    const span = starts.map((start) => marks.get(showPath(start)) ?? marks.get(start.join('.'))).find(Boolean);
    if (span) unused.delete(span);
    yield row(path, leaf, span);
  }
  for (const span of unused) {
    const part = bytes?.subarray(span.offset, span.offset + span.size);
    const text = part?.toString('latin1') ?? '';
    yield { ...row(span.path, /^[ -~]*$/.test(text) ? text : part, span), hidden: true };
  }
}
