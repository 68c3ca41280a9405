import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';

export const TAPE_VERSION = 1;

/** What the server did after one request or, if there is no request, after a client had connected. */
export interface Entry {
  /** Its line in the file, once it has been read from one. */
  readonly line?: number;
  readonly connection: number;
  readonly request?: Message;
  /** Replies and pushes, in the order of the wire. */
  readonly answer: Message[];
  /** Whether the server closed the connection after these. */
  close?: boolean;
}

export interface Tape {
  readonly path: string;
  readonly protocol: string | undefined;
  /** The fingerprint of each type of message on the tape. */
  readonly definitions: ReadonlyMap<string, string>;
  /** What was named volatile at the recording, so that a check need not be told again. */
  readonly ignore: readonly string[];
  readonly entries: readonly Entry[];
}

export function invalidTape(path: string, line: number | undefined, reason: string, cause?: unknown): WirefakeError {
  const where = line === undefined ? ' ' : `, line ${line}: `;
  return new WirefakeError('TAPE_INVALID', `The tape ${printable(path)}${where}${reason}`, { cause });
}
