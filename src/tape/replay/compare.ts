import { isDate } from 'node:util/types';
import { getField, isRecord, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import type { Path } from '../redact/field-names.js';
import { isMarkedKey, isMarker, type Marker, markerInKey, unescapeKey } from '../redact/marker.js';

export interface Mismatch {
  readonly path: Path;
  readonly recorded: unknown;
  readonly actual: unknown;
}

export interface Rules {
  ignores(path: Path): boolean;
  fits(marker: Marker, actual: unknown, path: Path): boolean;
}

const HIDDEN = '<redacted>';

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
      const others = new Set(Object.keys(actual));
      const keys = Object.keys(recorded);
      for (const key of [...keys.filter((one) => !isMarkedKey(one)), ...keys.filter(isMarkedKey)]) {
        const marker = markerInKey(key);
        const live = marker ? ([...others].find((one) => rules.fits(marker, one, path)) ?? HIDDEN) : unescapeKey(key);
        others.delete(live);
        visit(getField(recorded, key), getField(actual, live), [...path, live]);
      }
      for (const key of others) visit(undefined, getField(actual, key), [...path, key]);
    } else if (!isSame(recorded, actual)) mismatches.push({ path, recorded, actual });
  };
  visit(recordedMessage, actualMessage, [recordedMessage.$type]);
  return mismatches;
}

const hidden = { [Symbol.for('nodejs.util.inspect.custom')]: () => HIDDEN };

/** A recorded or live value for a report, without its markers and without what `isSecret` names. */
export function showHiding(value: unknown, path: Path, isSecret: (path: Path, value: unknown) => boolean): string {
  const hide = (inner: unknown, at: Path): unknown => {
    if (isMarker(inner)) return hidden;
    if (Array.isArray(inner)) return inner.map((item, index) => hide(item, [...at, index]));
    if (!isRecord(inner)) return isSecret(at, inner) ? hidden : inner;
    const fields = Object.entries(inner).filter(([key]) => at.length > 1 || key !== '$type');
    return Object.fromEntries(
      fields.map(([key, member]) => [isMarkedKey(key) ? HIDDEN : key, hide(member, [...at, key])]),
    );
  };
  return value === undefined ? 'nothing' : show(hide(value, path));
}
