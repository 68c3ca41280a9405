import { printable, showPath } from '../base/show.js';
import { type ErrorCode, messageOf, WirefakeError } from '../base/wirefake-error.js';
import { hexDump } from './hex-dump.js';

const LONGEST_REASON = 1000;
const LONGEST_PATH = 160;

const brand = Symbol.for('wirefake.fieldError');

/**
 * Thrown by a custom field, message or framing to say what is wrong and where.
 * wirefake adds the message's name and a hex dump.
 */
export class FieldError extends Error {
  readonly path: (string | number)[];
  offset: number | undefined;
  readonly code: ErrorCode;

  constructor(reason: string, place: { field?: string; offset?: number; code?: ErrorCode; cause?: unknown } = {}) {
    super(reason, place.cause === undefined ? undefined : { cause: place.cause });
    this.path = place.field === undefined ? [] : [place.field];
    // A failed indexOf gives -1, which is no place.
    this.offset = Number.isSafeInteger(place.offset) && Number(place.offset) >= 0 ? place.offset : undefined;
    this.code = place.code ?? 'BAD_FIELD';
    Object.defineProperty(this, brand, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): value is FieldError {
    return typeof value === 'object' && value !== null && brand in value;
  }
}

/** Whatever was thrown, as a FieldError that lies inside the field or item `step`, which starts at `offset`. */
export function within(thrown: unknown, step: string | number | undefined, offset?: number): FieldError {
  const error = thrown instanceof FieldError ? thrown : new FieldError(messageOf(thrown), { cause: thrown });
  if (step !== undefined) error.path.unshift(step);
  error.offset ??= offset;
  return error;
}

/** For an error raised on a slice that starts at `start`: makes its offset count from the start of the whole. */
export function shifted(thrown: unknown, start: number): FieldError {
  const error = within(thrown, undefined, 0);
  error.offset = (error.offset as number) + start;
  return error;
}

/** A reason as one printable line. One from a user's code may quote a whole frame, so it is cut. */
export function reasonLine(reason: string): string {
  const over = reason.length - LONGEST_REASON;
  return printable(over > 0 ? `${reason.slice(0, LONGEST_REASON)}... (${over} more characters)` : reason);
}

/** The path into a deep recursion would crowd the reason out of its line. */
export function shortPath(path: string): string {
  return path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH / 2)}...${path.slice(-LONGEST_PATH / 2)}` : path;
}

function explained(verb: string, messageType: string, error: FieldError, bytes: Buffer | undefined): WirefakeError {
  const { offset, cause } = error;
  const field = error.path.length > 0 ? showPath(error.path) : undefined;
  const place = [field && `field ${shortPath(field)}`, offset !== undefined && `offset ${offset}`]
    .filter(Boolean)
    .join(' at ');
  const headline = reasonLine(`Cannot ${verb} ${messageType}${place && `, ${place}`}: ${error.message}`);
  const code = verb === 'encode' ? 'CANNOT_ENCODE' : error.code;
  const text = bytes ? `${headline}\n${hexDump(bytes, offset ?? 0)}` : headline;
  return new WirefakeError(code, text, { messageType, field, offset, bytes, cause });
}

export function decodeError(messageType: string, thrown: unknown, body: Buffer): WirefakeError {
  return explained('decode', messageType, within(thrown, undefined), body);
}

/** `written` is the part of the message before the field that does not fit. */
export function encodeError(messageType: string, thrown: unknown, written?: Buffer): WirefakeError {
  return explained('encode', messageType, within(thrown, undefined), written?.length ? written : undefined);
}
