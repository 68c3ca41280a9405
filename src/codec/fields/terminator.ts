import type { Checks } from '../../base/check-options.js';
import { count, show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../field-error.js';
import { hex } from '../hex-dump.js';
import type { Reader } from '../reader.js';
import type { Charset } from '../text/charset.js';

export interface Until {
  /** What ends the field, and is no part of its value: a Buffer, or text in the field's encoding. */
  readonly until: string | Buffer;
  /** The most bytes that the field may take, its terminator included. */
  readonly max?: number;
  /** Zeros follow the terminator, up to a multiple of this many bytes. */
  readonly padTo?: number;
}

export interface Terminator {
  readonly bytes: Buffer;
  /** It counts only where a character of this many bytes starts. */
  readonly unit: number;
  readonly max: number;
  readonly name: string;
}

export function terminatorOf({ until, max }: Until, checks: Checks, charset?: Charset): Terminator {
  let bytes: Buffer | undefined;
  try {
    if (charset && typeof until === 'string') bytes = charset.encode(until);
  } catch (error) {
    checks.fail(`until: ${messageOf(error)}`);
  }
  bytes ??= checks.bytes('until', until);
  if (bytes.length === 0) checks.fail(`until must have at least one byte, got ${show(until)}`);
  const most = max === undefined ? Infinity : checks.whole('max', max, bytes.length);
  return { bytes, unit: charset?.unit ?? 1, max: most, name: `terminator ${hex(bytes)}` };
}

/** Where the terminator first stands in content that begins at `start`, looking from `from`. Or -1. */
function indexOf(bytes: Buffer, { bytes: end, unit }: Terminator, start: number, from: number): number {
  let at = bytes.indexOf(end, from);
  while (at >= 0 && (at - start) % unit !== 0) at = bytes.indexOf(end, at + 1);
  return at;
}

function unterminated(reader: Reader, { name }: Terminator): FieldError {
  return reader.starved(new FieldError(`the message ends before the ${name}`, { code: 'MESSAGE_TOO_SHORT' }));
}

/** How many bytes lie before the terminator. A search that runs out of bytes goes on where it stopped. */
export function distanceTo(reader: Reader, terminator: Terminator): number {
  const { bytes, offset, remaining } = reader;
  const { length } = terminator.bytes;
  const at = indexOf(bytes, terminator, offset, reader.resume<number>(terminator) ?? offset);
  if (at < 0 ? remaining + terminator.unit > terminator.max : at - offset + length > terminator.max) {
    throw new FieldError(`no ${terminator.name} within ${count(terminator.max, 'byte')}`);
  }
  if (at >= 0) return at - offset;
  const error = unterminated(reader, terminator);
  reader.pause(terminator, offset, offset, Math.max(bytes.length - length + 1, offset));
  throw error;
}

/** How many of the next bytes agree with `expected`, as far as there are any. */
export function agreeing({ bytes, offset }: Reader, expected: Buffer): number {
  let size = 0;
  while (size < expected.length && bytes[offset + size] === expected[size]) size++;
  return size;
}

/** Whether the terminator comes next. Throws if the bytes end before that can be told. */
export function atTerminator(reader: Reader, terminator: Terminator): boolean {
  const size = agreeing(reader, terminator.bytes);
  if (size === terminator.bytes.length) return true;
  if (size === reader.remaining) throw unterminated(reader, terminator);
  return false;
}

/** Refuses content, with its terminator after it, that would not be read back whole. */
export function checkTerminated(whole: Buffer, terminator: Terminator): void {
  const { bytes, max, name } = terminator;
  const at = indexOf(whole, terminator, 0, 0);
  if (at >= 0 && at < whole.length - bytes.length) {
    throw new FieldError(`holds the ${name} at byte ${at}, which would end it early`);
  }
  if (whole.length > max) throw new FieldError(`takes ${whole.length} bytes with its ${name}, but at most ${max} fit`);
}
