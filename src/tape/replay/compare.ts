import { isDate } from 'node:util/types';
import { getField, isRecord, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { toJson } from '../../codec/json.js';
import type { Path } from '../redact/field-names.js';
import { escapeKey, isMarker, type Marker, unescapeKey } from '../redact/marker.js';

export interface Mismatch {
  readonly path: Path;
  readonly recorded: unknown;
  readonly actual: unknown;
}

export interface Rules {
  ignores(path: Path): boolean;
  fits(marker: Marker, actual: unknown, path: Path): boolean;
}

/** Equal for equal values, whatever the order of their keys, and without what is ignored. */
export function canonical(value: unknown, path: Path, ignores: Rules['ignores']): string {
  if (Array.isArray(value)) return `[${value.map((item, at) => canonical(item, [...path, at], ignores))}]`;
  if (!isRecord(value)) return JSON.stringify(toJson(value));
  const keys = Object.keys(value).filter((key) => value[key] !== undefined && !ignores([...path, key]));
  return `{${keys.sort().map((key) => `${JSON.stringify(key)}:${canonical(value[key], [...path, key], ignores)}`)}}`;
}

function isSame(recorded: unknown, actual: unknown): boolean {
  if (Buffer.isBuffer(recorded)) return ArrayBuffer.isView(actual) && recorded.equals(actual as Uint8Array);
  return isDate(recorded) && isDate(actual) ? +recorded === +actual : Object.is(recorded, actual);
}

/** Every field in which a live message differs from a recorded one of the same type. */
export function compare(recordedMessage: Message, actualMessage: Message, rules: Rules): Mismatch[] {
  const mismatches: Mismatch[] = [];
  const visit = (recorded: unknown, actual: unknown, path: Path): void => {
    if (rules.ignores(path)) return;
    if (isMarker(recorded)) {
      if (!rules.fits(recorded, actual, path)) mismatches.push({ path, recorded, actual });
    } else if (Array.isArray(recorded) && Array.isArray(actual)) {
      for (let at = 0; at < Math.max(recorded.length, actual.length); at++)
        visit(recorded[at], actual[at], [...path, at]);
    } else if (isRecord(recorded) && isRecord(actual)) {
      for (const key of new Set([...Object.keys(recorded).map(unescapeKey), ...Object.keys(actual)])) {
        visit(getField(recorded, escapeKey(key)), getField(actual, key), [...path, key]);
      }
    } else if (!isSame(recorded, actual)) mismatches.push({ path, recorded, actual });
  };
  visit(recordedMessage, actualMessage, [recordedMessage.$type]);
  return mismatches;
}

const hidden = { [Symbol.for('nodejs.util.inspect.custom')]: () => '<redacted>' };

/** A recorded or live value for a report, without its markers and without what `isSecret` names. */
export function showHiding(value: unknown, path: Path, isSecret: (path: Path, value: unknown) => boolean): string {
  const hide = (inner: unknown, at: Path): unknown => {
    if (isMarker(inner)) return hidden;
    if (Array.isArray(inner)) return inner.map((item, index) => hide(item, [...at, index]));
    if (!isRecord(inner)) return isSecret(at, inner) ? hidden : inner;
    const fields = Object.entries(inner).filter(([key]) => at.length > 1 || key !== '$type');
    return Object.fromEntries(fields.map(([key, member]) => [key, hide(member, [...at, key])]));
  };
  return value === undefined ? 'nothing' : show(hide(value, path));
}
