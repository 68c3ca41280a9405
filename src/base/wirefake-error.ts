import { show } from './show.js';

/** Every code that wirefake raises. docs/errors.md explains each one. */
export type ErrorCode =
  | 'BAD_DEFINITION'
  | 'BAD_ARGUMENT'
  | 'FRAME_TOO_LARGE'
  | 'FRAME_INVALID'
  | 'FRAME_INCOMPLETE'
  | 'BAD_CHECKSUM'
  | 'UNKNOWN_MESSAGE'
  | 'MESSAGE_TOO_SHORT'
  | 'MESSAGE_TOO_LONG'
  | 'BAD_FIELD'
  | 'CANNOT_ENCODE'
  | 'WRONG_REPLY'
  | 'UNMET_EXPECTATION'
  | 'UNANSWERED_REQUEST'
  | 'UNEXPECTED_REQUEST'
  | 'OUT_OF_ORDER'
  | 'EXTRA_REQUEST'
  | 'LIMIT_EXCEEDED'
  | 'JOURNAL_INCOMPLETE'
  | 'PORT_IN_USE'
  | 'CANNOT_LISTEN'
  | 'CANNOT_DIAL'
  | 'TLS_FAILED'
  | 'TIMED_OUT'
  | 'CONNECTION_CLOSED'
  | 'STOPPED'
  | 'UNSUPPORTED'
  | 'CANNOT_LOAD'
  | 'CANNOT_IMPORT'
  | 'UPSTREAM_FAILED'
  | 'TAPE_INVALID'
  | 'TAPE_STALE'
  | 'TAPE_MISS'
  | 'TAPE_UNUSED'
  | 'TAPE_IN_USE'
  | 'NO_ROUTE'
  | 'BAD_BODY';

export interface ErrorDetails {
  messageType?: string | undefined;
  field?: string | undefined;
  offset?: number | undefined;
  bytes?: Buffer | undefined;
  cause?: unknown;
}

const brand = Symbol.for('wirefake.error');

/** The error that wirefake raises. `code` is stable; the wording of `message` is for people. */
export class WirefakeError extends Error {
  readonly code: ErrorCode;
  /** The message that was being read or written. */
  declare readonly messageType?: string;
  /** The path of the field at fault, such as `lines[2].amount`. */
  declare readonly field?: string;
  /** The position of the fault in `bytes`. */
  declare readonly offset?: number;
  /** The bytes that could not be read. */
  declare readonly bytes?: Buffer;

  constructor(code: ErrorCode, message: string, { cause, bytes, ...place }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, Object.fromEntries(Object.entries(place).filter(([, value]) => value !== undefined)));
    // Runners print enumerable properties, and the message holds a dump already.
    Object.defineProperties(this, { bytes: { value: bytes }, [brand]: { value: true } });
  }

  override get name(): string {
    return 'WirefakeError';
  }

  /** `instanceof` holds across the ESM build, the CommonJS build and a reloaded copy. */
  static override [Symbol.hasInstance](value: unknown): value is WirefakeError {
    return typeof value === 'object' && value !== null && brand in value;
  }
}

/** Our own error with one more line. Anything else stays as it is, because it is the user's. */
export function withLine(error: unknown, line: string): unknown {
  if (!(error instanceof WirefakeError) || error.message.includes(line)) return error;
  const { code, message, messageType, field, offset, bytes, cause } = error;
  return new WirefakeError(code, `${message}\n  ${line}`, { messageType, field, offset, bytes, cause });
}

/** The text of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  if (typeof message === 'string') return message;
  // String() says nothing of an object, and throws for one without a prototype.
  return typeof thrown === 'object' ? show(thrown) : String(thrown);
}
