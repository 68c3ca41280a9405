import { printable, showPath } from '../../base/show.js';
import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';

export function invalidTape(path: string, line: number | undefined, reason: string, cause?: unknown): WirefakeError {
  const where = line === undefined ? ' ' : `, line ${line}: `;
  return new WirefakeError('TAPE_INVALID', `The tape ${printable(path)}${where}${reason}`, { cause });
}

/** Blames a line for what went wrong in reading it, unless that is told already. */
export function badLine(path: string, line: number, error: unknown): Error {
  if (error instanceof WirefakeError) {
    return error.code === 'TAPE_INVALID' ? error : invalidTape(path, line, error.message, error);
  }
  const field = error instanceof FieldError && error.path.length > 0 ? `${showPath(error.path)}: ` : '';
  return invalidTape(path, line, printable(field + messageOf(error)));
}
